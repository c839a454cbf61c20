#include "resampling/replicate.h"

#include "components/matching.h"
#include "engine/level_fit.h"
#include "levels/between.h"

#include <string.h>

/* A function left without a partner gets zeros. */
static void align(const m2_decomposition *main, const m2_components *found, size_t times,
                  m2_replicate_part *replicate, m2_arena *arena) {
    const m2_components *wanted = &main->main;
    replicate->eigenvalues = M2_NEW(arena, double, wanted->count);
    replicate->functions = M2_NEW(arena, double, wanted->count * wanted->size);
    const m2_partner *partner = m2_match_functions(wanted, found, main->weights, times, arena);
    for (size_t l = 0; !arena->failed && l < wanted->count; l++) {
        replicate->eigenvalues[l] = l < found->count ? found->eigenvalues[l] : 0;
        for (size_t i = 0; partner[l].index < found->count && i < wanted->size; i++) {
            replicate->functions[l * wanted->size + i] =
                copysign(1, partner[l].likeness) * found->functions[partner[l].index * wanted->size + i];
        }
    }
}

/* `icc` has room for the diagonal of B, if there is one, and gets it as it is. */
static m2_status assemble_light(const m2_context *context, const m2_estimate *estimate, double *icc,
                                m2_correlation *light, m2_error *error) {
    size_t columns = estimate->blocks.variables * estimate->blocks.times;
    m2_status status =
        m2_blocks_assemble(context, &estimate->blocks, M2_BLOCK_LIGHT, 0, &light->joint, error);
    if (status != M2_OK || !icc) {
        return status;
    }
    light->icc = M2_NEW(&light->arena, double, columns);
    if (m2_allocated(context, &light->arena, error) != M2_OK ||
        m2_blocks_assemble(context, &estimate->between_blocks, M2_BLOCK_LIGHT, 0, &light->between, error) !=
            M2_OK) {
        return M2_FAILED;
    }
    m2_matrix_diagonal(&light->between, icc);
    for (size_t column = 0; column < columns; column++) {
        light->icc[column] = fmin(icc[column], M2_LARGEST_ICC);
    }
    return M2_OK;
}

static m2_status take_findings(const m2_context *context, const m2_fit *main, const m2_fit *fit, bool lightly,
                               m2_replicate *replicate, m2_error *error) {
    const m2_correlation *fitted = &fit->estimate.correlation;
    size_t columns = fitted->variables * fitted->times;
    for (m2_variation variation = 0; variation < m2_variation_count(main); variation++) {
        align(m2_decomposition_of(main, variation), &m2_decomposition_of(fit, variation)->main, fitted->times,
              &replicate->of[variation], &replicate->arena);
    }
    replicate->icc = fitted->icc ? M2_NEW(&replicate->arena, double, columns) : NULL;
    m2_correlation light = {0};
    m2_status status = m2_allocated(context, &replicate->arena, error);
    if (status == M2_OK && lightly) {
        status = assemble_light(context, &fit->estimate, replicate->icc, &light, error);
    } else if (status == M2_OK && replicate->icc) {
        memcpy(replicate->icc, fitted->icc, columns * sizeof(double));
    }
    for (m2_variation variation = 0; status == M2_OK && variation < m2_variation_count(main); variation++) {
        m2_matrix *matrix = &replicate->of[variation].correlation;
        status = lightly ? m2_level_covariance(&light, variation, matrix, error)
                         : m2_reported_correlation(fit, variation, matrix, error);
    }
    m2_correlation_free(&light);
    return status;
}

m2_status m2_replicate_fit(m2_context *context, const m2_fit *main, const m2_data *resample,
                           m2_replicate *replicate, m2_error *error) {
    const m2_estimate *chosen = &main->estimate;
    m2_tuning tuning = {chosen->blocks.splines, chosen->floor, chosen->refinements,
                        .light = m2_method_is_joint(context->settings.method)};
    m2_fit fit = {0};
    *replicate = (m2_replicate){0};
    m2_status status = m2_fit_run(context, resample, &tuning, &fit, error);
    status = status == M2_OK ? take_findings(context, main, &fit, tuning.light, replicate, error) : status;
    m2_fit_free(&fit);
    return status;
}

void m2_replicate_free(m2_replicate *replicate) {
    for (size_t i = 0; i < M2_COUNT(replicate->of); i++) {
        m2_matrix_free(&replicate->of[i].correlation);
    }
    m2_arena_free(&replicate->arena);
}
