#include "resampling/replicate.h"

#include "base/blas.h"
#include "resampling/replicate_blocks.h"

/* A replicate keeps a few more components than the main fit, since neighbours may change places. */
enum { SPARE_COMPONENTS = 4 };

m2_status m2_reported_correlation(const m2_fit *fit, m2_matrix *copy, m2_error *error) {
    const double *scale = fit->margins.scale;
    const m2_matrix *matrix = scale ? &fit->estimate.surfaces : &fit->estimate.correlation.joint;
    m2_status status = matrix->local ? m2_matrix_copy(matrix, copy, error) : M2_OK;
    if (status == M2_OK && scale) {
        m2_matrix_scale(copy, scale, scale);
    }
    return status;
}

static m2_status fit_blocks(const m2_context *context, const m2_checkpoint *stop, size_t splines,
                            const m2_resample *resample, m2_fit *fit, m2_error *error) {
    m2_panels panels = {0};
    m2_status status =
        m2_margin_table_create(context, &resample->data, &resample->ranking, &fit->margins, error);
    if (status == M2_OK) {
        status =
            m2_panels_create(context, &resample->data, &resample->ranking, &fit->margins, &panels, error);
    }
    if (status == M2_OK) {
        status = m2_replicate_blocks(context, stop, resample, &panels, splines, &fit->estimate.blocks, error);
    }
    m2_panels_free(&panels);
    return status;
}

static m2_status make_definite(m2_context *context, double floor, const m2_data *data, m2_fit *fit,
                               m2_error *error) {
    m2_estimate *estimate = &fit->estimate;
    m2_curve_source source = {data, &fit->margins, NULL};
    estimate->correlation = (m2_correlation){.variables = data->study.variables, .times = data->study.times};
    m2_status status = m2_estimate_assemble(context, estimate, error);
    /* Refinement has a floor of its own unless the user gave one. */
    double given = context->settings.floor;
    context->settings.floor = floor;
    status = status == M2_OK ? m2_estimate_floor(context, source, estimate, error) : status;
    context->settings.floor = given;
    return status == M2_OK ? m2_estimate_refine(context, source, estimate, error) : status;
}

static m2_status fit_naively(m2_context *context, double floor, const m2_resample *resample, m2_fit *fit,
                             m2_error *error) {
    size_t bounds[2];
    m2_data stacked = m2_data_part(&resample->data, (m2_range){0, resample->data.study.curves}, bounds);
    context->settings.floor = floor;
    return m2_fit_correlation(context, &stacked, &resample->ranking, fit, error);
}

/* Each of the main functions in turn takes the most alike of those left. One with none left gets zeros. */
static void align(const m2_components *main, const m2_components *found, const double *weights, size_t times,
                  m2_replicate *replicate, m2_arena *arena) {
    size_t size = main->size;
    double *weighted = M2_NEW(arena, double, main->count *size);
    double *likeness = M2_NEW(arena, double, main->count * found->count);
    bool *taken = M2_NEW(arena, bool, found->count);
    if (arena->failed) {
        return;
    }
    for (size_t i = 0; i < main->count * size; i++) {
        weighted[i] = main->functions[i] * weights[i % times];
    }
    m2_multiply(main->count, found->count, size, m2_plain(weighted, size),
                m2_transposed(found->functions, size), 0, likeness, found->count);
    for (size_t l = 0; l < m2_min(main->count, found->count); l++) {
        const double *with = likeness + l * found->count;
        size_t best = 0;
        for (size_t other = 1; other < found->count; other++) {
            best = taken[best] || (!taken[other] && fabs(with[other]) > fabs(with[best])) ? other : best;
        }
        taken[best] = true;
        replicate->eigenvalues[l] = found->eigenvalues[l];
        for (size_t i = 0; i < size; i++) {
            replicate->functions[l * size + i] = copysign(1, with[best]) * found->functions[best * size + i];
        }
    }
}

static m2_status keep_results(const m2_context *context, const m2_fit *main, const m2_fit *fit,
                              m2_replicate *replicate, m2_error *error) {
    const m2_components *wanted = &main->decomposition.main;
    replicate->eigenvalues = M2_NEW(&replicate->arena, double, wanted->count);
    replicate->functions = M2_NEW(&replicate->arena, double, wanted->count * wanted->size);
    m2_arena arena = {.failed = replicate->arena.failed};
    align(wanted, &fit->decomposition.main, main->decomposition.weights, main->estimate.correlation.times,
          replicate, &arena);
    m2_status status = m2_allocated(context, &arena, error);
    m2_arena_free(&arena);
    if (status == M2_OK && m2_method_is_joint(context->settings.method)) {
        return m2_blocks_assemble(context, &fit->estimate.blocks, M2_BLOCK_LIGHT, 0, &replicate->correlation,
                                  error);
    }
    return status == M2_OK ? m2_reported_correlation(fit, &replicate->correlation, error) : status;
}

m2_status m2_replicate_fit(m2_context *context, const m2_checkpoint *stop, const m2_fit *main,
                           const m2_resample *resample, m2_replicate *replicate, m2_error *error) {
    context->settings.fixed_refinements = true;
    context->settings.refinements = main->estimate.refinements;
    context->settings.components = main->decomposition.main.count + SPARE_COMPONENTS;
    m2_fit fit = {0};
    m2_status status = M2_OK;
    *replicate = (m2_replicate){0};
    if (context->settings.method.raw) {
        status = fit_naively(context, main->estimate.floor, resample, &fit, error);
    } else {
        status = fit_blocks(context, stop, main->estimate.blocks.splines, resample, &fit, error);
        status = status == M2_OK ? make_definite(context, main->estimate.floor, &resample->data, &fit, error)
                                 : status;
    }
    status = status == M2_OK ? m2_agree(context->team, m2_checkpoint_poll(stop, error), error) : status;
    status = status == M2_OK ? m2_fit_components(context, &resample->data, &fit, error) : status;
    status = status == M2_OK ? keep_results(context, main, &fit, replicate, error) : status;
    m2_fit_free(&fit);
    return status;
}

void m2_replicate_free(m2_replicate *replicate) {
    m2_matrix_free(&replicate->correlation);
    m2_arena_free(&replicate->arena);
}
