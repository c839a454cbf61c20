/* From the surfaces between subjects to a positive semi-definite B, with an ICC under 1. */
#include "levels/between.h"

#include "base/blas.h"
#include "engine/estimate.h"

/* Lowers the ICC where it must, and sets the factor that does that for each column. */
static void cap_icc(double *icc, size_t count, double *factors) {
    for (size_t i = 0; i < count; i++) {
        factors[i] = icc[i] > M2_LARGEST_ICC ? sqrt(M2_LARGEST_ICC / icc[i]) : 1;
        icc[i] = fmin(icc[i], M2_LARGEST_ICC);
    }
}

static void take_roots(double *values, size_t count) {
    m2_clip_eigenvalues(values, count);
    for (size_t i = 0; i < count; i++) {
        values[i] = sqrt(values[i]);
    }
}

static m2_status clip_joint(const m2_context *context, const m2_blocks *blocks, m2_correlation *correlation,
                            m2_error *error) {
    size_t size = blocks->variables * blocks->times;
    m2_matrix surfaces = {0};
    m2_spectrum spectrum = {0};
    m2_status status = m2_blocks_assemble(context, blocks, M2_BLOCK_RHO, 0, &surfaces, error);
    status = status == M2_OK ? m2_matrix_eigen(&surfaces, &spectrum, error) : status;
    m2_matrix_free(&surfaces);
    if (status == M2_OK) {
        take_roots(spectrum.values, size);
        m2_matrix_scale(&spectrum.vectors, NULL, spectrum.values);
        status = m2_matrix_square(&spectrum.vectors, false, &correlation->between, error);
    }
    if (status == M2_OK) {
        m2_matrix_diagonal(&correlation->between, correlation->icc);
        cap_icc(correlation->icc, size, spectrum.values);
        m2_matrix_scale(&correlation->between, spectrum.values, spectrum.values);
    }
    m2_spectrum_free(&spectrum);
    return status == M2_OK ? m2_correlation_take_own_between(context, correlation, error) : status;
}

/* `surface` is destroyed, and `values` is scratch as long as a side. */
static m2_status clip_block(double *surface, size_t times, double *values, double *between, double *icc,
                            m2_error *error) {
    if (m2_eigen(surface, times, values, error) != M2_OK) {
        return M2_FAILED;
    }
    take_roots(values, times);
    for (size_t cell = 0; cell < times * times; cell++) {
        surface[cell] *= values[cell / times];
        icc[cell % times] += surface[cell] * surface[cell];
    }
    cap_icc(icc, times, values);
    for (size_t cell = 0; cell < times * times; cell++) {
        surface[cell] *= values[cell % times];
    }
    m2_add_square(times, times, surface, times, between, times);
    m2_mirror_upper(between, times);
    return M2_OK;
}

static m2_status clip_each(const m2_context *context, const m2_blocks *blocks, m2_correlation *correlation,
                           m2_error *error) {
    size_t times = blocks->times;
    size_t cells = times * times;
    if (m2_shared_create(context->team, blocks->variables * cells * sizeof(double), &correlation->own_between,
                         error) != M2_OK) {
        return M2_FAILED;
    }
    m2_status status = M2_OK;
    m2_arena arena = {0};
    double *values = M2_NEW(&arena, double, times);
    for (const m2_block *block = blocks->block; status == M2_OK && block < blocks->block + blocks->count;
         block++) {
        status = values ? clip_block(m2_block_values(blocks, block, M2_BLOCK_RHO), times, values,
                                     (double *)correlation->own_between.memory + block->j * cells,
                                     correlation->icc + block->j * times, error)
                        : m2_arena_status(&arena, error);
    }
    m2_arena_free(&arena);
    m2_shared_merge(context->team, &correlation->own_between);
    m2_team_sum(context->team, correlation->icc, blocks->variables * times);
    return m2_agree(context->team, status, error);
}

m2_status m2_estimate_between(m2_context *context, m2_estimate *estimate, m2_error *error) {
    m2_blocks *blocks = &estimate->between_blocks;
    m2_correlation *correlation = &estimate->correlation;
    correlation->icc = M2_NEW(&correlation->arena, double, blocks->variables * blocks->times);
    m2_status status = m2_allocated(context, &correlation->arena, error);
    status = status == M2_OK && blocks->draws > 0 ? m2_blocks_shrink(context, blocks, error) : status;
    m2_charge(context, M2_SURFACES);
    if (status == M2_OK) {
        status = (context->settings.method.separable ? clip_each : clip_joint)(context, blocks, correlation,
                                                                               error);
    }
    m2_charge(context, M2_EIGEN);
    return status;
}
