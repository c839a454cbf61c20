#include "resampling/replicate_blocks.h"

#include "engine/estimate.h"
#include "engine/tile.h"

#include <string.h>

typedef struct {
    const m2_context *context;
    const m2_resample *resample;
    const m2_panels *panels;
    m2_blocks *blocks;
    m2_surface_basis tuned[2], light[2]; /* cross, marginal */
    void *scratch;
} fitter;

static void fit_surface(const m2_surface_basis *basis, const m2_surface_data *data, double *rho,
                        m2_arena *arena) {
    double *parameters = M2_NEW(arena, double, basis->parameters);
    m2_surface *surface = m2_surface_create(basis, data, arena);
    if (!arena->failed) {
        (void)m2_surface_fit(surface, parameters, rho);
    }
}

/* Told that its taus have no noise, a surface takes the lightest penalties. */
static void fit_lightly(const m2_surface_basis *basis, m2_surface_data data, double *rho, m2_arena *arena) {
    size_t cells = basis->times * basis->times;
    double weight = 0;
    for (size_t cell = 0; cell < cells; cell++) {
        weight += data.weight[cell];
        rho[cell] = NAN;
    }
    data.draws = 1;
    data.noise = M2_NEW(arena, double, cells);
    if (weight > 0) {
        fit_surface(basis, &data, rho, arena);
    }
}

static m2_status fit_block(const fitter *f, const m2_block *block, m2_error *error) {
    const m2_blocks *blocks = f->blocks;
    size_t times = blocks->times;
    bool marginal = block->j == block->k;
    m2_team alone = m2_team_alone();
    m2_arena arena = {0};
    m2_tile tile = m2_tile_count_resample(f->context, f->panels, &f->resample->repeats, block->j, block->k,
                                          f->scratch, &arena);
    tile.data.adder = m2_adder_over(&alone);
    tile.data.bridges = m2_bridges_create(&arena, times, times, tile.cohorts, f->panels->cohorts);
    fit_surface(&f->tuned[marginal], &tile.data, m2_block_values(blocks, block, M2_BLOCK_RHO), &arena);
    if (!arena.failed && m2_method_is_joint(f->context->settings.method)) {
        fit_lightly(&f->light[marginal], tile.data, m2_block_values(blocks, block, M2_BLOCK_LIGHT), &arena);
    }
    m2_status status = m2_arena_status(&arena, error);
    if (status == M2_OK) {
        memcpy(m2_block_values(blocks, block, M2_BLOCK_NOISE), tile.data.noise,
               blocks->draws * times * times * sizeof(double));
        m2_block_mirror(blocks, block);
    }
    m2_arena_free(&arena);
    return status;
}

static m2_status create_bases(fitter *f, m2_arena *arena, m2_error *error) {
    const m2_study *study = &f->resample->data.study;
    size_t splines = f->blocks->splines;
    size_t ample = m2_max(splines, m2_usual_splines(study->curves, study->times));
    for (size_t marginal = 0; marginal < 2; marginal++) {
        if (m2_surface_basis_create(study->grid, study->times, splines, marginal, !f->context->settings.paper,
                                    arena, &f->tuned[marginal], error) != M2_OK ||
            m2_surface_basis_create(study->grid, study->times, ample, marginal, true, arena,
                                    &f->light[marginal], error) != M2_OK) {
            return M2_FAILED;
        }
    }
    return M2_OK;
}

m2_status m2_replicate_blocks(const m2_context *context, const m2_checkpoint *stop,
                              const m2_resample *resample, const m2_panels *panels, size_t splines,
                              m2_blocks *blocks, m2_error *error) {
    const m2_team *team = context->team;
    size_t variables = panels->variables;
    bool marginal_only = context->settings.method.separable;
    *blocks = (m2_blocks){.variables = variables,
                          .times = panels->times,
                          .draws = panels->draws,
                          .splines = splines,
                          .total = marginal_only ? variables : variables * (variables + 1) / 2,
                          .length = (M2_BLOCK_NOISE + panels->draws) * panels->times * panels->times +
                                    M2_BLOCK_TUNING};
    size_t most = m2_divide_up(blocks->total, team->size);
    blocks->block = M2_NEW(&blocks->arena, m2_block, most);
    double *numbers = M2_NEW(&blocks->arena, double, most * blocks->length);
    m2_arena arena = {.failed = blocks->arena.failed};
    fitter f = {.context = context,
                .resample = resample,
                .panels = panels,
                .blocks = blocks,
                .scratch = M2_NEW(&arena, char, panels->scratch_bytes)};
    m2_status status = m2_arena_status(&arena, error);
    status = status == M2_OK ? create_bases(&f, &arena, error) : status;
    for (size_t j = 0, index = 0; j < variables; j++) {
        for (size_t k = j; status == M2_OK && k < (marginal_only ? j + 1 : variables); k++, index++) {
            if (index % team->size == team->rank) {
                m2_block *block = &blocks->block[blocks->count];
                *block = (m2_block){j, k, index, numbers + blocks->count++ * blocks->length};
                status = fit_block(&f, block, error);
                status = status == M2_OK ? m2_checkpoint_poll(stop, error) : status;
            }
        }
    }
    m2_arena_free(&arena);
    return m2_agree(team, status, error);
}
