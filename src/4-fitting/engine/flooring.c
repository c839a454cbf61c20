/* Floors the eigenvalues: the surfaces S become S + sum of max(0, floor - lambda) v v' over their eigenpairs,
 * rescaled to a unit diagonal. Unless it is given, the floor is the one that best predicts hidden values. */
#include "engine/estimate.h"

#include "base/blas.h"
#include "engine/model_levels.h"
#include "surfaces/floor.h"

#include <string.h>

static const double paper_floor = 1e-3;
/* Steps of about 3, and of 2 where the floor is a large part of the unit variance. The walk starts at 0.03,
 * the middle of what studies choose. */
static const double floors[] = {1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.2, 0.4};
enum { FIRST_TRIED = 5 };

typedef struct {
    m2_context *context;
    m2_curve_source source;
    m2_estimate *estimate;
    bool by_blocks;  /* each variable's own correlation is its marginal block floored by itself */
    double *spectra; /* if so, for this rank's marginal blocks in turn: eigenvectors, then eigenvalues */
    double *scratch;
    const m2_chain *chain[M2_COUNT(floors)]; /* of a lone variable, for the floors that have one yet */
    m2_arena arena;
} flooring;

static double largest_change(const double *before, const double *after, size_t count) {
    double largest = 0;
    for (size_t i = 0; i < count; i++) {
        double change = fabs(after[i] - before[i]);
        largest = change > largest ? change : largest;
    }
    return largest;
}

/* Once for all floors. Sets the least eigenvalue of any. */
static m2_status decompose_blocks(flooring *f, m2_error *error) {
    const m2_blocks *blocks = &f->estimate->blocks;
    size_t times = blocks->times;
    size_t cells = times * times;
    size_t mine = 0;
    for (size_t i = 0; i < blocks->count; i++) {
        mine += blocks->block[i].j == blocks->block[i].k;
    }
    double *spectrum = f->spectra = M2_NEW(&f->arena, double, mine *(cells + times));
    f->scratch = M2_NEW(&f->arena, double, mine ? cells : 0);
    m2_status status = m2_arena_status(&f->arena, error);
    double least = 1;
    for (const m2_block *block = blocks->block; status == M2_OK && block < blocks->block + blocks->count;
         block++) {
        if (block->j == block->k) {
            memcpy(spectrum, m2_block_values(blocks, block, M2_BLOCK_RHO), cells * sizeof(double));
            status = m2_eigen(spectrum, times, spectrum + cells, error);
            spectrum += cells + times;
            least = fmin(least, spectrum[-1]);
        }
    }
    f->estimate->least_eigenvalue = -m2_team_max(f->context->team, -least);
    return m2_agree(f->context->team, status, error);
}

static m2_status floor_blocks(const flooring *f, double floor, double *repair, m2_error *error) {
    const m2_blocks *blocks = &f->estimate->blocks;
    m2_shared *own = &f->estimate->correlation.own;
    size_t cells = blocks->times * blocks->times;
    const double *spectrum = f->spectra;
    m2_shared_free(own);
    if (m2_shared_create(f->context->team, blocks->variables * cells * sizeof(double), own, error) != M2_OK) {
        return M2_FAILED;
    }
    for (const m2_block *block = blocks->block; block < blocks->block + blocks->count; block++) {
        if (block->j == block->k) {
            const double *surface = m2_block_values(blocks, block, M2_BLOCK_RHO);
            double *matrix =
                memcpy((double *)own->memory + block->j * cells, surface, cells * sizeof(double));
            m2_floor_by_spectrum(matrix, blocks->times, spectrum, spectrum + cells, floor, f->scratch);
            *repair = fmax(*repair, largest_change(surface, matrix, cells));
            spectrum += cells + blocks->times;
        }
    }
    m2_shared_merge(f->context->team, own);
    return M2_OK;
}

static m2_status apply_floor(const flooring *f, double floor, m2_error *error) {
    m2_context *context = f->context;
    m2_estimate *estimate = f->estimate;
    m2_correlation *correlation = &estimate->correlation;
    m2_matrix *joint = &correlation->joint;
    double repair = 0;
    m2_status status = f->by_blocks ? floor_blocks(f, floor, &repair, error) : M2_OK;
    if (status == M2_OK && !context->settings.method.separable) {
        m2_matrix_free(joint);
        status = m2_matrix_floor(&estimate->surfaces, &estimate->spectrum, floor, joint, error);
        if (status == M2_OK) {
            repair = largest_change(estimate->surfaces.local, joint->local,
                                    joint->local_rows * joint->local_columns);
        }
    }
    status = status == M2_OK && !f->by_blocks ? m2_correlation_take_own(context, correlation, error) : status;
    estimate->floor = floor;
    estimate->largest_repair = m2_team_max(context->team, repair);
    m2_charge(context, M2_EIGEN);
    if (status == M2_OK && !correlation->typical &&
        m2_is_coupled(&context->settings, f->source.margins->columns)) {
        status = m2_find_typical(context, f->source, correlation, error);
        m2_charge(context, M2_LATENT);
    }
    return status;
}

static bool has_lone_chain(const flooring *f) {
    const m2_correlation *correlation = &f->estimate->correlation;
    return correlation->variables == 1 && !f->by_blocks &&
           m2_limits_alone(&f->context->settings, correlation).most_states > 0;
}

/* One rank builds a chain, so with a lone variable the others would wait. The last ranks take one floor each.
 */
static m2_status build_chains(flooring *f, const size_t *rungs, size_t count, m2_error *error) {
    const m2_team *team = f->context->team;
    m2_correlation *correlation = &f->estimate->correlation;
    size_t times = correlation->times;
    size_t from_last = team->size - 1 - team->rank;
    m2_arena arena = {0};
    double *copy = M2_NEW(&arena, double, from_last < count ? times * times : 0);
    m2_status status = m2_allocated(f->context, &arena, error);
    for (size_t i = count; status == M2_OK && i-- > 0;) {
        status = apply_floor(f, floors[rungs[i]], error);
        if (status == M2_OK && i == from_last) {
            memcpy(copy, correlation->own.memory, times * times * sizeof *copy);
        }
    }
    const m2_chain *mine =
        status == M2_OK && from_last < count
            ? m2_chain_create(copy, times, m2_limits_alone(&f->context->settings, correlation), &arena)
            : NULL;
    m2_parcels all;
    status = status == M2_OK ? m2_allocated(f->context, &arena, error) : status;
    if (status == M2_OK) {
        status =
            m2_team_publish(team, mine, mine ? m2_chain_bytes(mine) : 0, &all, &correlation->arena, error);
    }
    for (size_t i = 0; status == M2_OK && i < count; i++) {
        f->chain[rungs[i]] = (const m2_chain *)(all.bytes + all.start[team->size - 1 - i]);
    }
    m2_arena_free(&arena);
    m2_charge(f->context, M2_LATENT);
    return status;
}

static m2_status use_rung(flooring *f, size_t rung, m2_error *error) {
    m2_status status = has_lone_chain(f) && !f->chain[rung] ? build_chains(f, &rung, 1, error) : M2_OK;
    status =
        status == M2_OK && f->estimate->floor != floors[rung] ? apply_floor(f, floors[rung], error) : status;
    f->estimate->correlation.lone_chain = f->chain[rung];
    return status;
}

static m2_status try_floor(flooring *f, size_t rung, m2_trial *trial, m2_error *error) {
    /* Floors are compared on the same 6,000 hidden values or more, which tell apart gains like those below.
     */
    const size_t wanted_values = 30000;
    const size_t least_curves = 48;
    *trial = (m2_trial){.curves = m2_min(f->source.data->study.curves,
                                         m2_max(least_curves, wanted_values / f->source.margins->columns)),
                        .hiding = true};
    m2_status status = use_rung(f, rung, error);
    if (status == M2_OK) {
        status = m2_trial_run(f->context, f->source, &f->estimate->correlation, trial, error);
    }
    m2_charge(f->context, M2_LATENT);
    return status;
}

/* Floors under the smallest eigenvalue all change nothing, so only the highest of them is a candidate. */
static size_t lowest_candidate(double least_eigenvalue) {
    size_t lowest = 0;
    while (lowest + 1 < M2_COUNT(floors) && floors[lowest + 1] <= least_eigenvalue) {
        lowest++;
    }
    return lowest;
}

/* In mean log-likelihood. A lower floor is less stable and slower, so it must earn more. But a smooth binary
 * curve on a fine grid is in doubt only where it switches, so all its gains are small, though too high a
 * floor inflates it. Less is asked there, down to the floor below which its sweeps do not settle. */
static double least_gain(const flooring *f, size_t from, size_t to, double doubt) {
    const double usual_doubt = 0.2;
    bool lenient = has_lone_chain(f) && floors[to] >= 1e-3;
    return to > from ? 2e-4 : 6e-3 * (lenient ? fmin(1, doubt / usual_doubt) : 1);
}

/* Walks down the ladder while that helps or, if the first step down does not, up. */
static m2_status choose_floor(flooring *f, m2_error *error) {
    size_t lowest = lowest_candidate(f->estimate->least_eigenvalue);
    size_t start = m2_max(lowest, FIRST_TRIED);
    size_t best = start;
    m2_trial least = {0};
    size_t certain[] = {start, start > lowest ? start - 1 : start + 1}; /* to be tried, if both exist */
    bool two_at_once = has_lone_chain(f) && f->context->team->size > 1 && certain[1] < M2_COUNT(floors);
    m2_status status = two_at_once ? build_chains(f, certain, 2, error) : M2_OK;
    status = status == M2_OK ? try_floor(f, best, &least, error) : status;
    for (int upward = 0; upward < 2 && best == start; upward++) {
        while (status == M2_OK && best != (upward ? M2_COUNT(floors) - 1 : lowest)) {
            size_t next = upward ? best + 1 : best - 1;
            m2_progress(f->context->log, "choosing the floor",
                        (double)(upward ? next - start + 1 : start - next) / (FIRST_TRIED + 1));
            m2_trial trial;
            status = try_floor(f, next, &trial, error);
            if (!(trial.surprise < least.surprise - least_gain(f, best, next, least.doubt))) {
                break;
            }
            least = trial;
            best = next;
        }
    }
    m2_progress(f->context->log, "choosing the floor", 1);
    return status == M2_OK ? use_rung(f, best, error) : status;
}

m2_status m2_estimate_floor(m2_context *context, m2_curve_source source, m2_estimate *estimate,
                            m2_error *error) {
    estimate->correlation.variable = source.data->study.variable;
    double floor =
        context->settings.floor == 0 && context->settings.paper ? paper_floor : context->settings.floor;
    floor = estimate->fixed ? estimate->fixed->floor : floor;
    const m2_model_settings *settings = &context->settings;
    bool separable = settings->method.separable;
    flooring f = {.context = context,
                  .source = source,
                  .estimate = estimate,
                  .by_blocks = separable || (settings->paper && estimate->correlation.variables > 1)};
    m2_status status = f.by_blocks ? decompose_blocks(&f, error) : M2_OK;
    m2_correlation *correlation = &estimate->correlation;
    if (status == M2_OK && correlation->icc) {
        status = m2_find_roots(context, correlation, &correlation->roots, &correlation->arena, error);
    }
    estimate->least_eigenvalue = separable ? estimate->least_eigenvalue : estimate->spectrum.values[0];
    if (status == M2_OK) {
        status = floor == 0 ? choose_floor(&f, error) : apply_floor(&f, floor, error);
    }
    m2_arena_free(&f.arena);
    return status;
}
