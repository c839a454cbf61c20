#include "engine/panels.h"

#include "base/hash.h"
#include "engine/strip_codes.h"
#include "margins/pieces.h"
#include "tiles/halves.h"

#include <string.h>

size_t m2_noise_draws(const m2_model_settings *settings, size_t columns, size_t cohorts) {
    if (settings->paper || settings->method.raw) {
        return 0;
    }
    size_t draws = columns <= 256 ? 8 : columns <= 512 ? 4 : columns <= 2048 ? 2 : 1;
    return m2_divide_up(draws, m2_divide_up(cohorts, 4));
}

size_t m2_noise_curves(size_t cohort_curves, size_t curves) {
    const size_t in_all = 1200;
    const size_t least = 100;
    return m2_min(cohort_curves, m2_max(least, cohort_curves * in_all / curves));
}

typedef struct {
    const m2_data *data;
    const m2_margin_table *margins;
    m2_panels *panels;
    size_t strips, samples; /* of the study, and of a strip */
    m2_tau_source *sample;  /* only the curves are set */
    double *spread, *difficulty;
    size_t *needed, needed_count; /* the node's strips */
    size_t bytes;                 /* laid out so far */
    m2_arena arena;
} builder;

static void list_samples(builder *b) {
    const m2_data *data = b->data;
    size_t curves = data->study.curves;
    m2_arena temporary = {0};
    uint32_t *all = M2_NEW(&b->arena, uint32_t, curves);
    uint32_t *halves[] = {M2_NEW(&temporary, uint32_t, curves), M2_NEW(&temporary, uint32_t, curves)};
    m2_split_unit *units = M2_NEW(&temporary, m2_split_unit, curves);
    m2_tau_source *sample = b->sample = M2_NEW(&b->arena, m2_tau_source, b->samples);
    b->arena.failed |= temporary.failed;
    for (size_t cohort = 0; !b->arena.failed && cohort < data->cohort_count; cohort++) {
        m2_range range = m2_cohort_curves(data, cohort);
        for (size_t curve = range.begin; curve < range.end; curve++) {
            all[curve] = (uint32_t)curve;
        }
        *sample++ = (m2_tau_source){.curves = all + range.begin, .curve_count = m2_length(range)};
        for (size_t i = 0, count[2]; i < 2 * b->panels->rules.draws; i++) {
            if (i % 2 == 0) {
                m2_split_curves(data->subject_key, range, i / 2, m2_noise_curves(m2_length(range), curves),
                                halves, count, units);
            }
            uint32_t *kept = M2_NEW(&b->arena, uint32_t, count[i % 2]);
            *sample++ = (m2_tau_source){
                .curves = kept ? memcpy(kept, halves[i % 2], count[i % 2] * sizeof *kept) : NULL,
                .curve_count = count[i % 2]};
        }
    }
    m2_arena_free(&temporary);
}

/* Roughly, the nanoseconds that a cell of tau takes are the product of its strips' difficulties. */
static void survey_strips(const builder *b) {
    const size_t few_levels = 16;
    const double few_cost =
        0.05; /* for each curve, when both columns have few levels, and when both have many */
    const double many_cost = 1.5;
    const m2_margin_table *margins = b->margins;
    for (size_t strip = 0; strip < b->strips; strip++) {
        m2_range columns = m2_strip_columns(&b->panels->tiling, strip);
        double cost = 0;
        for (size_t cohort = 0; cohort < margins->cohorts; cohort++) {
            for (size_t column = columns.begin; column < columns.end; column++) {
                size_t margin = cohort * margins->columns + column;
                m2_pieces pieces = m2_margin_pieces(m2_sample_margin(margins, cohort, column));
                b->spread[margin] = m2_pieces_spread(&pieces);
                bool few = m2_level_count(margins, cohort, column) <= few_levels;
                cost += margins->seen[margin] * (few ? few_cost : many_cost * b->spread[margin]);
            }
        }
        b->difficulty[strip] = sqrt(cost / (double)m2_length(columns));
    }
}

static m2_tau_source source_of(const builder *b, size_t strip, size_t sample, const int32_t *codes) {
    m2_range columns = m2_strip_columns(&b->panels->tiling, strip);
    m2_tau_source source = b->sample[sample];
    source.codes = codes;
    source.stride = b->data->study.curves;
    source.times = m2_length(columns);
    source.code_limit =
        m2_code_limit(b->margins, sample / m2_samples_of_cohort(b->panels->rules.draws), columns);
    return source;
}

static void *lay_out(builder *b, size_t bytes) {
    char *memory = b->panels->memory.memory;
    size_t start = b->bytes;
    b->bytes += m2_divide_up(bytes, 64) * 64;
    return memory ? memory + start : NULL;
}

/* Without memory yet, this only adds up the bytes. */
static void lay_out_strips(builder *b) {
    size_t curves = b->data->study.curves;
    b->bytes = 0;
    for (size_t i = 0; i < b->needed_count; i++) {
        m2_strip *strip = &b->panels->strips[b->needed[i]];
        size_t width = strip->columns.columns;
        strip->columns.codes = b->data->repeats.repeat ? lay_out(b, width * curves * sizeof(int32_t)) : NULL;
        for (size_t sample = 0; sample < b->samples; sample++) {
            m2_tau_source source = source_of(b, b->needed[i], sample, NULL);
            strip->samples[sample].panel = lay_out(b, m2_tau_panel_bytes(&source));
            strip->samples[sample].untied_root = lay_out(b, width * sizeof(double));
        }
    }
}

static void need_strip(builder *b, size_t index) {
    m2_panels *panels = b->panels;
    m2_range columns = m2_strip_columns(&panels->tiling, index);
    if (!panels->strips[index].samples && !panels->arena.failed) {
        panels->strips[index] = (m2_strip){{NULL, m2_length(columns), b->data->study.curves},
                                           M2_NEW(&panels->arena, m2_sample, b->samples),
                                           b->data->column_key + columns.begin,
                                           b->spread + columns.begin};
        b->needed[b->needed_count++] = index;
    }
}

/* The dearest tiles come first, so members who build the needed strips in turn get alike ones. */
static m2_status claim_tiles(builder *b, m2_error *error) {
    const double surface_cost = 1500; /* nanoseconds a cell */
    m2_panels *panels = b->panels;
    const m2_team *team = &panels->team;
    m2_tile_costs costs = {panels->tiling.strips == 1 ? surface_cost : 50, b->difficulty};
    panels->tiles = m2_tiles_of_node(&panels->tiling, costs,
                                     (m2_range){team->node_start, team->node_start + team->node_size},
                                     team->size, &panels->arena);
    panels->strips = M2_NEW(&panels->arena, m2_strip, b->strips);
    b->needed_count = 0;
    for (size_t i = 0; panels->strips && i < panels->tiles.count; i++) {
        need_strip(b, panels->tiles.tile[i].a);
        need_strip(b, panels->tiles.tile[i].b);
    }
    if (m2_agree(team, m2_arena_status(&panels->arena, error), error) != M2_OK) {
        return M2_FAILED;
    }
    lay_out_strips(b);
    return m2_shared_reserve(team, b->bytes, &panels->memory, error);
}

static void build_strip(const builder *b, size_t index, const int32_t *codes, uint32_t *frequency) {
    const m2_strip *strip = &b->panels->strips[index];
    if (strip->columns.codes) {
        memcpy((int32_t *)strip->columns.codes, codes,
               strip->columns.columns * strip->columns.curves * sizeof *codes);
    }
    for (size_t sample = 0; sample < b->samples; sample++) {
        m2_tau_source source = source_of(b, index, sample, codes);
        memset(strip->samples[sample].panel, 0, m2_tau_panel_bytes(&source));
        m2_sample_build(&source, strip->samples[sample], b->panels->scratch, frequency);
    }
}

static m2_status build_strips(const m2_context *context, builder *b, m2_error *error) {
    m2_panels *panels = b->panels;
    const m2_team *team = &panels->team;
    size_t curves = b->data->study.curves;
    size_t rounds = (size_t)m2_team_max(team, (double)m2_divide_up(b->needed_count, team->node_size));
    int32_t *codes = M2_NEW(&b->arena, int32_t, m2_min(panels->tiling.width, panels->tiling.times) * curves);
    uint32_t *frequency = M2_NEW(&b->arena, uint32_t, curves + 1);
    m2_status status = m2_allocated(context, &b->arena, error);
    lay_out_strips(b);
    for (size_t round = 0, i = team->node_rank; status == M2_OK && round < rounds;
         round++, i += team->node_size) {
        m2_progress(context->log, "sorting", (double)round / (double)rounds);
        m2_range columns =
            i < b->needed_count ? m2_strip_columns(&panels->tiling, b->needed[i]) : (m2_range){0, 0};
        status = m2_fetch_codes(b->data, b->margins, columns, codes, error);
        if (status == M2_OK && i < b->needed_count) {
            build_strip(b, b->needed[i], codes, frequency);
        }
    }
    m2_shared_sync(team, &panels->memory);
    m2_progress(context->log, "sorting", 1);
    return status;
}

static m2_tile_rules rules_for(const m2_context *context, const m2_data *data, size_t draws,
                               m2_arena *arena) {
    size_t columns = m2_study_columns(&data->study);
    uint64_t *keys = M2_NEW(arena, uint64_t, data->cohort_count);
    /* A cohort by itself is fitted alike whatever its name. */
    for (size_t cohort = 0; keys && data->cohort_count > 1 && cohort < data->cohort_count; cohort++) {
        keys[cohort] = m2_hash_text(0, data->cohort_name[cohort]);
    }
    return (m2_tile_rules){.instructions = context->instructions,
                           .cohorts = data->cohort_count,
                           .cohort_stride = columns,
                           .draws = draws,
                           .cohort_key = keys,
                           .by_pairs = context->settings.paper,
                           .min_pairs = context->settings.min_pairs,
                           .repeats = data->repeats};
}

m2_status m2_panels_create(const m2_context *context, const m2_data *data, const m2_margin_table *margins,
                           size_t draws, m2_panels *panels, m2_error *error) {
    const m2_study *study = &data->study;
    *panels = (m2_panels){.team = *context->team,
                          .tiling = m2_tiling_for(study->variables, study->times,
                                                  context->settings.method.separable, context->team->size)};
    panels->rules = rules_for(context, data, draws, &panels->arena);
    panels->scratch = M2_NEW(&panels->arena, char,
                             m2_tau_scratch_bytes(study->curves, panels->tiling.width, study->curves));
    builder b = {.data = data,
                 .margins = margins,
                 .panels = panels,
                 .strips = study->variables * panels->tiling.strips,
                 .samples = data->cohort_count * m2_samples_of_cohort(panels->rules.draws),
                 .spread = M2_NEW(&panels->arena, double, margins->cohorts * margins->columns)};
    b.arena.failed = panels->arena.failed;
    b.difficulty = M2_NEW(&b.arena, double, b.strips);
    b.needed = M2_NEW(&b.arena, size_t, b.strips);
    list_samples(&b);
    m2_status status = m2_allocated(context, &b.arena, error);
    if (status == M2_OK) {
        survey_strips(&b);
        if (claim_tiles(&b, error) != M2_OK) {
            panels->team = m2_team_apart(context->team);
            status = claim_tiles(&b, error);
        }
    }
    status = status == M2_OK ? build_strips(context, &b, error) : status;
    m2_arena_free(&b.arena);
    return status;
}

void m2_panels_free(m2_panels *panels) {
    m2_shared_free(&panels->memory);
    m2_arena_free(&panels->arena);
}
