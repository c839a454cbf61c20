#include "engine/block_fit.h"

#include "base/blas.h"
#include "tiles/tile.h"

#include <string.h>

static m2_status create_bases(const m2_context *context, const m2_study *study, bool light,
                              m2_block_fitter *fitter, m2_error *error) {
    size_t splines = fitter->blocks->splines;
    size_t ample = m2_max(splines, m2_usual_splines(study->curves, study->times));
    m2_status status = M2_OK;
    for (size_t marginal = 0; status == M2_OK && marginal < 2; marginal++) {
        status =
            m2_surface_basis_create(study->grid, study->times, splines, marginal, !context->settings.paper,
                                    &fitter->arena, &fitter->basis[marginal], error);
        if (status == M2_OK && light) {
            status = m2_surface_basis_create(study->grid, study->times, ample, marginal, true, &fitter->arena,
                                             &fitter->light_basis[marginal], error);
        }
    }
    return status;
}

m2_status m2_block_fitter_create(const m2_context *context, const m2_study *study,
                                 const m2_margin_table *margins, bool light, m2_blocks *blocks,
                                 m2_block_fitter *fitter, m2_error *error) {
    const m2_team *team = context->team;
    size_t count = margins->cohorts * margins->columns;
    *fitter = (m2_block_fitter){.blocks = blocks, .cohorts = margins->cohorts};
    fitter->pieces = M2_NEW(&fitter->arena, m2_pieces, count);
    if (m2_allocated(context, &fitter->arena, error) != M2_OK ||
        m2_agree(team, create_bases(context, study, light, fitter, error), error) != M2_OK ||
        m2_shared_reserve(team, count * M2_HERMITE_TERMS * sizeof(double), &fitter->terms, error) != M2_OK) {
        return M2_FAILED;
    }
    blocks->length = (M2_BLOCK_NOISE + blocks->draws) * study->times * study->times + M2_BLOCK_PARAMETERS +
                     fitter->basis[0].parameters;
    for (size_t i = 0; i < count; i++) {
        fitter->pieces[i] =
            m2_margin_pieces(m2_margin_of(margins, i / margins->columns, i % margins->columns));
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

/* A marginal block's rows shorten as they go, so later members take more of them. */
m2_range m2_block_rows(size_t times, bool marginal, size_t member, size_t members) {
    if (!marginal) {
        return m2_share(times, member, members);
    }
    double after = (double)(members - member);
    return (m2_range){times - (size_t)((double)times * sqrt(after / (double)members)),
                      times - (size_t)((double)times * sqrt((after - 1) / (double)members))};
}

static size_t first_margin(const m2_block_fitter *fitter, size_t cohort, size_t variable) {
    return (cohort * fitter->blocks->variables + variable) * fitter->blocks->times;
}

/* Whether most of its columns that vary have a run. */
static bool is_smooth(const m2_block_fitter *fitter, size_t variable) {
    size_t runs = 0;
    size_t varying = 0;
    for (size_t cohort = 0; cohort < fitter->cohorts; cohort++) {
        const m2_pieces *pieces = fitter->pieces + first_margin(fitter, cohort, variable);
        for (size_t t = 0; t < fitter->blocks->times; t++) {
            runs += pieces[t].run != M2_NO_RUN;
            varying += pieces[t].run != M2_NO_RUN || pieces[t].count > 1;
        }
    }
    return 2 * runs > varying;
}

static void add_over_crew(const void *crew, double *values, size_t count) {
    m2_team_sum(crew, values, count);
}

static m2_surface_data describe_rows(const m2_block_fitter *fitter, const m2_team *crew,
                                     const m2_block *block, double *parts, m2_arena *arena) {
    const m2_blocks *blocks = fitter->blocks;
    m2_range rows = m2_block_rows(blocks->times, block->j == block->k, crew->rank, crew->size);
    size_t cells = m2_length(rows) * blocks->times;
    const double *terms = fitter->terms.memory;
    m2_bridge_cohort *cohorts = M2_NEW(arena, m2_bridge_cohort, fitter->cohorts);
    for (size_t cohort = 0; cohorts && cohort < fitter->cohorts; cohort++) {
        size_t row = first_margin(fitter, cohort, block->j) + rows.begin;
        size_t column = first_margin(fitter, cohort, block->k);
        cohorts[cohort] = (m2_bridge_cohort){
            fitter->pieces + row, fitter->pieces + column, terms + row * M2_HERMITE_TERMS,
            terms + column * M2_HERMITE_TERMS, parts + (M2_TILE_NOISE + blocks->draws + cohort) * cells};
    }
    return (m2_surface_data){
        .rows = rows,
        .adder = {add_over_crew, crew},
        .bridges = m2_bridges_create(arena, m2_length(rows), blocks->times, cohorts, fitter->cohorts),
        .tau = parts + M2_TILE_TAU * cells,
        .weight = parts + M2_TILE_WEIGHT * cells,
        .draws = blocks->draws,
        .noise = parts + M2_TILE_NOISE * cells,
        .smooth_margins = is_smooth(fitter, block->j) && is_smooth(fitter, block->k)};
}

/* Told that its taus have no noise, a surface takes the lightest penalties. With no data it is NaN. */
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

m2_status m2_block_fit(const m2_block_fitter *fitter, const m2_team *crew, const m2_block *block,
                       double *parts, m2_error *error) {
    const m2_blocks *blocks = fitter->blocks;
    bool marginal = block->j == block->k;
    m2_arena arena = {0};
    m2_surface_data data = describe_rows(fitter, crew, block, parts, &arena);
    size_t cells = m2_length(data.rows) * blocks->times;
    size_t facts = blocks->length - (M2_BLOCK_NOISE + blocks->draws) * blocks->times * blocks->times;
    double *tuning = M2_NEW(&arena, double, facts);
    double *rho = M2_NEW(&arena, double, cells);
    double *tau = parts + M2_TILE_SCORE * cells;
    double *pairs = parts + M2_TILE_PAIRS * cells;
    m2_surface *surface = m2_surface_create(&fitter->basis[marginal], &data, &arena);
    m2_status status = m2_agree(crew, m2_arena_status(&arena, error), error);
    if (status == M2_OK) {
        m2_penalties penalties = m2_surface_fit(surface, tuning + M2_BLOCK_PARAMETERS, rho);
        tuning[0] = penalties.spline;
        tuning[1] = penalties.lag;
        tuning[M2_BLOCK_ENDING] = m2_surface_ending_of(surface);
        for (size_t cell = 0; cell < cells; cell++) {
            tau[cell] = pairs[cell] > 0 ? tau[cell] / pairs[cell] : NAN;
        }
    }
    if (status == M2_OK && fitter->light_basis[marginal].parameters > 0) {
        status = fit_lightly(&fitter->light_basis[marginal], crew, data, tau, error);
    }
    double *const fixed[] = {[M2_BLOCK_TAU] = tau, [M2_BLOCK_PAIRS] = pairs, [M2_BLOCK_RHO] = rho};
    for (size_t part = 0; status == M2_OK && part < M2_BLOCK_NOISE + blocks->draws; part++) {
        collect(blocks, crew, block, part,
                part < M2_BLOCK_NOISE ? fixed[part] : data.noise + (part - M2_BLOCK_NOISE) * cells);
    }
    if (status == M2_OK && crew->rank == 0) {
        memcpy(m2_block_tuning(blocks, block), tuning, facts * sizeof(double));
    }
    m2_arena_free(&arena);
    return status;
}
