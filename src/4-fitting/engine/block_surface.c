#include "engine/block_surface.h"

#include "base/blas.h"
#include "base/hash.h"

#include <string.h>

m2_status m2_block_bases_create(const m2_context *context, const m2_study *study, bool light,
                                m2_blocks *blocks, m2_arena *arena, m2_block_bases *bases, m2_error *error) {
    const m2_surface_kind kinds[] = {M2_CROSS_SURFACE,
                                     blocks->covariance ? M2_OWN_COVARIANCE : M2_OWN_CORRELATION};
    size_t ample = m2_max(blocks->splines, m2_usual_splines(study->curves, study->times));
    m2_status status = M2_OK;
    *bases = (m2_block_bases){.blocks = blocks};
    for (size_t i = 0; status == M2_OK && blocks->splines > 0 && i < M2_COUNT(kinds); i++) {
        status = m2_surface_basis_create(study->grid, study->times, blocks->splines, kinds[i],
                                         !context->settings.paper, arena, &bases->basis[i], error);
        if (status == M2_OK && light) {
            status = m2_surface_basis_create(study->grid, study->times, ample, kinds[i], true, arena,
                                             &bases->light_basis[i], error);
        }
    }
    blocks->length = (M2_BLOCK_NOISE + blocks->draws) * study->times * study->times + M2_BLOCK_PARAMETERS +
                     bases->basis[0].parameters;
    return m2_agree(context->team, status, error);
}

m2_saved_rows m2_saved_block(const m2_context *context, const m2_blocks *blocks, const m2_block *block) {
    uint64_t key = m2_hash_text(context->scope, blocks->covariance ? "block between subjects" : "block");
    return (m2_saved_rows){m2_hash_mix(key, blocks->splines),
                           {block->index, block->index + 1},
                           blocks->length * sizeof(double),
                           block->numbers};
}

static void add_over_crew(const void *crew, double *values, size_t count) {
    m2_team_sum(crew, values, count);
}

/* Told that its cells have no noise, a surface takes the lightest penalties. With no data it is NaN. */
static m2_status fit_lightly(const m2_surface_basis *basis, const m2_team *crew, m2_surface_data data,
                             double *rho, m2_error *error) {
    size_t cells = m2_length(data.rows) * basis->times;
    double weight = 0;
    for (size_t cell = 0; cell < cells; cell++) {
        weight += data.weight[cell];
        rho[cell] = NAN;
    }
    m2_team_sum(crew, &weight, 1);
    m2_arena arena = {0};
    data.draws = 1;
    data.noise = M2_NEW(&arena, double, cells);
    double *parameters = M2_NEW(&arena, double, basis->parameters);
    m2_surface *surface = m2_surface_create(basis, &data, &arena);
    m2_status status = m2_agree(crew, m2_arena_status(&arena, error), error);
    if (status == M2_OK && weight > 0) {
        (void)m2_surface_fit(surface, parameters, rho);
    }
    m2_arena_free(&arena);
    return status;
}

/* The first member gets every member's rows of one part, and a marginal block's lower triangle by symmetry.
 */
static void collect(const m2_blocks *blocks, const m2_team *crew, const m2_block *block, size_t part,
                    double *mine) {
    size_t times = blocks->times;
    double *whole = crew->rank == 0 ? m2_block_values(blocks, block, part) : NULL;
    for (size_t member = 0; member < crew->size; member++) {
        m2_range rows = m2_block_rows(times, block->j == block->k, member, crew->size);
        size_t bytes = m2_length(rows) * times * sizeof(double);
        if (whole && member == 0) {
            memcpy(whole, mine, bytes);
        }
        m2_team_send_to_first(crew, whole ? whole + rows.begin * times : mine, bytes, member);
    }
    if (whole && block->j == block->k) {
        m2_mirror_upper(whole, times);
    }
}

m2_status m2_block_surface(const m2_block_bases *bases, const m2_team *crew, const m2_block *block,
                           m2_block_cells cells, m2_error *error) {
    const m2_blocks *blocks = bases->blocks;
    bool marginal = block->j == block->k;
    m2_surface_data data = cells.data;
    data.adder = (m2_adder){add_over_crew, crew};
    size_t count = m2_length(data.rows) * blocks->times;
    size_t facts = blocks->length - (M2_BLOCK_NOISE + blocks->draws) * blocks->times * blocks->times;
    m2_arena arena = {0};
    double *tuning = M2_NEW(&arena, double, facts);
    double *rho = M2_NEW(&arena, double, count);
    m2_surface *surface = blocks->splines ? m2_surface_create(&bases->basis[marginal], &data, &arena) : NULL;
    m2_status status = m2_agree(crew, m2_arena_status(&arena, error), error);
    if (status == M2_OK && surface) {
        m2_penalties penalties = m2_surface_fit(surface, tuning + M2_BLOCK_PARAMETERS, rho);
        tuning[0] = penalties.spline;
        tuning[1] = penalties.lag;
        tuning[M2_BLOCK_ENDING] = m2_surface_ending_of(surface);
    }
    if (status == M2_OK && bases->light_basis[marginal].parameters > 0) {
        status = fit_lightly(&bases->light_basis[marginal], crew, data, cells.raw, error);
    }
    double *const fixed[] = {
        [M2_BLOCK_TAU] = cells.raw, [M2_BLOCK_PAIRS] = cells.pairs, [M2_BLOCK_RHO] = rho};
    for (size_t part = 0; status == M2_OK && part < M2_BLOCK_NOISE + blocks->draws; part++) {
        collect(blocks, crew, block, part,
                part < M2_BLOCK_NOISE ? fixed[part] : data.noise + (part - M2_BLOCK_NOISE) * count);
    }
    if (status == M2_OK && crew->rank == 0) {
        memcpy(m2_block_tuning(blocks, block), tuning, facts * sizeof(double));
    }
    m2_arena_free(&arena);
    return status;
}
