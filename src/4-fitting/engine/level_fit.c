#include "engine/level_fit.h"

#include "base/blas.h"
#include "matrix/algebra.h"

m2_status m2_level_covariance(const m2_correlation *correlation, m2_variation variation,
                              m2_matrix *covariance, m2_error *error) {
    const m2_matrix *source = variation == M2_BETWEEN ? &correlation->between : &correlation->joint;
    *covariance = (m2_matrix){0};
    m2_status status = source->local ? m2_matrix_copy(source, covariance, error) : M2_OK;
    if (status != M2_OK || !source->local || !correlation->icc || variation == M2_BETWEEN) {
        return status;
    }
    for (size_t across = 0, at = 0; across < source->local_columns; across++) {
        size_t column = m2_matrix_column(source, across);
        for (size_t down = 0; down < source->local_rows; down++, at++) {
            size_t row = m2_matrix_row(source, down);
            covariance->local[at] *= sqrt((1 - correlation->icc[row]) * (1 - correlation->icc[column]));
            if (variation == M2_TOTAL) {
                covariance->local[at] =
                    row == column ? 1 : covariance->local[at] + correlation->between.local[at];
            }
        }
    }
    return M2_OK;
}

void m2_level_own_rows(const m2_correlation *correlation, m2_variation variation, m2_range rows,
                       double *covariance) {
    const size_t times = correlation->times;
    const double *icc = correlation->icc;
    for (size_t row = rows.begin; times > 0 && row < rows.end; row++, covariance += times) {
        const double *own = (const double *)correlation->own.memory + row * times;
        for (size_t t = 0, column = row - row % times; t < times; t++, column++) {
            double within = icc ? own[t] * sqrt((1 - icc[row]) * (1 - icc[column])) : own[t];
            double between = icc ? ((const double *)correlation->own_between.memory)[row * times + t] : 0;
            double total = column == row ? 1 : between + within;
            covariance[t] = variation == M2_TOTAL ? total : variation == M2_BETWEEN ? between : within;
        }
    }
}

m2_latent_curves m2_level_curves(const m2_data *data, const m2_latent_curves *latent, m2_variation variation,
                                 m2_arena *arena) {
    size_t columns = m2_study_columns(&data->study);
    m2_range subjects = m2_subjects_in(data, latent->curves);
    if (variation == M2_BETWEEN) {
        /* Its errors are mostly the days' own variation, so its SDs are no guide to attenuation. */
        return (m2_latent_curves){.curves = subjects, .mean = latent->usual};
    }
    double *departure = M2_NEW(arena, double, m2_length(latent->curves) * columns);
    for (size_t i = subjects.begin, at = 0; departure && i < subjects.end; i++) {
        const double *usual = latent->usual + (i - subjects.begin) * columns;
        for (size_t day = m2_length(m2_subject_curves(data, i)); day > 0; day--) {
            for (size_t column = 0; column < columns; column++, at++) {
                departure[at] = latent->mean[at] - usual[column];
            }
        }
    }
    return (m2_latent_curves){.curves = latent->curves, .mean = departure, .sd = latent->sd};
}

/* One part's covariance in the place of a correlation. */
static m2_status view_part(const m2_context *context, const m2_correlation *correlation,
                           m2_variation variation, m2_correlation *view, m2_error *error) {
    const m2_team *team = context->team;
    size_t times = correlation->times;
    size_t columns = correlation->variables * times;
    *view = (m2_correlation){
        .variables = correlation->variables, .times = times, .variable = correlation->variable};
    if (m2_shared_reserve(team, columns * times * sizeof(double), &view->own, error) != M2_OK) {
        return M2_FAILED;
    }
    m2_range mine = m2_share(columns, team->node_rank, team->node_size);
    m2_level_own_rows(correlation, variation, mine, (double *)view->own.memory + mine.begin * times);
    m2_shared_sync(team, &view->own);
    bool decomposed = variation != M2_TOTAL || context->settings.components_of_correlation;
    return decomposed && !context->settings.method.separable
               ? m2_level_covariance(correlation, variation, &view->joint, error)
               : M2_OK;
}

static m2_status decompose_part(const m2_context *context, const m2_data *data,
                                const m2_latent_curves *latent, m2_variation variation, m2_correlation *view,
                                m2_decomposition *result, m2_error *error) {
    if (variation == M2_TOTAL) {
        return m2_decompose(context, data, latent, NULL, view, result, error);
    }
    m2_arena arena = {0};
    m2_latent_curves curves = m2_level_curves(data, latent, variation, &arena);
    m2_study study = data->study;
    study.curves = variation == M2_BETWEEN ? data->subjects : study.curves;
    m2_status status = m2_allocated(context, &arena, error);
    status =
        status == M2_OK ? m2_decompose_covariance(context, &study, &curves, view, result, error) : status;
    m2_arena_free(&arena);
    return status;
}

m2_status m2_decompose_levels(const m2_context *context, const m2_data *data, const m2_latent_curves *latent,
                              m2_correlation *correlation, m2_decomposition *const result[M2_VARIATIONS],
                              m2_error *error) {
    bool separable = context->settings.method.separable;
    m2_matrix *const implied[] = {[M2_BETWEEN] = &correlation->between, [M2_WITHIN] = &correlation->joint};
    m2_status status = M2_OK;
    for (m2_variation variation = 0; status == M2_OK && variation < M2_VARIATIONS; variation++) {
        m2_correlation view;
        status = view_part(context, correlation, variation, &view, error);
        status = status == M2_OK
                     ? decompose_part(context, data, latent, variation, &view, result[variation], error)
                     : status;
        if (separable && implied[variation]) {
            *implied[variation] = view.joint;
            view.joint = (m2_matrix){0};
        }
        m2_correlation_free(&view);
    }
    return status == M2_OK && separable && correlation->joint.local
               ? m2_matrix_unit_diagonal(&correlation->joint, error)
               : status;
}
