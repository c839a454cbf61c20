/* With K the prior covariance of the observed entries, y their readings and N their noises, entry i has
 *
 *     mean = K[i] inverse(K + N) y,    variance = K[i, i] - K[i] inverse(K + N) K[i]'.
 *
 * Exact entries are eliminated once, and each sweep factors what is left. */
#include "latent/ep.h"

#include "latent/ep_moments.h"
#include "latent/ep_sites.h"

/* A curve settles when its means are this close to their limit, as an RMS over its intervals. The floor and
 * refinement average over thousands of values, and need less. */
static const double tolerance = 0.004, rough_tolerance = 0.02;
enum { MOST_SWEEPS = 200 }; /* the slowest curves seen, flat and binary, take 13 */

m2_ep *m2_ep_create(m2_instructions instructions, size_t size, bool with_covariance, m2_arena *arena) {
    size_t padded = whole_tiles(size);
    size_t stride = padded + 1;
    m2_ep *ep = M2_NEW(arena, m2_ep, 1);
    m2_lanes *each = M2_NEW(arena, m2_lanes, 8 * padded);
    if (arena->failed) {
        return NULL;
    }
    *ep = (m2_ep){
        .instructions = instructions,
        .mills = m2_mills_series_fit(),
        .entry_of = m2_arena_array(arena, padded, sizeof *ep->entry_of),
        .factor = M2_NEW(arena, m2_lanes, padded * stride),
        .schur = M2_NEW(arena, m2_lanes, padded * stride / 2),
        .rows = M2_NEW(arena, m2_lanes, m2_max(with_covariance ? padded : 0, (size_t)2 * TILE) * stride),
        .covariance = with_covariance ? M2_NEW(arena, m2_lanes, padded * stride) : NULL,
        .stride = stride};
    m2_lanes **const vectors[] = {&ep->lower,    &ep->upper,    &ep->reading, &ep->noise,
                                  &ep->residual, &ep->whitened, &ep->weights, &ep->scale};
    for (size_t i = 0; i < M2_COUNT(vectors); i++) {
        *vectors[i] = each + i * padded;
    }
    return arena->failed ? NULL : ep;
}

/* Conditions on the lead, and keeps what is left for the sweeps. */
static inline void prepare(m2_ep *ep, const m2_ep_problem *problem, triangle factor) {
    for (size_t i = 0; i < ep->slots; i++) {
        m2_lanes *row = ep->factor + i * ep->stride;
        if (ep->in_order) {
            load_row(ep, problem, i, i + 1, row);
        } else {
            gather_row(ep, problem, ep->entry_of[i], i + 1, row);
        }
        ep->residual[i] = (m2_lanes){0};
        if (i < ep->lead) {
            row[i] += ep->noise[i];
            ep->whitened[i] = ep->reading[i];
        }
    }
    eliminate(factor, ep->lead, ep->slots);
    solve_forward(factor, ep->whitened, 0, ep->lead);
    m2_lanes *kept = ep->schur;
    for (size_t i = ep->lead; i < ep->slots; i++) {
        const m2_lanes *row = ep->factor + i * ep->stride;
        subtract_dot(&ep->residual[i], row, ep->whitened, ep->lead);
        for (size_t k = ep->lead; k <= i; k++) {
            *kept++ = row[k];
        }
    }
}

static inline void factor_sites(m2_ep *ep, triangle factor, bool restore) {
    const m2_lanes *kept = ep->schur;
    for (size_t i = ep->lead; i < ep->slots; i++) {
        m2_lanes *row = ep->factor + i * ep->stride;
        for (size_t k = ep->lead; restore && k <= i; k++) {
            row[k] = *kept++;
        }
        row[i] += ep->noise[i];
        ep->whitened[i] = ep->residual[i] + ep->reading[i];
    }
    factor_part(factor, ep->lead, ep->slots);
    solve_forward(factor, ep->whitened, ep->lead, ep->slots);
}

static inline void solve_weights(m2_ep *ep, triangle factor, size_t from) {
    for (size_t i = from; i < ep->slots; i++) {
        ep->weights[i] = ep->whitened[i];
    }
    solve_backward(factor, ep->weights, from, ep->slots);
}

/* Ends with the factor of the settled sites. */
static inline void converge(m2_ep *ep, triangle factor, m2_ep_problem *problem) {
    double step[M2_LANES];
    bool all_settled = ep->lead == ep->slots;
    for (size_t lane = 0; lane < M2_LANES; lane++) {
        step[lane] = INFINITY;
        problem->settled[lane] = all_settled;
    }
    for (size_t sweep = 1; !all_settled && sweep <= MOST_SWEEPS; sweep++) {
        progress made = {0};
        solve_weights(ep, factor, ep->lead);
        update_sites(ep, factor, problem, &made);
        factor_sites(ep, factor, true);
        all_settled = true;
        for (size_t lane = 0; lane < M2_LANES; lane++) {
            double before = step[lane];
            step[lane] = sqrt(made.squares[lane] / fmax(1, made.count[lane]));
            problem->settled[lane] |=
                m2_distance_left(step[lane], before, sweep) < (problem->rough ? rough_tolerance : tolerance);
            all_settled &= problem->settled[lane];
        }
    }
}

static inline void run(m2_ep *ep, m2_ep_problem *problem, tile_kernel *subtract_tile) {
    start(ep, problem);
    arrange(ep, problem);
    triangle factor = {ep->factor, ep->stride, subtract_tile};
    prepare(ep, problem, factor);
    factor_sites(ep, factor, false);
    converge(ep, factor, problem);
    if (problem->with_variances) {
        find_moments(ep, problem, factor);
    } else {
        solve_weights(ep, factor, 0);
        find_means(ep, problem);
    }
    store_sites(ep, problem);
}

/* Flattening compiles everything above once for each instruction set. */
__attribute__((flatten)) static void run_portable(m2_ep *ep, m2_ep_problem *problem) {
    run(ep, problem, subtract_tile_portable);
}

#if defined(__x86_64__)
__attribute__((flatten)) M2_TARGET_AVX2 static void run_avx2(m2_ep *ep, m2_ep_problem *problem) {
    run(ep, problem, subtract_tile_avx2);
}

__attribute__((flatten)) M2_TARGET_AVX512 static void run_avx512(m2_ep *ep, m2_ep_problem *problem) {
    run(ep, problem, subtract_tile_avx512);
}
#endif

void m2_ep_run(m2_ep *ep, m2_ep_problem *problem) {
#if defined(__x86_64__)
    if (ep->instructions != M2_PORTABLE) {
        (ep->instructions == M2_AVX512 ? run_avx512 : run_avx2)(ep, problem);
        return;
    }
#endif
    run_portable(ep, problem);
}

const m2_lanes *m2_ep_covariance_row(const m2_ep *ep, size_t row) {
    return ep->covariance + row * ep->stride;
}
