#include "compare/levels.h"

#include "text/text.h"

#include <math.h>

/* Over a run of the common variables, from each side's values for all its own columns. */
static m2_curve_contrast contrast_curves(const m2_alignment *a, const double *const values[2],
                                         m2_range variables) {
    m2_curve_contrast sums = {0};
    double total = 0;
    for (size_t i = variables.begin * a->times; i < variables.end * a->times; i++) {
        if (!(a->weights[i] > 0)) {
            continue;
        }
        double value[2];
        for (size_t side = 0; side < 2; side++) {
            size_t first = a->variable[side][i / a->times] * a->view[side]->part.study->times;
            value[side] = m2_interpolate(values[side] + first, a->stencil[side][i % a->times]);
        }
        double difference = fabs(value[0] - value[1]);
        if (isfinite(difference)) {
            sums.mean[0] += a->weights[i] * value[0];
            sums.mean[1] += a->weights[i] * value[1];
            sums.distance.rms += a->weights[i] * difference * difference;
            sums.distance.largest = fmax(sums.distance.largest, difference);
            total += a->weights[i];
        }
    }
    return total > 0 ? (m2_curve_contrast){{sums.mean[0] / total, sums.mean[1] / total},
                                           {sqrt(sums.distance.rms / total), sums.distance.largest}}
                     : (m2_curve_contrast){{NAN, NAN}, {NAN, NAN}};
}

static m2_status read_carryover(const m2_alignment *a, size_t side, m2_arena *arena, double *carryover,
                                m2_error *error) {
    m2_part part = m2_level_part(&a->view[side]->part, M2_TOTAL);
    m2_location at = {0};
    double *lags = NULL;
    double *correlations = NULL;
    if (m2_part_has(&part, M2_SET_CARRYOVER) && m2_part_find(&part, M2_SET_CARRYOVER, &at, error) != M2_OK) {
        return M2_FAILED;
    }
    part.count = at.shape.size[0];
    if (part.count > 0 && (m2_part_read(&part, M2_SET_CARRYOVER_LAGS, arena, &lags, error) != M2_OK ||
                           m2_part_read(&part, M2_SET_CARRYOVER, arena, &correlations, error) != M2_OK)) {
        return M2_FAILED;
    }
    for (size_t j = 0; j < a->variables; j++) {
        carryover[2 * j + side] = part.count > 0 && lags[0] == 1 ? correlations[a->variable[side][j]] : NAN;
    }
    return M2_OK;
}

m2_status m2_compare_levels(const m2_alignment *alignment, size_t components, m2_arena *arena,
                            m2_level_comparison *levels, m2_error *error) {
    const m2_view *const *totals = alignment->view;
    *levels = (m2_level_comparison){0};
    if (!m2_part_has(&totals[0]->part, M2_SET_ICC) || !m2_part_has(&totals[1]->part, M2_SET_ICC)) {
        return M2_OK;
    }
    size_t variables = alignment->variables;
    m2_view *views = M2_NEW(arena, m2_view, 4);
    levels->icc = M2_NEW(arena, m2_curve_contrast, variables + 1);
    levels->carryover = M2_NEW(arena, double, 2 * variables);
    m2_status status = m2_arena_status(arena, error);
    double *icc[2] = {NULL, NULL};
    for (size_t side = 0; status == M2_OK && side < 2; side++) {
        bool well = m2_view_level(totals[side], M2_BETWEEN, components, &views[side], error) == M2_OK &&
                    m2_view_level(totals[side], M2_WITHIN, components, &views[2 + side], error) == M2_OK &&
                    m2_part_read(&totals[side]->part, M2_SET_ICC, arena, &icc[side], error) == M2_OK &&
                    read_carryover(alignment, side, arena, levels->carryover, error) == M2_OK;
        status = well ? M2_OK : M2_FAILED;
    }
    for (size_t i = 0; status == M2_OK && i < 2; i++) {
        status =
            m2_compare(&views[2 * i], &views[2 * i + 1], components, true, arena, &levels->level[i], error);
    }
    for (size_t j = 0; status == M2_OK && j <= variables; j++) {
        levels->icc[j] = contrast_curves(alignment, (const double *[]){icc[0], icc[1]},
                                         j < variables ? (m2_range){j, j + 1} : (m2_range){0, variables});
    }
    return status;
}

static m2_status read_effects(const m2_view *view, m2_arena *arena, m2_text_list *terms, double **estimates,
                              m2_error *error) {
    m2_part part = view->part;
    m2_location names;
    *terms = (m2_text_list){0};
    part.count = 0;
    if (!m2_part_has(&part, M2_SET_EFFECT_NAMES)) {
        return M2_OK;
    }
    if (m2_part_find(&part, M2_SET_EFFECT_NAMES, &names, error) != M2_OK ||
        m2_read_texts(part.file->reader, names.path, names.shape.size[0], arena, &terms->items, error) !=
            M2_OK) {
        return M2_FAILED;
    }
    terms->count = part.count = names.shape.size[0];
    return m2_part_read(&part, M2_SET_EFFECTS, arena, estimates, error);
}

m2_status m2_compare_effects(const m2_alignment *alignment, m2_arena *arena, m2_effect_comparison *effects,
                             m2_error *error) {
    m2_text_list terms[2];
    double *estimates[2] = {NULL, NULL};
    if (read_effects(alignment->view[0], arena, &terms[0], &estimates[0], error) != M2_OK ||
        read_effects(alignment->view[1], arena, &terms[1], &estimates[1], error) != M2_OK) {
        return M2_FAILED;
    }
    size_t variables = alignment->variables;
    *effects =
        (m2_effect_comparison){.terms = M2_NEW(arena, const char *, terms[0].count),
                               .contrasts = M2_NEW(arena, m2_curve_contrast, terms[0].count * variables)};
    for (size_t p = 0; !arena->failed && p < terms[0].count; p++) {
        size_t q = m2_find_name(terms[1].items, terms[1].count, terms[0].items[p]);
        if (q == terms[1].count) {
            continue;
        }
        const double *values[] = {estimates[0] + p * m2_study_columns(alignment->view[0]->part.study),
                                  estimates[1] + q * m2_study_columns(alignment->view[1]->part.study)};
        for (size_t j = 0; j < variables; j++) {
            effects->contrasts[effects->count * variables + j] =
                contrast_curves(alignment, values, (m2_range){j, j + 1});
        }
        effects->terms[effects->count++] = terms[0].items[p];
    }
    effects->unlike = effects->count < m2_max(terms[0].count, terms[1].count);
    return m2_arena_status(arena, error);
}
