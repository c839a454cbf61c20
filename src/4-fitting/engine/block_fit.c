#include "engine/block_fit.h"

#include "bridge/bridges.h"
#include "tiles/tile.h"

m2_status m2_block_fitter_create(const m2_context *context, const m2_study *study,
                                 const m2_margin_table *margins, bool light, m2_blocks *blocks,
                                 m2_block_fitter *fitter, m2_error *error) {
    const m2_team *team = context->team;
    size_t count = margins->cohorts * margins->columns;
    *fitter = (m2_block_fitter){.margins = margins};
    fitter->pieces = M2_NEW(&fitter->arena, m2_pieces, count);
    if (m2_allocated(context, &fitter->arena, error) != M2_OK ||
        m2_block_bases_create(context, study, light, blocks, &fitter->arena, &fitter->bases, error) !=
            M2_OK ||
        m2_shared_reserve(team, count * M2_HERMITE_TERMS * sizeof(double), &fitter->terms, error) != M2_OK) {
        return M2_FAILED;
    }
    for (size_t i = 0; i < count; i++) {
        fitter->pieces[i] =
            m2_margin_pieces(m2_sample_margin(margins, i / margins->columns, i % margins->columns));
        if (i % team->node_size == team->node_rank) {
            m2_hermite_terms(&fitter->pieces[i], (double *)fitter->terms.memory + i * M2_HERMITE_TERMS);
        }
    }
    m2_shared_sync(team, &fitter->terms);
    return M2_OK;
}

void m2_block_fitter_free(m2_block_fitter *fitter) {
    m2_shared_free(&fitter->terms);
    m2_arena_free(&fitter->arena);
}

static size_t first_margin(const m2_block_fitter *fitter, size_t cohort, size_t variable) {
    return (cohort * fitter->bases.blocks->variables + variable) * fitter->bases.blocks->times;
}

static void evaluate(void *bridges, const double *rho, double *tau, double *slope) {
    m2_bridges_evaluate(bridges, rho, tau, slope);
}

static m2_surface_data describe_rows(const m2_block_fitter *fitter, const m2_team *crew,
                                     const m2_block *block, double *parts, m2_arena *arena) {
    const m2_blocks *blocks = fitter->bases.blocks;
    m2_range rows = m2_my_block_rows(crew, blocks, block);
    size_t cells = m2_length(rows) * blocks->times;
    const double *terms = fitter->terms.memory;
    m2_bridge_cohort *cohorts = M2_NEW(arena, m2_bridge_cohort, fitter->margins->cohorts);
    for (size_t cohort = 0; cohorts && cohort < fitter->margins->cohorts; cohort++) {
        size_t row = first_margin(fitter, cohort, block->j) + rows.begin;
        size_t column = first_margin(fitter, cohort, block->k);
        cohorts[cohort] = (m2_bridge_cohort){
            fitter->pieces + row, fitter->pieces + column, terms + row * M2_HERMITE_TERMS,
            terms + column * M2_HERMITE_TERMS, parts + (M2_TILE_NOISE + blocks->draws + cohort) * cells};
    }
    return (m2_surface_data){.rows = rows,

                             .bridge = {evaluate, m2_bridges_create(arena, m2_length(rows), blocks->times,
                                                                    cohorts, fitter->margins->cohorts)},
                             .tau = parts + M2_TILE_TAU * cells,
                             .weight = parts + M2_TILE_WEIGHT * cells,
                             .draws = blocks->draws,
                             .noise = parts + M2_TILE_NOISE * cells,
                             .law = m2_has_runs(fitter->margins, blocks->times, block->j) &&
                                            m2_has_runs(fitter->margins, blocks->times, block->k)
                                        ? M2_FALLS_LINEARLY
                                        : M2_FALLS_AS_ROOT};
}

m2_status m2_block_fit(const m2_block_fitter *fitter, const m2_team *crew, const m2_block *block,
                       double *parts, m2_error *error) {
    m2_arena arena = {0};
    m2_block_cells cells = {.data = describe_rows(fitter, crew, block, parts, &arena)};
    size_t count = m2_length(cells.data.rows) * fitter->bases.blocks->times;
    cells.raw = parts + M2_TILE_SCORE * count;
    cells.pairs = parts + M2_TILE_PAIRS * count;
    for (size_t cell = 0; cell < count; cell++) {
        cells.raw[cell] = cells.pairs[cell] > 0 ? cells.raw[cell] / cells.pairs[cell] : NAN;
    }
    m2_status status = m2_agree(crew, m2_arena_status(&arena, error), error);
    status = status == M2_OK ? m2_block_surface(&fitter->bases, crew, block, cells, error) : status;
    m2_arena_free(&arena);
    return status;
}
