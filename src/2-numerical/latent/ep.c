#include "latent/ep.h"

#include "latent/ep_moments.h"
#include "latent/ep_sites.h"

/* A curve settles when matching moments would move no entry's mean further than this. */
static const double tolerance = 0.015;
enum { MOST_SWEEPS = 100 };

/* Updating all sites at once can oscillate, so steps are damped, and more so the longer they go on. */
static inline double damping_at(size_t sweep) {
    return sweep <= 4 ? 0.72 : sweep <= 10 ? 0.55 : 0.3;
}

m2_ep *m2_ep_create(m2_instructions instructions, size_t size, bool with_covariance, m2_arena *arena) {
    size_t padded = whole_tiles(size);
    size_t stride = padded + 1;
    m2_ep *ep = M2_NEW(arena, m2_ep, 1);
    m2_lanes *each = M2_NEW(arena, m2_lanes, 9 * padded);
    if (arena->failed) {
        return NULL;
    }
    *ep = (m2_ep){.instructions = instructions,
                  .mills = m2_mills_series_fit(),
                  .entry_of = m2_arena_array(arena, padded, sizeof *ep->entry_of),
                  .factor = M2_NEW(arena, m2_lanes, padded * stride),
                  .schur = M2_NEW(arena, m2_lanes, padded * stride / 2),
                  .rows = M2_NEW(arena, m2_lanes, (with_covariance ? padded : (size_t)2 * TILE) * stride),
                  .covariance = with_covariance ? M2_NEW(arena, m2_lanes, padded * stride) : NULL,
                  .stride = stride};
    m2_lanes **const vectors[] = {&ep->lower,    &ep->upper,    &ep->reading, &ep->noise,    &ep->prior_mean,
                                  &ep->residual, &ep->whitened, &ep->weights, &ep->precision};
    for (size_t i = 0; i < M2_COUNT(vectors); i++) {
        *vectors[i] = each + i * padded;
    }
    return arena->failed ? NULL : ep;
}

/* Conditions on the lead, and keeps what is left if the sweeps will need it again. */
static inline void prepare(m2_ep *ep, const m2_ep_problem *problem, triangle factor, bool keep) {
    for (size_t i = 0; i < ep->slots; i++) {
        m2_lanes *row = ep->factor + i * ep->stride;
        if (ep->in_order) {
            load_row(ep, problem, i, i + 1, row);
        } else {
            gather_row(ep, problem, ep->entry_of[i], i + 1, row);
        }
        ep->residual[i] = -ep->prior_mean[i];
        if (i < ep->lead) {
            row[i] += ep->noise[i];
            ep->whitened[i] = ep->reading[i] - ep->prior_mean[i];
        }
    }
    eliminate(factor, ep->lead, ep->slots);
    solve_forward(factor, ep->whitened, 0, ep->lead);
    m2_lanes *kept = ep->schur;
    for (size_t i = ep->lead; i < ep->slots; i++) {
        const m2_lanes *row = ep->factor + i * ep->stride;
        subtract_dot(&ep->residual[i], row, ep->whitened, ep->lead);
        for (size_t k = ep->lead; keep && k <= i; k++) {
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
    bool all_settled = ep->lead == ep->slots;
    for (size_t sweep = 1; !all_settled; sweep++) {
        double worst[M2_LANES] = {0};
        solve_weights(ep, factor, ep->lead);
        update_sites(ep, factor, problem, damping_at(sweep), worst);
        factor_sites(ep, factor, true);
        all_settled = true;
        for (size_t lane = 0; lane < M2_LANES; lane++) {
            problem->settled[lane] |= worst[lane] < tolerance || sweep == MOST_SWEEPS;
            all_settled &= problem->settled[lane];
        }
    }
}

/* True, with the moments set, if every entry of every curve is exact. */
static inline bool pass_through(m2_ep_problem *problem) {
    for (size_t i = 0; i < problem->size * M2_LANES; i++) {
        if (problem->entries[i / M2_LANES].noise[i % M2_LANES] > 0) {
            return false;
        }
    }
    for (m2_ep_entry *entry = problem->entries; entry < problem->entries + problem->size; entry++) {
        entry->mean = entry->reading;
        entry->variance = entry->next_covariance = (m2_lanes){0};
    }
    return true;
}

/* Without a task, starts the problem. */
static inline void run(m2_ep *ep, m2_ep_problem *problem, const m2_ep_task *task,
                       tile_kernel *subtract_tile) {
    if (!task) {
        start(ep, problem);
        return;
    }
    if (!ep->covariance && pass_through(problem)) {
        return;
    }
    bool sweeping = *task == M2_EP_CONVERGE || *task == M2_EP_SOLVE;
    arrange(ep, problem, sweeping);
    triangle factor = {ep->factor, ep->stride, subtract_tile};
    prepare(ep, problem, factor, sweeping);
    factor_sites(ep, factor, false);
    if (sweeping) {
        converge(ep, factor, problem);
    }
    if (*task == M2_EP_SOLVE || *task == M2_EP_MOMENTS) {
        find_moments(ep, problem, factor);
    } else {
        solve_weights(ep, factor, 0);
        find_means(ep, problem);
    }
    if (*task == M2_EP_STEP) {
        double worst[M2_LANES] = {0};
        update_sites(ep, factor, problem, damping_at(problem->sweep), worst);
    }
    store_sites(ep, problem);
}

/* Flattening compiles everything above once for each instruction set. */
__attribute__((flatten)) static void run_portable(m2_ep *ep, m2_ep_problem *problem, const m2_ep_task *task) {
    run(ep, problem, task, subtract_tile_portable);
}

#if defined(__x86_64__)
__attribute__((flatten)) M2_TARGET_AVX2 static void run_avx2(m2_ep *ep, m2_ep_problem *problem,
                                                             const m2_ep_task *task) {
    run(ep, problem, task, subtract_tile_avx2);
}

__attribute__((flatten)) M2_TARGET_AVX512 static void run_avx512(m2_ep *ep, m2_ep_problem *problem,
                                                                 const m2_ep_task *task) {
    run(ep, problem, task, subtract_tile_avx512);
}
#endif

static void dispatch(m2_ep *ep, m2_ep_problem *problem, const m2_ep_task *task) {
#if defined(__x86_64__)
    if (ep->instructions != M2_PORTABLE) {
        (ep->instructions == M2_AVX512 ? run_avx512 : run_avx2)(ep, problem, task);
        return;
    }
#endif
    run_portable(ep, problem, task);
}

void m2_ep_start(m2_ep *ep, m2_ep_problem *problem) {
    dispatch(ep, problem, NULL);
}

void m2_ep_run(m2_ep *ep, m2_ep_problem *problem, m2_ep_task task) {
    dispatch(ep, problem, &task);
}

const m2_lanes *m2_ep_covariance_row(const m2_ep *ep, size_t row) {
    return ep->covariance + row * ep->stride;
}
