/* Part of ep.c: its workspace, and how the entries of eight curves are laid out in it. */
#ifndef M2_LATENT_EP_SLOTS_H
#define M2_LATENT_EP_SLOTS_H

#include "base/sizes.h"
#include "latent/curves.h"
#include "latent/lanes.h"
#include "latent/truncated.h"

/* The noise of a site that says nothing. It lets curves with different gaps share one matrix size. */
static const double silence = 1e30;

/* The observed entries of each curve take the first `slots` rows of the working matrices. */
struct m2_ep {
    m2_instructions instructions;
    m2_mills_series mills;
    size_t slots, lead; /* the first `lead` slots hold no interval, so sweeps leave them alone */
    bool in_order;      /* slot i is entry i in every lane */
    size_t stride;
    uint32_t (*entry_of)[M2_LANES];
    m2_lanes *factor, *schur, *rows, *covariance; /* `rows` has 2 tiles, or all entries for the covariance */
    m2_lanes *lower, *upper, *reading, *noise, *residual, *whitened, *weights, *scale;
};

static inline size_t whole_tiles(size_t count) {
    return m2_divide_up(count, TILE) * TILE;
}

static inline void fill_slot(m2_ep *ep, size_t slot, size_t lane, const m2_ep_problem *problem,
                             size_t index) {
    const m2_ep_entry *entry = &problem->entries[index];
    ep->entry_of[slot][lane] = (uint32_t)index;
    ep->lower[slot][lane] = entry->lower[lane];
    ep->upper[slot][lane] = entry->upper[lane];
    ep->reading[slot][lane] = entry->reading[lane];
    ep->noise[slot][lane] = entry->noise[lane];
}

static inline void clear_slots(m2_ep *ep, size_t from) {
    const m2_lanes zero = {0};
    for (size_t slot = from; slot < ep->slots; slot++) {
        memset(ep->entry_of[slot], 0, sizeof ep->entry_of[slot]);
        ep->lower[slot] = zero - INFINITY;
        ep->upper[slot] = zero + INFINITY;
        ep->reading[slot] = zero;
        ep->noise[slot] = zero + silence;
    }
}

static inline void fill_in_order(m2_ep *ep, const m2_ep_problem *problem) {
    for (size_t i = 0; i < problem->size; i++) {
        const m2_ep_entry *entry = &problem->entries[i];
        ep->lower[i] = entry->lower;
        ep->upper[i] = entry->upper;
        ep->reading[i] = entry->reading;
        ep->noise[i] = entry->noise;
    }
    clear_slots(ep, problem->size);
}

static inline void fill_exact_first(m2_ep *ep, const m2_ep_problem *problem, const double *exact) {
    clear_slots(ep, 0);
    for (size_t lane = 0; lane < M2_LANES; lane++) {
        size_t next[2] = {0, (size_t)exact[lane]};
        for (size_t i = 0; i < problem->size; i++) {
            double noise = problem->entries[i].noise[lane];
            if (noise < silence) {
                fill_slot(ep, next[noise > 0]++, lane, problem, i);
            }
        }
    }
}

/* Keeping the entries in order is quicker, unless many are missing or many exact ones would be swept. */
static inline void arrange(m2_ep *ep, const m2_ep_problem *problem) {
    double exact[M2_LANES] = {0};
    double seen[M2_LANES] = {0};
    for (size_t i = 0; i < problem->size; i++) {
        const double *noise = (const double *)&problem->entries[i].noise;
#pragma omp simd
        for (size_t lane = 0; lane < M2_LANES; lane++) {
            exact[lane] += noise[lane] == 0 ? 1 : 0;
            seen[lane] += noise[lane] < silence ? 1 : 0;
        }
    }
    size_t most_seen = 0;
    size_t least_exact = SIZE_MAX; /* among the curves with an interval */
    for (size_t lane = 0; lane < M2_LANES; lane++) {
        most_seen = m2_max(most_seen, (size_t)seen[lane]);
        least_exact = seen[lane] > exact[lane] ? m2_min(least_exact, (size_t)exact[lane]) : least_exact;
    }
    bool any_interval = least_exact != SIZE_MAX;
    size_t lead = any_interval ? least_exact / TILE * TILE : 0;
    ep->in_order = 4 * most_seen >= 3 * problem->size && 8 * lead < problem->size;
    ep->slots = whole_tiles(ep->in_order ? problem->size : most_seen);
    ep->stride = ep->covariance ? ep->stride : ep->slots + 1; /* odd, to spread rows over cache sets */
    ep->lead = !any_interval ? ep->slots : ep->in_order ? 0 : lead;
    if (ep->in_order) {
        fill_in_order(ep, problem);
    } else {
        fill_exact_first(ep, problem, exact);
    }
}

/* The prior covariances of one entry of each curve with its first `count` slots. */
static inline void gather_row(const m2_ep *ep, const m2_ep_problem *problem, const uint32_t *entry,
                              size_t count, m2_lanes *row) {
    const double *source[M2_LANES];
    for (size_t lane = 0; lane < M2_LANES; lane++) {
        source[lane] = problem->covariance + entry[lane] * problem->size;
    }
    for (size_t k = 0; k < count; k++) {
        const uint32_t *at = ep->entry_of[k];
        row[k] = (m2_lanes){source[0][at[0]], source[1][at[1]], source[2][at[2]], source[3][at[3]],
                            source[4][at[4]], source[5][at[5]], source[6][at[6]], source[7][at[7]]};
    }
}

/* The same for one entry of all curves; an index past the last gives zeros. */
static inline void load_row(const m2_ep *ep, const m2_ep_problem *problem, size_t index, size_t count,
                            m2_lanes *row) {
    const m2_lanes zero = {0};
    size_t known = index >= problem->size ? 0 : ep->in_order ? m2_min(count, problem->size) : count;
    if (ep->in_order) {
        for (size_t k = 0; k < known; k++) {
            row[k] = problem->covariance[index * problem->size + k] - zero;
        }
    } else if (known) {
        uint32_t i = (uint32_t)index;
        gather_row(ep, problem, (const uint32_t[]){i, i, i, i, i, i, i, i}, known, row);
    }
    for (size_t k = known; k < count; k++) {
        row[k] = zero;
    }
}

#endif
