#include "engine/margin_table.h"

#include "engine/columns.h"
#include "margins/ranks.h"

#include <string.h>

typedef struct {
    const m2_data *data;
    const m2_known_margins *known;
    m2_margin_table *table;
    /* Scratch, each as long as a column. */
    m2_rank_entry *entries;
    int32_t *codes;
    double *frequency;
    m2_interval *places;
    m2_level *outline;
    size_t outline_room;
    m2_arena arena;
} builder;

static m2_type type_of(const m2_study *study, size_t column) {
    return study->variable[column / study->times].type;
}

static m2_margin estimate_margin(builder *b, size_t column, const double *values, size_t count,
                                 int32_t *codes) {
    m2_margin_table *table = b->table;
    size_t distinct = m2_rank_column(values, 1, count, codes, b->entries);
    m2_level *levels = M2_NEW(&table->arena, m2_level, distinct);
    if (!levels) {
        return (m2_margin){0};
    }
    memset(b->frequency, 0, distinct * sizeof(double));
    for (size_t i = 0; i < count; i++) {
        if (codes[i] >= 0) {
            b->frequency[codes[i]]++;
            levels[codes[i]].value = values[i] + 0.0; /* never -0 */
        }
    }
    if (table->scale) {
        m2_margin_standardise(b->frequency, distinct, levels, &table->centre[column], &table->scale[column]);
    } else {
        m2_margin_place(type_of(&b->data->study, column), b->frequency, distinct, levels);
    }
    return (m2_margin){distinct, levels};
}

static m2_margin outline_of(builder *b, size_t column, m2_margin margin) {
    m2_type type = type_of(&b->data->study, column);
    size_t count = m2_margin_outline(type, margin, NULL);
    if (count > b->outline_room) {
        b->outline = M2_NEW(&b->arena, m2_level, b->outline_room = 2 * count);
    }
    return (m2_margin){b->outline ? m2_margin_outline(type, margin, b->outline) : 0, b->outline};
}

/* Replaces one cohort's values in a column by their packed places. */
static void place_values(builder *b, size_t cohort, size_t column, double *values, size_t count,
                         int32_t *codes) {
    m2_margin_table *table = b->table;
    m2_margin *margin = &table->whole[cohort * table->columns + column];
    bool known = b->known && b->known->find(b->known->state, cohort, column, margin);
    *margin = known ? *margin : estimate_margin(b, column, values, count, codes);
    m2_margin outline = outline_of(b, column, *margin);
    if (table->arena.failed || b->arena.failed) {
        return;
    }
    size_t seen = 0;
    for (size_t i = 0; i < count; i++) {
        seen += isnan(values[i]) ? 0 : 1;
    }
    table->seen[cohort * table->columns + column] = (double)seen;
    if (table->scale) { /* a straight line, which goes on past the known range */
        for (size_t i = 0; i < count; i++) {
            bool placed = table->scale[column] > 0 && !isnan(values[i]);
            values[i] = placed ? (values[i] - table->centre[column]) / table->scale[column] : NAN;
        }
    } else if (known) {
        m2_margin_to_latents(*margin, values, count, b->places, 1);
        for (size_t i = 0; i < count; i++) {
            values[i] = m2_pack_place(outline, b->places[i]);
        }
    } else {
        double *packed = b->frequency;
        for (size_t level = 0; level < margin->count; level++) {
            packed[level] = m2_pack_place(outline, margin->levels[level].place);
        }
        for (size_t i = 0; i < count; i++) {
            values[i] = codes[i] < 0 ? NAN : packed[codes[i]];
        }
    }
}

static void place_column(void *state, size_t column, double *values) {
    builder *b = state;
    int32_t *codes = b->codes;
    if (!b->known) {
        codes = b->table->codes[column] = M2_NEW(&b->table->code_arena, int32_t, b->data->study.curves);
    }
    for (size_t cohort = 0; codes && cohort < b->data->cohort_count; cohort++) {
        m2_range curves = m2_cohort_curves(b->data, cohort);
        place_values(b, cohort, column, values + curves.begin, m2_length(curves), codes + curves.begin);
    }
}

/* `counts` has room for two numbers a margin. */
static m2_status share_outlines(const m2_data *data, m2_margin_table *table, double *counts,
                                m2_error *error) {
    size_t margins = table->cohorts * table->columns;
    for (size_t i = 0; i < margins; i++) {
        counts[2 * i] = (double)table->whole[i].count;
        counts[2 * i + 1] =
            (double)m2_margin_outline(type_of(&data->study, i % table->columns), table->whole[i], NULL);
    }
    m2_team_sum(data->team, counts, 2 * margins);
    m2_team_sum(data->team, table->seen, margins);
    for (size_t i = 0; i < margins; i++) {
        table->offset[i + 1] = table->offset[i] + (int64_t)counts[2 * i];
        table->outline_start[i + 1] = table->outline_start[i] + (size_t)counts[2 * i + 1];
    }
    if (m2_shared_create(data->team, table->outline_start[margins] * sizeof(m2_level), &table->outlines,
                         error) != M2_OK) {
        return M2_FAILED;
    }
    for (size_t i = 0; i < margins; i++) {
        (void)m2_margin_outline(type_of(&data->study, i % table->columns), table->whole[i],
                                (m2_level *)table->outlines.memory + table->outline_start[i]);
    }
    m2_shared_merge(data->team, &table->outlines);
    return M2_OK;
}

m2_status m2_margin_table_create(const m2_context *context, const m2_data *data,
                                 const m2_known_margins *known, m2_margin_table *table, m2_error *error) {
    size_t curves = data->study.curves;
    size_t columns = m2_study_columns(&data->study);
    size_t margins = data->cohort_count * columns;
    *table = (m2_margin_table){.cohorts = data->cohort_count, .columns = columns};
    table->offset = M2_NEW(&table->arena, int64_t, margins + 1);
    table->seen = M2_NEW(&table->arena, double, margins);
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
    double *counts = M2_NEW(&b.arena, double, 2 * margins);
    m2_status status = m2_allocated(context, &b.arena, error);
    status = status == M2_OK ? m2_node_rows_create(data, columns, &table->places, error) : status;
    if (status == M2_OK) {
        m2_progress(context->log, "margins", 0);
        double *places = m2_node_row(&table->places, data->study.held.begin);
        status =
            m2_visit_columns(data, (m2_column_visit){data->study.values, places, place_column, &b}, error);
        m2_shared_sync(&table->places.team, &table->places.memory);
        m2_progress(context->log, "margins", 1);
        b.arena.failed |= table->arena.failed || table->code_arena.failed;
    }
    status = status == M2_OK ? m2_allocated(context, &b.arena, error) : status;
    status = status == M2_OK ? share_outlines(data, table, counts, error) : status;
    if (status == M2_OK && table->scale && !known) {
        m2_team_sum(data->team, table->centre, columns);
        m2_team_sum(data->team, table->scale, columns);
    }
    m2_arena_free(&b.arena);
    return status;
}

void m2_margin_table_free(m2_margin_table *table) {
    m2_node_rows_free(&table->places);
    m2_shared_free(&table->outlines);
    m2_arena_free(&table->code_arena);
    m2_arena_free(&table->arena);
}
