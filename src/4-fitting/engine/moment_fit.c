/* Surfaces from the moments of normal scores, for the models that tau cannot serve: two levels, and residuals
 * from covariates. B comes first, since the bridge within subjects starts from it. */
#include "engine/block_surface.h"
#include "engine/effects.h"
#include "engine/estimate.h"
#include "engine/moment_cells.h"
#include "engine/score_table.h"
#include "levels/level_bridge.h"
#include "matrix/exchange.h"

#include <string.h>

typedef struct {
    m2_context *context;
    m2_curve_source source;
    const m2_correlation *correlation;
    m2_patterns patterns;
    m2_block_crews crews;
    m2_moment_rows rows;
    double **between_rows; /* for each job: this member's rows of B, once that is known */
    m2_arena arena;
} fitter;

static m2_variance_law law_of(const fitter *f, const m2_blocks *blocks, const m2_block *block) {
    const m2_margin_table *margins = f->source.margins;
    return !blocks->covariance && m2_has_runs(margins, blocks->times, block->j) &&
                   m2_has_runs(margins, blocks->times, block->k)
               ? M2_FALLS_AS_SQUARE
               : M2_FALLS_AS_ROOT;
}

static m2_status fit_block(const fitter *f, const m2_block_bases *bases, size_t job, double *cells,
                           m2_error *error) {
    const m2_blocks *blocks = bases->blocks;
    const m2_block *block = &blocks->block[job];
    const m2_team *crew = &f->crews.crew;
    m2_arena arena = {0};
    m2_level_bridge bridge = {m2_score_side_of(f->source, &f->patterns, block->j, &arena),
                              .rows = m2_my_block_rows(crew, blocks, block), .times = blocks->times,
                              .upper = block->j == block->k};
    bridge.b = bridge.upper ? bridge.a : m2_score_side_of(f->source, &f->patterns, block->k, &arena);
    if (f->between_rows) {
        bridge.between = f->between_rows[job];
        bridge.a_icc = f->correlation->icc + block->j * blocks->times;
        bridge.b_icc = f->correlation->icc + block->k * blocks->times;
    }
    m2_level_bridge_prepare(&bridge, &arena);
    size_t count = m2_length(bridge.rows) * blocks->times;
    double *weight = cells + M2_CELL_WEIGHT * count;
    m2_block_cells given = {{.rows = bridge.rows,
                             .bridge = {m2_level_bridge_evaluate, &bridge},
                             .tau = cells + M2_CELL_VALUE * count,
                             .weight = weight,
                             .draws = blocks->draws,
                             .noise = cells + M2_CELL_NOISE * count,
                             .law = law_of(f, blocks, block)},
                            M2_NEW(&arena, double, count),
                            M2_NEW(&arena, double, count)};
    m2_status status = m2_agree(crew, m2_arena_status(&arena, error), error);
    for (size_t cell = 0; status == M2_OK && cell < count; cell++) {
        /* A weight is about the number of curves, or of subjects, less one. */
        given.pairs[cell] = weight[cell] * (weight[cell] + 1) / 2;
        weight[cell] = given.pairs[cell] > f->context->settings.min_pairs ? weight[cell] : 0;
    }
    status = status == M2_OK ? m2_block_surface(bases, crew, block, given, error) : status;
    m2_arena_free(&arena);
    return status;
}

static m2_status fit_level(const fitter *f, const m2_block_bases *bases, double **cells, m2_error *error) {
    m2_context *context = f->context;
    const m2_team *crew = &f->crews.crew;
    const char *title = bases->blocks->covariance ? "surfaces between subjects" : "surfaces";
    m2_status status = M2_OK;
    for (size_t job = 0; status == M2_OK && job < f->crews.jobs; job++) {
        m2_saved_rows saved = m2_saved_block(context, bases->blocks, &bases->blocks->block[job]);
        m2_progress(context->log, title, (double)job / (double)f->crews.jobs);
        if (m2_team_max(crew, crew->rank == 0 && m2_checkpoint_load(context->checkpoint, &saved, 1)) == 0) {
            status = fit_block(f, bases, job, cells[job], error);
            status = status == M2_OK && crew->rank == 0
                         ? m2_checkpoint_save(context->checkpoint, &saved, 1, error)
                         : status;
        }
        status = m2_agree(crew, status == M2_OK ? m2_checkpoint_poll(context->stop, error) : status, error);
    }
    m2_progress(context->log, title, 1);
    m2_charge(context, M2_SURFACES);
    return m2_agree(context->team, status, error);
}

static m2_status fetch_between(fitter *f, const m2_blocks *blocks, m2_error *error) {
    size_t times = blocks->times;
    size_t count = 0;
    f->between_rows = M2_NEW(&f->arena, double *, f->crews.jobs);
    m2_patch *patches = M2_NEW(&f->arena, m2_patch, f->crews.jobs);
    for (size_t job = 0; !f->arena.failed && job < f->crews.jobs; job++) {
        const m2_block *block = &blocks->block[job];
        m2_range rows = m2_my_block_rows(&f->crews.crew, blocks, block);
        size_t first = block->j * times + rows.begin;
        if (block->j == block->k) {
            f->between_rows[job] = (double *)f->correlation->own_between.memory + first * times;
        } else {
            f->between_rows[job] = M2_NEW(&f->arena, double, m2_length(rows) * times);
            patches[count++] = (m2_patch){{block->k * times, (block->k + 1) * times},
                                          {first, first + m2_length(rows)},
                                          f->between_rows[job],
                                          1,
                                          times};
        }
    }
    m2_status status = m2_allocated(f->context, &f->arena, error);
    return status == M2_OK && !f->context->settings.method.separable
               ? m2_matrix_get(&f->correlation->between, patches, count, error)
               : status;
}

static m2_status fit_between(fitter *f, bool light, m2_estimate *estimate, m2_error *error) {
    m2_context *context = f->context;
    m2_blocks *blocks = &estimate->between_blocks;
    m2_block_bases bases;
    *blocks = m2_blocks_outline(&context->settings, f->source.data, estimate->blocks.splines);
    blocks->covariance = true;
    if (m2_block_bases_create(context, &f->source.data->study, light, blocks, &f->arena, &bases, error) !=
            M2_OK ||
        m2_blocks_deal_to_crews(context, &f->crews, blocks, error) != M2_OK) {
        return M2_FAILED;
    }
    m2_status status = fit_level(f, &bases, f->rows.between, error);
    m2_arena_free(&f->rows.between_arena);
    status = status == M2_OK ? m2_estimate_between(context, estimate, error) : status;
    return status == M2_OK ? fetch_between(f, blocks, error) : status;
}

/* Only the blocks within subjects are kept, so they answer for both. */
static void merge_endings(const m2_blocks *between, const m2_blocks *within) {
    for (size_t i = 0; i < between->count; i++) {
        double *ending = &m2_block_tuning(within, &within->block[i])[M2_BLOCK_ENDING];
        *ending = fmax(*ending, m2_block_tuning(between, &between->block[i])[M2_BLOCK_ENDING]);
    }
}

m2_status m2_estimate_by_moments(m2_context *context, m2_curve_source source, m2_estimate *estimate,
                                 m2_error *error) {
    bool light = estimate->fixed && estimate->fixed->light;
    m2_blocks *blocks = &estimate->blocks;
    fitter f = {.context = context, .source = source, .correlation = &estimate->correlation};
    f.patterns = m2_patterns_create(m2_clusters_of(source.data), source.data->terms, source.data->design,
                                    source.margins->effect, source.margins->columns, &f.arena);
    m2_block_bases bases;
    m2_status status = m2_allocated(context, &f.arena, error);
    status = status == M2_OK
                 ? m2_block_bases_create(context, &source.data->study, light, blocks, &f.arena, &bases, error)
                 : status;
    status = status == M2_OK
                 ? m2_block_crews_create(context, blocks, bases.basis[0].parameters, &f.crews, error)
                 : status;
    status = status == M2_OK ? m2_blocks_deal_to_crews(context, &f.crews, blocks, error) : status;
    status = status == M2_OK ? m2_find_moments(context, source, &f.crews, blocks, &f.rows, error) : status;
    m2_charge(context, M2_TAU);
    if (status == M2_OK && context->settings.multilevel) {
        status = fit_between(&f, light, estimate, error);
    }
    status = status == M2_OK ? fit_level(&f, &bases, f.rows.within, error) : status;
    if (status == M2_OK) {
        merge_endings(&estimate->between_blocks, blocks);
    }
    if (!light) {
        m2_blocks_free(&estimate->between_blocks);
    }
    m2_arena_free(&f.rows.within_arena);
    m2_arena_free(&f.rows.between_arena);
    m2_block_crews_free(&f.crews);
    m2_arena_free(&f.arena);
    return status;
}
