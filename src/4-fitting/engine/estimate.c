#include "engine/estimate.h"

#include "engine/model_levels.h"

static m2_status assemble(m2_context *context, m2_estimate *estimate, m2_error *error) {
    m2_status status =
        estimate->blocks.draws > 0 ? m2_blocks_shrink(context, &estimate->blocks, error) : M2_OK;
    m2_charge(context, M2_SURFACES);
    if (status != M2_OK || context->settings.method.separable) {
        return status;
    }
    m2_matrix copy = {0};
    m2_progress(context->log, "eigenvalues", 0);
    status = m2_blocks_assemble(context, &estimate->blocks, M2_BLOCK_RHO, 0, &estimate->surfaces, error);
    status = status == M2_OK ? m2_matrix_copy(&estimate->surfaces, &copy, error) : status;
    status = status == M2_OK ? m2_matrix_eigen(&copy, &estimate->spectrum, error) : status;
    m2_matrix_free(&copy);
    m2_progress(context->log, "eigenvalues", 1);
    m2_charge(context, M2_EIGEN);
    return status;
}

m2_status m2_estimate_create(m2_context *context, m2_curve_source source, const m2_tuning *fixed,
                             size_t splines, m2_estimate *estimate, m2_error *error) {
    const m2_study *study = &source.data->study;
    m2_method method = context->settings.method;
    *estimate = (m2_estimate){.fixed = fixed,
                              .blocks = m2_blocks_outline(&context->settings, source.data, splines),
                              .correlation = {.variables = study->variables,
                                              .times = study->times,
                                              .variable = study->variable,
                                              .loosening = m2_loosening_for(source.data->subjects)}};
    bool found = false;
    m2_status status = m2_estimate_load(context, estimate, &found, error);
    if (status != M2_OK || found) {
        return status;
    }
    if (method.raw) {
        status = m2_blocks_naive(context, source.data, source.margins, &estimate->blocks, error);
    } else if (m2_uses_moments(&context->settings, source.data)) {
        status = m2_estimate_by_moments(context, source, estimate, error);
    } else {
        status = m2_blocks_fit(context, source.data, source.margins, fixed && fixed->light, &estimate->blocks,
                               error);
    }
    status = status == M2_OK ? assemble(context, estimate, error) : status;
    status = status == M2_OK ? m2_estimate_floor(context, source, estimate, error) : status;
    if (status == M2_OK && m2_method_is_joint(method) && !context->settings.paper) {
        status = m2_estimate_refine(context, source, estimate, error);
    }
    return status == M2_OK ? m2_estimate_save(context, estimate, error) : status;
}

void m2_estimate_free(m2_estimate *estimate) {
    m2_blocks_free(&estimate->blocks);
    m2_blocks_free(&estimate->between_blocks);
    m2_matrix_free(&estimate->surfaces);
    m2_spectrum_free(&estimate->spectrum);
    m2_correlation_free(&estimate->correlation);
}
