#include "engine/panels.h"

#include "surfaces/halves.h"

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
    const m2_context *context;
    const m2_data *data;
    const m2_ranking *ranking;
    const m2_margin_table *margins;
    m2_panels *panels;
    uint32_t *lists[3]; /* all of a cohort's curves, and two halves */
    m2_split_unit *units;
    uint32_t *frequency;
    void *scratch;
    size_t bytes; /* laid out so far */
} builder;

static void *lay_out(builder *b, size_t bytes) {
    char *memory = b->panels->memory.memory;
    size_t start = b->bytes;
    b->bytes += m2_divide_up(bytes, 64) * 64;
    return memory ? memory + start : NULL;
}

static void find_untied(const m2_tau_source *source, uint32_t *frequency, double *untied_root) {
    for (size_t t = 0; t < source->times; t++) {
        const int32_t *codes = source->codes + t * source->stride;
        uint64_t seen = 0;
        uint64_t tied = 0;
        memset(frequency, 0, source->code_limit * sizeof *frequency);
        for (size_t i = 0; i < source->curve_count; i++) {
            if (codes[source->curves[i]] >= 0) {
                seen++;
                tied += frequency[codes[source->curves[i]]]++;
            }
        }
        untied_root[t] = seen > 1 ? sqrt(1 - 2 * (double)tied / (double)(seen * (seen - 1))) : 0;
    }
}

static void visit_sample(builder *b, size_t cohort, size_t sample, const uint32_t *curves, size_t count,
                         const size_t *code_limit) {
    const m2_study *study = &b->data->study;
    const m2_team *team = b->context->team;
    for (size_t j = 0; j < study->variables; j++) {
        m2_tau_source source = {b->ranking->codes + j * study->times * study->curves,
                                study->curves,
                                study->times,
                                code_limit[j],
                                curves,
                                count};
        m2_sample *made = m2_sample_of(b->panels, cohort, sample, j);
        made->panel = lay_out(b, m2_tau_panel_bytes(&source));
        made->untied_root = lay_out(b, study->times * sizeof(double));
        /* Types often come in a cycle, so the deal shifts at each sample and every few variables. */
        size_t turn = (size_t)(made - b->panels->samples) + sample + j / 4;
        if (made->panel && turn % team->node_size == team->node_rank) {
            m2_tau_panel_build(&source, made->panel, b->scratch);
            find_untied(&source, b->frequency, made->untied_root);
        }
    }
}

static void find_code_limits(const builder *b, m2_range curves, size_t *code_limit) {
    const m2_study *study = &b->data->study;
    for (size_t j = 0; j < study->variables; j++) {
        int32_t largest = 0;
        for (size_t column = j * study->times; column < (j + 1) * study->times; column++) {
            const int32_t *codes = b->ranking->codes + column * study->curves;
            for (size_t curve = curves.begin; curve < curves.end; curve++) {
                largest = codes[curve] > largest ? codes[curve] : largest;
            }
        }
        code_limit[j] = (size_t)largest + 1;
    }
}

/* Without memory yet, this only adds up the bytes. */
static void visit_all(builder *b, size_t *code_limits) {
    const m2_team *team = b->context->team;
    m2_panels *panels = b->panels;
    size_t columns = b->margins->columns;
    b->bytes = 0;
    panels->terms = lay_out(b, panels->cohorts * columns * M2_HERMITE_TERMS * sizeof(double));
    for (size_t i = team->node_rank; panels->terms && i < panels->cohorts * columns; i += team->node_size) {
        m2_hermite_terms(&panels->pieces[i], panels->terms + i * M2_HERMITE_TERMS);
    }
    for (size_t cohort = 0; cohort < panels->cohorts; cohort++) {
        m2_range curves = m2_cohort_curves(b->data, cohort);
        size_t *code_limit = code_limits + cohort * panels->variables;
        if (!panels->terms) {
            find_code_limits(b, curves, code_limit);
        }
        for (size_t curve = curves.begin; curve < curves.end; curve++) {
            b->lists[0][curve - curves.begin] = (uint32_t)curve;
        }
        visit_sample(b, cohort, 0, b->lists[0], m2_length(curves), code_limit);
        for (size_t draw = 0; draw < panels->draws; draw++) {
            size_t count[2];
            m2_split_curves(b->data->subject_key, curves, draw,
                            m2_noise_curves(m2_length(curves), b->data->study.curves), b->lists + 1, count,
                            b->units);
            visit_sample(b, cohort, 2 * draw + 1, b->lists[1], count[0], code_limit);
            visit_sample(b, cohort, 2 * draw + 2, b->lists[2], count[1], code_limit);
        }
    }
}

m2_status m2_panels_create(const m2_context *context, const m2_data *data, const m2_ranking *ranking,
                           const m2_margin_table *margins, m2_panels *panels, m2_error *error) {
    const m2_study *study = &data->study;
    size_t count = data->cohort_count * margins->columns;
    *panels =
        (m2_panels){.variables = study->variables,
                    .times = study->times,
                    .cohorts = data->cohort_count,
                    .draws = m2_noise_draws(&context->settings, margins->columns, data->cohort_count),
                    .scratch_bytes = m2_tau_scratch_bytes(study->curves, study->times, ranking->code_limit)};
    panels->samples =
        M2_NEW(&panels->arena, m2_sample, panels->cohorts * (2 * panels->draws + 1) * study->variables);
    panels->pieces = M2_NEW(&panels->arena, m2_pieces, count);
    panels->spread = M2_NEW(&panels->arena, double, count);
    m2_arena arena = {.failed = panels->arena.failed};
    builder b = {context,
                 data,
                 ranking,
                 margins,
                 panels,
                 {M2_NEW(&arena, uint32_t, study->curves), M2_NEW(&arena, uint32_t, study->curves),
                  M2_NEW(&arena, uint32_t, study->curves)},
                 M2_NEW(&arena, m2_split_unit, study->curves),
                 M2_NEW(&arena, uint32_t, ranking->code_limit),
                 M2_NEW(&arena, char, panels->scratch_bytes),
                 0};
    size_t *code_limits = M2_NEW(&arena, size_t, panels->cohorts * study->variables);
    m2_status status = m2_allocated(context, &arena, error);
    if (status == M2_OK) {
        for (size_t i = 0; i < count; i++) {
            panels->pieces[i] =
                m2_margin_pieces(m2_margin_of(margins, i / margins->columns, i % margins->columns));
            panels->spread[i] = m2_pieces_spread(&panels->pieces[i]);
        }
        visit_all(&b, code_limits);
        status = m2_shared_create(context->team, b.bytes, &panels->memory, error);
    }
    if (status == M2_OK) {
        visit_all(&b, code_limits);
        m2_shared_sync(context->team, &panels->memory);
    }
    m2_arena_free(&arena);
    return status;
}

void m2_panels_free(m2_panels *panels) {
    m2_shared_free(&panels->memory);
    m2_arena_free(&panels->arena);
}
