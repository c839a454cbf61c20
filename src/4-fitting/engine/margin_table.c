#include "engine/margin_table.h"

#include "engine/columns.h"
#include "engine/margin_scores.h"
#include "margins/ranks.h"

#include <string.h>

typedef struct {
    const m2_data *data;
    const m2_known_margins *known;
    m2_margin_table *table;
    m2_margin_scores smoothing; /* zeroed without it */
    m2_margin *sample;          /* with it: the outlines of this rank's columns' own margins */
    /* Scratch, each as long as a column. */
    m2_rank_entry *entries;
    int32_t *codes;
    double *frequency;
    m2_interval *places;
    m2_level *own;
    m2_quantile *sketch;
    m2_level *spare;
    size_t spare_room;
    m2_arena arena;
} builder;

/* One cohort's part of a column. */
typedef struct {
    size_t index, column; /* of the margin */
    m2_type type;
    size_t count;
    double *values;
    int32_t *codes;
} column_part;

static m2_type type_of(const m2_study *study, size_t column) {
    return study->variable[column / study->times].type;
}

static m2_level *spare_levels(builder *b, size_t count) {
    if (count > b->spare_room) {
        b->spare = M2_NEW(&b->arena, m2_level, b->spare_room = 2 * count);
    }
    return b->spare;
}

static m2_margin kept_copy(m2_margin margin, m2_arena *arena) {
    m2_level *levels = M2_NEW(arena, m2_level, margin.count);
    if (!levels || margin.count == 0) {
        return (m2_margin){0};
    }
    return (m2_margin){margin.count, memcpy(levels, margin.levels, margin.count * sizeof *levels)};
}

static m2_margin outline_of(builder *b, m2_type type, m2_margin margin) {
    m2_level *outline = spare_levels(b, m2_margin_outline(type, margin, NULL));
    return (m2_margin){outline ? m2_margin_outline(type, margin, outline) : 0, outline};
}

static bool find_known(const builder *b, column_part part, m2_margin *margin) {
    return b->known && b->known->find(b->known->state, part.index / b->table->columns, part.column, margin);
}

/* The column's own margin and its frequencies, in the scratch. */
static m2_margin sample_margin(builder *b, column_part part, bool ranked) {
    m2_margin_table *table = b->table;
    if (!ranked) {
        table->distinct[part.index] =
            (double)m2_rank_column(part.values, 1, part.count, part.codes, b->entries);
    }
    size_t distinct = (size_t)table->distinct[part.index];
    memset(b->frequency, 0, distinct * sizeof(double));
    for (size_t i = 0; i < part.count; i++) {
        if (part.codes[i] >= 0) {
            b->frequency[part.codes[i]]++;
            b->own[part.codes[i]].value = part.values[i] + 0.0; /* never -0 */
        }
    }
    if (table->scale) {
        m2_margin_standardise(b->frequency, distinct, b->own, &table->centre[part.column],
                              &table->scale[part.column]);
    } else {
        m2_margin_place(part.type, b->frequency, distinct, b->own);
    }
    return (m2_margin){distinct, b->own};
}

static void sketch_part(builder *b, column_part part) {
    m2_margin margin;
    if (find_known(b, part, &margin)) {
        return;
    }
    margin = sample_margin(b, part, false);
    b->sample[part.index] = kept_copy(outline_of(b, part.type, margin), &b->arena);
    size_t count = m2_sketch_column(part.type, margin, b->frequency, b->data->study.times, b->sketch);
    m2_quantile *kept = M2_NEW(&b->arena, m2_quantile, count);
    if (kept) {
        b->smoothing.sketch[part.index] = (m2_sketch){count, memcpy(kept, b->sketch, count * sizeof *kept)};
    }
}

/* It leaves the column's distinct values, with their places, in the scratch. */
static m2_margin estimate_margin(builder *b, column_part part) {
    m2_margin margin = sample_margin(b, part, b->sample && !b->known);
    const double *scores = b->sample ? b->smoothing.scores[part.index] : NULL;
    if (scores) {
        const m2_knots *knots = &b->smoothing.knots[part.index / b->data->study.times];
        m2_level *smooth = spare_levels(b, margin.count + knots->count);
        size_t count =
            smooth ? m2_place_by_scores(knots, scores, b->frequency, b->own, margin.count, smooth) : 0;
        margin = count ? (m2_margin){count, smooth} : margin;
    }
    return kept_copy(margin, &b->table->arena);
}

/* Replaces the values by their packed places. */
static void place_part(builder *b, column_part part) {
    m2_margin_table *table = b->table;
    m2_margin *margin = &table->whole[part.index];
    double *values = part.values;
    bool known = find_known(b, part, margin);
    *margin = known ? *margin : estimate_margin(b, part);
    m2_margin outline = outline_of(b, part.type, *margin);
    if (table->arena.failed || b->arena.failed) {
        return;
    }
    size_t seen = 0;
    for (size_t i = 0; i < part.count; i++) {
        seen += isnan(values[i]) ? 0 : 1;
    }
    table->seen[part.index] = (double)seen;
    if (table->scale) { /* a straight line, which goes on past the known range */
        for (size_t i = 0; i < part.count; i++) {
            bool placed = table->scale[part.column] > 0 && !isnan(values[i]);
            values[i] = placed ? (values[i] - table->centre[part.column]) / table->scale[part.column] : NAN;
        }
    } else if (known) {
        m2_margin_to_latents(*margin, values, part.count, b->places, 1);
        for (size_t i = 0; i < part.count; i++) {
            values[i] = m2_pack_place(outline, b->places[i]);
        }
    } else {
        double *packed = b->frequency;
        for (size_t level = 0; level < (size_t)table->distinct[part.index]; level++) {
            packed[level] = m2_pack_place(outline, b->own[level].place);
        }
        for (size_t i = 0; i < part.count; i++) {
            values[i] = part.codes[i] < 0 ? NAN : packed[part.codes[i]];
        }
    }
}

static void visit_parts(builder *b, size_t column, double *values, void (*visit)(builder *, column_part)) {
    m2_margin_table *table = b->table;
    if (!b->known && !table->codes[column]) {
        table->codes[column] = M2_NEW(&table->code_arena, int32_t, b->data->study.curves);
    }
    int32_t *codes = b->known ? b->codes : table->codes[column];
    for (size_t cohort = 0; codes && cohort < table->cohorts; cohort++) {
        m2_range curves = m2_cohort_curves(b->data, cohort);
        visit(b, (column_part){cohort * table->columns + column, column, type_of(&b->data->study, column),
                               m2_length(curves), values + curves.begin, codes + curves.begin});
    }
}

static void sketch_column(void *state, size_t column, double *values) {
    visit_parts(state, column, values, sketch_part);
}

static void place_column(void *state, size_t column, double *values) {
    visit_parts(state, column, values, place_part);
}

static m2_status visit_columns(const m2_context *context, builder *b, m2_column_visit job, m2_error *error) {
    m2_status status = m2_visit_columns(b->data, job, error);
    b->arena.failed |= b->table->arena.failed || b->table->code_arena.failed;
    return status == M2_OK ? m2_allocated(context, &b->arena, error) : status;
}

void m2_fill_outlines(const m2_data *data, const m2_margin *mine, const size_t *start,
                      const m2_shared *outlines) {
    size_t columns = m2_study_columns(&data->study);
    for (size_t i = 0; i < data->cohort_count * columns; i++) {
        (void)m2_margin_outline(type_of(&data->study, i % columns), mine[i],
                                (m2_level *)outlines->memory + start[i]);
    }
    m2_shared_merge(data->team, outlines);
}

/* Gives every node the outlines of all ranks' margins. `counts` has room for a number a margin. */
static m2_status share_outlines(const m2_data *data, const m2_margin *mine, double *counts, size_t *start,
                                m2_shared *outlines, m2_error *error) {
    size_t columns = m2_study_columns(&data->study);
    size_t margins = data->cohort_count * columns;
    for (size_t i = 0; i < margins; i++) {
        counts[i] = (double)m2_margin_outline(type_of(&data->study, i % columns), mine[i], NULL);
    }
    m2_team_sum(data->team, counts, margins);
    for (size_t i = 0; i < margins; i++) {
        start[i + 1] = start[i] + (size_t)counts[i];
    }
    if (m2_shared_create(data->team, start[margins] * sizeof(m2_level), outlines, error) != M2_OK) {
        return M2_FAILED;
    }
    m2_fill_outlines(data, mine, start, outlines);
    return M2_OK;
}

static m2_status share_margins(const builder *b, double *counts, m2_error *error) {
    const m2_team *team = b->data->team;
    m2_margin_table *table = b->table;
    size_t margins = table->cohorts * table->columns;
    for (size_t i = 0; i < margins; i++) {
        counts[i] = (double)table->whole[i].count;
    }
    m2_team_sum(team, counts, margins);
    m2_team_sum(team, table->seen, margins);
    m2_team_sum(team, table->distinct, margins);
    for (size_t i = 0; i < margins; i++) {
        table->offset[i + 1] = table->offset[i] + (int64_t)counts[i];
    }
    if (table->scale && !b->known) {
        m2_team_sum(team, table->centre, table->columns);
        m2_team_sum(team, table->scale, table->columns);
    }
    m2_status status =
        share_outlines(b->data, table->whole, counts, table->outline_start, &table->outlines, error);
    return status == M2_OK && table->sample_start
               ? share_outlines(b->data, b->sample, counts, table->sample_start, &table->sample_outlines,
                                error)
               : status;
}

/* A first look at every column, and what smoothing makes of it. */
static m2_status smooth_in_time(const m2_context *context, builder *b, m2_error *error) {
    const m2_study *study = &b->data->study;
    m2_margin_table *table = b->table;
    size_t series = table->cohorts * study->variables;
    size_t margins = series * study->times;
    table->widths = M2_NEW(&table->arena, double, series *M2_WIDTHS);
    table->sample_start = b->known ? NULL : M2_NEW(&table->arena, size_t, margins + 1);
    b->sample = M2_NEW(&b->arena, m2_margin, margins);
    b->sketch = M2_NEW(&b->arena, m2_quantile, study->curves);
    b->smoothing =
        (m2_margin_scores){M2_NEW(&b->arena, m2_sketch, margins), M2_NEW(&b->arena, double *, margins),
                           M2_NEW(&b->arena, m2_knots, series), table->widths};
    b->arena.failed |= table->arena.failed;
    m2_status status = m2_allocated(context, &b->arena, error);
    if (status == M2_OK) {
        status = visit_columns(context, b, (m2_column_visit){study->values, NULL, sketch_column, b}, error);
    }
    return status == M2_OK ? m2_margin_scores_find(context, b->data, &b->smoothing, &b->arena, error)
                           : status;
}

static bool is_smoothed(const m2_model_settings *settings, const m2_study *study,
                        const m2_known_margins *known) {
    return study->times > 1 && !settings->method.raw &&
           (known ? known->smooth_others : !settings->paper && !settings->empirical_margins);
}

m2_status m2_margin_table_create(const m2_context *context, const m2_data *data,
                                 const m2_known_margins *known, m2_margin_table *table, m2_error *error) {
    size_t curves = data->study.curves;
    size_t columns = m2_study_columns(&data->study);
    size_t margins = data->cohort_count * columns;
    *table = (m2_margin_table){.cohorts = data->cohort_count, .columns = columns};
    table->offset = M2_NEW(&table->arena, int64_t, margins + 1);
    table->seen = M2_NEW(&table->arena, double, margins);
    table->distinct = M2_NEW(&table->arena, double, margins);
    table->whole = M2_NEW(&table->arena, m2_margin, margins);
    table->outline_start = M2_NEW(&table->arena, size_t, margins + 1);
    table->codes = M2_NEW(&table->arena, int32_t *, columns);
    if (context->settings.method.raw) {
        table->centre = known ? known->centre : M2_NEW(&table->arena, double, columns);
        table->scale = known ? known->scale : M2_NEW(&table->arena, double, columns);
    }
    builder b = {.data = data, .known = known, .table = table, .arena = {.failed = table->arena.failed}};
    b.entries = M2_NEW(&b.arena, m2_rank_entry, 2 * curves);
    b.codes = M2_NEW(&b.arena, int32_t, curves);
    b.frequency = M2_NEW(&b.arena, double, curves);
    b.places = M2_NEW(&b.arena, m2_interval, curves);
    b.own = M2_NEW(&b.arena, m2_level, curves);
    double *counts = M2_NEW(&b.arena, double, margins);
    m2_status status = m2_allocated(context, &b.arena, error);
    m2_progress(context->log, "margins", 0);
    if (status == M2_OK && is_smoothed(&context->settings, &data->study, known)) {
        status = smooth_in_time(context, &b, error);
    }
    status = status == M2_OK ? m2_node_rows_create(data, columns, &table->places, error) : status;
    if (status == M2_OK) {
        double *places = m2_node_row(&table->places, data->study.held.begin);
        status = visit_columns(context, &b, (m2_column_visit){data->study.values, places, place_column, &b},
                               error);
        m2_shared_sync(&table->places.team, &table->places.memory);
    }
    m2_progress(context->log, "margins", 1);
    status = status == M2_OK ? share_margins(&b, counts, error) : status;
    m2_arena_free(&b.arena);
    return status;
}

void m2_margin_table_free(m2_margin_table *table) {
    m2_node_rows_free(&table->places);
    m2_shared_free(&table->outlines);
    m2_shared_free(&table->sample_outlines);
    m2_arena_free(&table->code_arena);
    m2_arena_free(&table->arena);
}
