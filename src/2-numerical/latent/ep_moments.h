/* Part of ep.c: the moments of all entries, given the factored sites.
 *
 * A number less a vector of zeros is that number in every lane: C has no other way to write a broadcast. */
#ifndef M2_LATENT_EP_MOMENTS_H
#define M2_LATENT_EP_MOMENTS_H

#include "latent/ep_slots.h"

/* From the weights of all slots. */
static inline void find_means(m2_ep *ep, m2_ep_problem *problem) {
    size_t size = problem->size;
    const m2_lanes *by_entry = ep->weights;
    if (!ep->in_order) {
        memset(ep->scale, 0, size * sizeof(m2_lanes));
        for (size_t slot = 0; slot < ep->slots; slot++) {
            for (size_t lane = 0; lane < M2_LANES; lane++) {
                ep->scale[ep->entry_of[slot][lane]][lane] += ep->weights[slot][lane];
            }
        }
        by_entry = ep->scale;
    }
    for (size_t first = 0; first < size; first += TILE) {
        m2_lanes sum[TILE] = {{0}};
        for (size_t k = 0; k < size; k++) {
            for (size_t r = 0; r < TILE; r++) {
                sum[r] += problem->covariance[m2_min(first + r, size - 1) * size + k] * by_entry[k];
            }
        }
        for (size_t r = 0; r < TILE && first + r < size; r++) {
            problem->entries[first + r].mean = sum[r];
        }
    }
}

static inline void find_covariance(m2_ep *ep, const m2_ep_problem *problem, triangle factor) {
    const m2_lanes zero = {0};
    for (size_t i = 0; i < problem->size; i++) {
        for (size_t k = 0; k <= i; k++) {
            ep->covariance[i * ep->stride + k] = problem->covariance[i * problem->size + k] - zero;
        }
    }
    for (size_t i = 0; i < problem->size; i += TILE) {
        for (size_t k = 0; k <= i; k += TILE) {
            factor.subtract_tile(ep->covariance + i * ep->stride + k, ep->rows + i * ep->stride,
                                 ep->rows + k * ep->stride, ep->stride, ep->slots);
        }
    }
}

/* Whitens each entry's covariances with the slots; all moments are dot products of those rows. */
static inline void find_moments(m2_ep *ep, m2_ep_problem *problem, triangle factor) {
    const m2_lanes zero = {0};
    const m2_lanes *previous = NULL;
    size_t size = problem->size;
    for (size_t first = 0; first < size; first += TILE) {
        m2_lanes *rows = ep->rows + (ep->covariance ? first : first % ((size_t)2 * TILE)) * ep->stride;
        for (size_t r = 0; r < TILE; r++) {
            load_row(ep, problem, first + r, ep->slots, rows + r * ep->stride);
        }
        solve_rows(factor, rows, 0, ep->slots);
        for (size_t i = first; i < m2_min(first + TILE, size); i++) {
            m2_ep_entry *entry = &problem->entries[i];
            const m2_lanes *row = rows + (i - first) * ep->stride;
            m2_lanes negated = zero;
            subtract_dot(&negated, row, ep->whitened, ep->slots);
            entry->mean = -negated;
            entry->variance = problem->covariance[i * size + i] - zero;
            subtract_dot(&entry->variance, row, row, ep->slots);
            if (previous) {
                entry[-1].next_covariance = problem->covariance[i * size + i - 1] - zero;
                subtract_dot(&entry[-1].next_covariance, row, previous, ep->slots);
            }
            previous = row;
        }
    }
    if (ep->covariance) {
        find_covariance(ep, problem, factor);
    }
}

#endif
