/* Part of ep.c: matches each site to its interval in turn.
 *
 * With B = inverse(K + N) and the weights a = B y, slot i has T = 1 / B[i, i] and the cavity mean y - T a[i]
 * and variance T - n. A new site, with D = 1 / (variance + n) and F = D (y - mean), gives
 *
 *     B <- B - T (1 - D T) B[i] B[i]',    a <- a + T (F - a[i]) B[i].
 *
 * Only later slots need that, so a sweep is one elimination of B. Updating all sites at once would be
 * cheaper, but long runs of intervals then swing, or creep if damped. */
#ifndef M2_LATENT_EP_SITES_H
#define M2_LATENT_EP_SITES_H

#include "latent/ep_slots.h"

typedef struct {
    double reading, noise, mean;
} site;

/* The site that gives a normal cavity the mean and variance that the interval gives it. */
static inline site match_moments(const m2_mills_series *mills, double lower, double upper,
                                 m2_moments cavity) {
    double sd = sqrt(cavity.variance);
    double inverse = 1 / sd;
    m2_moments cut =
        m2_truncated_moments(mills, (lower - cavity.mean) * inverse, (upper - cavity.mean) * inverse);
    /* A site is then never exact, and its noise never swamps the cavity in T - n. */
    double kept = cut.variance > 1e-9 ? cut.variance : 1e-9;
    kept = kept < 1 - 1e-6 ? kept : 1 - 1e-6;
    double gain = 1 / (1 - kept);
    return (site){cavity.mean + sd * cut.mean * gain, cavity.variance * kept * gain,
                  cavity.mean + sd * cut.mean};
}

/* The squared changes of each curve's means in a sweep, and their number. */
typedef struct {
    double squares[M2_LANES], count[M2_LANES];
} progress;

/* Sets the slot's site and its `scale`, T (1 - D T), and gives the step of the weights. `earlier` is its
 * weight when the sweep began. */
static inline void update_site(m2_ep *ep, size_t slot, const m2_lanes *diagonal, const double *open,
                               m2_lanes *step, progress *made) {
    const m2_mills_series mills = ep->mills;
    double *reading = (double *)&ep->reading[slot];
    double *noise = (double *)&ep->noise[slot];
    double *scale = (double *)&ep->scale[slot];
    double *steps = (double *)step;
    const double *lower = (const double *)&ep->lower[slot];
    const double *upper = (const double *)&ep->upper[slot];
    const double *weight = (const double *)&ep->weights[slot];
    const double *earlier = (const double *)&ep->whitened[slot];
    const double *precision = (const double *)diagonal;
#pragma omp simd
    for (size_t lane = 0; lane < M2_LANES; lane++) {
        bool live = m2_is_interval(lower[lane], upper[lane]) & (open[lane] > 0);
        double total = 1 / precision[lane];
        double variance = total - noise[lane];
        m2_moments cavity = {reading[lane] - weight[lane] * total, variance > 1e-12 ? variance : 1e-12};
        site fresh = match_moments(&mills, lower[lane], upper[lane], cavity);
        double inverse = 1 / (cavity.variance + fresh.noise);
        double change = live ? fresh.mean - (reading[lane] - noise[lane] * earlier[lane]) : 0;
        made->squares[lane] += change * change;
        made->count[lane] += live ? 1 : 0;
        scale[lane] = live ? total * (1 - inverse * total) : 0;
        steps[lane] = live ? total * (inverse * (fresh.reading - cavity.mean) - weight[lane]) : 0;
        reading[lane] = live ? fresh.reading : reading[lane];
        noise[lane] = live ? fresh.noise : noise[lane];
    }
}

/* TILE columns of B, as the sites before them leave it: `corner` gets the diagonal tile, and the factor the
 * rest. Left of its diagonal tile a row of the factor holds such columns, and from there on inverse(L)'. */
static inline void find_columns(m2_ep *ep, triangle factor, size_t first, m2_lanes *corner) {
    size_t stride = factor.stride;
    size_t lead = ep->lead;
    for (size_t r = 0; r < TILE; r++) {
        const m2_lanes *row = factor.entries + (first + r) * stride;
        for (size_t k = lead; k < first; k++) {
            ep->rows[r * stride + k] = ep->scale[k] * row[k];
        }
        for (size_t k = first; k < ep->slots; k++) {
            ep->rows[r * stride + k] = -row[k];
        }
    }
    for (size_t j = first; j < ep->slots; j += TILE) {
        m2_lanes *rows = factor.entries + j * stride;
        m2_lanes *tile = j == first ? corner : rows + first;
        for (size_t cell = 0; cell < (size_t)TILE * TILE; cell++) {
            tile[cell / TILE * stride + cell % TILE] = (m2_lanes){0};
        }
        factor.subtract_tile(tile, rows + lead, ep->rows + lead, stride, first - lead);
        factor.subtract_tile(tile, rows + j, ep->rows + j, stride, ep->slots - j);
    }
}

/* Brings the first `count` of a row's TILE columns up to date, and with them its weight. */
static inline void follow_sites(m2_lanes *row, size_t count, m2_lanes (*link)[TILE], const m2_lanes *step,
                                m2_lanes *weight) {
    for (size_t c = 0; c < count; c++) {
        for (size_t k = 0; k < c; k++) {
            row[c] -= row[k] * link[c][k];
        }
        *weight += row[c] * step[c];
    }
}

/* Destroys the factor of the sites. */
static inline void update_sites(m2_ep *ep, triangle factor, const m2_ep_problem *problem, progress *made) {
    m2_lanes *corner = ep->rows + TILE * factor.stride;
    double open[M2_LANES];
    for (size_t lane = 0; lane < M2_LANES; lane++) {
        open[lane] = !problem->settled[lane];
    }
    memcpy(ep->whitened + ep->lead, ep->weights + ep->lead, (ep->slots - ep->lead) * sizeof(m2_lanes));
    invert_upwards(factor, ep->lead, ep->slots, ep->rows);
    for (size_t first = ep->lead; first < ep->slots; first += TILE) {
        m2_lanes link[TILE][TILE];
        m2_lanes step[TILE];
        find_columns(ep, factor, first, corner);
        for (size_t r = 0; r < TILE; r++) {
            m2_lanes *row = corner + r * factor.stride;
            follow_sites(row, r, link, step, &ep->weights[first + r]);
            for (size_t k = 0; k < r; k++) {
                link[r][k] = ep->scale[first + k] * row[k];
                row[r] -= row[k] * link[r][k];
            }
            update_site(ep, first + r, &row[r], open, &step[r], made);
        }
        for (size_t j = first + TILE; j < ep->slots; j++) {
            follow_sites(factor.entries + j * factor.stride + first, TILE, link, step, &ep->weights[j]);
        }
    }
}

static inline void store_sites(const m2_ep *ep, m2_ep_problem *problem) {
    for (size_t i = ep->lead; ep->in_order && i < problem->size; i++) {
        problem->entries[i].reading = ep->reading[i];
        problem->entries[i].noise = ep->noise[i];
    }
    for (size_t slot = ep->lead; !ep->in_order && slot < ep->slots; slot++) {
        for (size_t lane = 0; lane < M2_LANES; lane++) {
            if (ep->noise[slot][lane] < silence) {
                m2_ep_entry *entry = &problem->entries[ep->entry_of[slot][lane]];
                entry->reading[lane] = ep->reading[slot][lane];
                entry->noise[lane] = ep->noise[slot][lane];
            }
        }
    }
}

/* Without sites, an interval starts as if it were all that is known. */
static inline void start(m2_ep *ep, m2_ep_problem *problem) {
    const m2_mills_series mills = ep->mills;
    double warm = problem->warm;
    for (size_t i = 0; i < problem->size; i++) {
        m2_ep_entry *entry = &problem->entries[i];
        double *reading = (double *)&entry->reading;
        double *noise = (double *)&entry->noise;
        const double *lower = (const double *)&entry->lower;
        const double *upper = (const double *)&entry->upper;
#pragma omp simd
        for (size_t lane = 0; lane < M2_LANES; lane++) {
            site alone = match_moments(&mills, lower[lane], upper[lane], (m2_moments){0, 1});
            bool live = m2_is_interval(lower[lane], upper[lane]);
            bool exact = lower[lane] == upper[lane];
            double first_reading = warm > 0 ? reading[lane] : alone.reading;
            double first_noise = warm > 0 ? noise[lane] : alone.noise;
            reading[lane] = live ? first_reading : exact ? lower[lane] : 0;
            noise[lane] = live ? first_noise : exact ? 0 : silence;
        }
    }
}

#endif
