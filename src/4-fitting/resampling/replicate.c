#include "resampling/replicate.h"

#include "components/matching.h"

/* A function left without a partner gets zeros. */
static void align(const m2_decomposition *main, const m2_components *found, size_t times,
                  m2_replicate *replicate) {
    const m2_components *wanted = &main->main;
    replicate->eigenvalues = M2_NEW(&replicate->arena, double, wanted->count);
    replicate->functions = M2_NEW(&replicate->arena, double, wanted->count * wanted->size);
    const m2_partner *partner = m2_match_functions(wanted, found, main->weights, times, &replicate->arena);
    for (size_t l = 0; !replicate->arena.failed && l < wanted->count; l++) {
        replicate->eigenvalues[l] = l < found->count ? found->eigenvalues[l] : 0;
        for (size_t i = 0; partner[l].index < found->count && i < wanted->size; i++) {
            replicate->functions[l * wanted->size + i] =
                copysign(1, partner[l].likeness) * found->functions[partner[l].index * wanted->size + i];
        }
    }
}

m2_status m2_replicate_fit(m2_context *context, const m2_fit *main, const m2_data *resample,
                           m2_replicate *replicate, m2_error *error) {
    const m2_estimate *chosen = &main->estimate;
    m2_tuning tuning = {chosen->blocks.splines, chosen->floor, chosen->refinements,
                        .light = m2_method_is_joint(context->settings.method)};
    m2_fit fit = {0};
    *replicate = (m2_replicate){0};
    m2_status status = m2_fit_run(context, resample, &tuning, &fit, error);
    if (status == M2_OK) {
        align(&main->decomposition, &fit.decomposition.main, resample->study.times, replicate);
        status = m2_allocated(context, &replicate->arena, error);
    }
    if (status == M2_OK) {
        status = tuning.light ? m2_blocks_assemble(context, &fit.estimate.blocks, M2_BLOCK_LIGHT, 0,
                                                   &replicate->correlation, error)
                              : m2_reported_correlation(&fit, &replicate->correlation, error);
    }
    m2_fit_free(&fit);
    return status;
}

void m2_replicate_free(m2_replicate *replicate) {
    m2_matrix_free(&replicate->correlation);
    m2_arena_free(&replicate->arena);
}
