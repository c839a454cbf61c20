#include "engine/fit.h"

#include "engine/level_fit.h"

/* The naive method pools the raw values of all cohorts. */
static m2_data as_modelled(const m2_context *context, const m2_data *data, size_t bounds[2]) {
    return context->settings.method.raw ? m2_data_stacked(data, bounds) : *data;
}

static m2_status predict_curves(m2_context *context, m2_curve_source source, const m2_estimate *estimate,
                                m2_latent_curves *latent, m2_error *error) {
    m2_model model = {0};
    m2_status status = m2_model_create(context, &estimate->correlation, &model, error);
    if (status == M2_OK) {
        status =
            m2_latent_curves_predict(context, source, &model.plan, estimate->blocks.splines, latent, error);
    }
    m2_model_free(&model);
    m2_charge(context, M2_LATENT);
    return status;
}

static m2_status choose_by_bic(m2_context *context, m2_curve_source source, m2_fit *fit, m2_error *error) {
    size_t last = m2_max(M2_FIRST_BIC_BASIS, m2_min(M2_LAST_BIC_BASIS, source.data->study.times));
    double least = INFINITY;
    m2_status status = M2_OK;
    for (size_t splines = M2_FIRST_BIC_BASIS; status == M2_OK && splines <= last; splines++) {
        m2_estimate estimate = {0};
        m2_latent_curves latent = {0};
        double *bic = &fit->bic[fit->bic_count++];
        status = m2_estimate_create(context, source, NULL, splines, &estimate, error);
        status = status == M2_OK ? predict_curves(context, source, &estimate, &latent, error) : status;
        status = status == M2_OK
                     ? m2_fit_bic(context, source.data->study.curves, &estimate, &latent, bic, error)
                     : status;
        if (status == M2_OK && (*bic < least || splines == M2_FIRST_BIC_BASIS)) {
            least = *bic;
            m2_estimate_free(&fit->estimate);
            m2_latent_curves_free(&fit->latent);
            fit->estimate = estimate;
            fit->latent = latent;
        } else {
            m2_estimate_free(&estimate);
            m2_latent_curves_free(&latent);
        }
    }
    return status;
}

static m2_status count_taus(m2_context *context, m2_curve_source source, m2_blocks *taus, m2_error *error) {
    *taus = m2_blocks_outline(&context->settings, source.data, 0);
    return m2_blocks_fit(context, source.data, source.margins, false, taus, error);
}

m2_status m2_fit_correlation(m2_context *context, const m2_data *data, const m2_tuning *fixed, m2_fit *fit,
                             m2_error *error) {
    const m2_model_settings *settings = &context->settings;
    size_t bounds[2];
    m2_data modelled = as_modelled(context, data, bounds);
    m2_curve_source source = {&modelled, &fit->margins};
    *fit = (m2_fit){0};
    m2_status status = m2_margin_table_create(context, &modelled, NULL, &fit->margins, error);
    if (status == M2_OK && data->terms > 0) {
        status = m2_effects_fit(context, data, &fit->margins, !fixed, &fit->effects, error);
        status = status == M2_OK ? m2_margins_take_effects(context, data, fit->effects.estimate,
                                                           fit->effects.centre, NULL, &fit->margins, error)
                                 : status;
    }
    m2_charge(context, M2_TAU);
    if (status == M2_OK && settings->by_bic && !settings->method.raw && !fixed) {
        status = choose_by_bic(context, source, fit, error);
    } else if (status == M2_OK) {
        size_t splines = fixed ? fixed->splines : settings->basis;
        status =
            m2_estimate_create(context, source, fixed,
                               splines ? splines : m2_usual_splines(data->study.curves, data->study.times),
                               &fit->estimate, error);
    }
    if (status == M2_OK && context->with_taus && m2_uses_moments(settings, data)) {
        status = count_taus(context, source, &fit->taus, error);
    }
    m2_arena_free(&fit->margins.code_arena);
    return status;
}

m2_status m2_reported_correlation(const m2_fit *fit, m2_variation variation, m2_matrix *copy,
                                  m2_error *error) {
    const double *scale = fit->margins.scale;
    if (!scale) {
        return m2_level_covariance(&fit->estimate.correlation, variation, copy, error);
    }
    m2_status status = m2_matrix_copy(&fit->estimate.surfaces, copy, error);
    if (status == M2_OK) {
        m2_matrix_scale(copy, scale, scale);
    }
    return status;
}

void m2_latent_curves_unstandardise(const m2_margin_table *margins, m2_latent_curves *latent) {
    for (size_t i = 0; margins->scale && i < m2_length(latent->curves) * margins->columns; i++) {
        size_t column = i % margins->columns;
        latent->mean[i] = margins->centre[column] + margins->scale[column] * latent->mean[i];
        if (latent->own_mean != latent->mean) {
            latent->own_mean[i] = margins->centre[column] + margins->scale[column] * latent->own_mean[i];
        }
        latent->sd[i] *= margins->scale[column];
    }
}

m2_status m2_fit_curves(m2_context *context, const m2_data *data, m2_fit *fit, m2_error *error) {
    size_t bounds[2];
    m2_data modelled = as_modelled(context, data, bounds);
    m2_curve_source source = {&modelled, &fit->margins};
    m2_status status =
        fit->latent.mean ? M2_OK : predict_curves(context, source, &fit->estimate, &fit->latent, error);
    m2_node_rows_free(&fit->margins.places);
    if (status == M2_OK) {
        m2_latent_curves_unstandardise(&fit->margins, &fit->latent);
    }
    return status;
}

m2_status m2_fit_components(m2_context *context, const m2_data *data, m2_fit *fit, m2_error *error) {
    m2_progress(context->log, "components", 0);
    m2_correlation *correlation = &fit->estimate.correlation;
    m2_decomposition *const each[] = {&fit->decomposition, &fit->between, &fit->within};
    m2_status status = correlation->icc
                           ? m2_decompose_levels(context, data, &fit->latent, correlation, each, error)
                           : m2_decompose(context, data, &fit->latent, fit->margins.scale, correlation,
                                          each[M2_TOTAL], error);
    m2_progress(context->log, "components", 1);
    m2_charge(context, M2_FPCA);
    return status;
}

m2_status m2_fit_run(m2_context *context, const m2_data *data, const m2_tuning *fixed, m2_fit *fit,
                     m2_error *error) {
    m2_status status = m2_fit_correlation(context, data, fixed, fit, error);
    status = status == M2_OK ? m2_fit_curves(context, data, fit, error) : status;
    return status == M2_OK ? m2_fit_components(context, data, fit, error) : status;
}

void m2_fit_free(m2_fit *fit) {
    m2_margin_table_free(&fit->margins);
    m2_arena_free(&fit->effects.arena);
    m2_estimate_free(&fit->estimate);
    m2_latent_curves_free(&fit->latent);
    m2_arena_free(&fit->decomposition.arena);
    m2_arena_free(&fit->between.arena);
    m2_arena_free(&fit->within.arena);
    m2_blocks_free(&fit->taus);
}
