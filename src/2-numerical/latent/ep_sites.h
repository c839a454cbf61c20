/* Part of ep.c: matches each site to its interval. */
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
    double kept = cut.variance > 1e-9 ? cut.variance : 1e-9;
    kept = kept < 1 - 1e-6 ? kept : 1 - 1e-6;
    double gain = 1 / (1 - kept);
    return (site){cavity.mean + sd * cut.mean * gain, cavity.variance * kept * gain,
                  cavity.mean + sd * cut.mean};
}

static inline void update_sites(m2_ep *ep, triangle factor, m2_ep_problem *problem, double damping,
                                double *worst) {
    inverse_diagonal(factor, ep->lead, ep->slots, ep->precision, ep->rows);
    double step[M2_LANES];
    for (size_t lane = 0; lane < M2_LANES; lane++) {
        step[lane] = problem->settled[lane] ? 0 : damping;
    }
    const m2_mills_series mills = ep->mills;
    for (size_t i = ep->lead; i < ep->slots; i++) {
        double *reading = (double *)&ep->reading[i];
        double *noise = (double *)&ep->noise[i];
        const double *lowers = (const double *)&ep->lower[i];
        const double *uppers = (const double *)&ep->upper[i];
        const double *weight = (const double *)&ep->weights[i];
        const double *precision = (const double *)&ep->precision[i];
#pragma omp simd
        for (size_t lane = 0; lane < M2_LANES; lane++) {
            bool live = is_interval(lowers[lane], uppers[lane]) & (step[lane] > 0);
            double old_reading = reading[lane];
            double old_noise = noise[lane];
            double total = 1 / precision[lane];
            double variance = total - old_noise;
            site fresh = match_moments(
                &mills, lowers[lane], uppers[lane],
                (m2_moments){old_reading - weight[lane] * total, variance > 1e-12 ? variance : 1e-12});
            double gap = live ? fabs(fresh.mean - (old_reading - old_noise * weight[lane])) : 0;
            worst[lane] = gap > worst[lane] ? gap : worst[lane];
            /* Updating all sites at once makes runs of weak ones overshoot together, so those move less. */
            double leverage = 1 - old_noise * precision[lane];
            double share = step[lane] + (1 - step[lane]) * leverage * leverage;
            /* Damping is linear in the site's precision and in its precision times its reading. */
            double old_part = (1 - share) * fresh.noise;
            double new_part = share * old_noise;
            double scale = 1 / (old_part + new_part);
            reading[lane] = live ? (old_part * old_reading + new_part * fresh.reading) * scale : old_reading;
            noise[lane] = live ? old_noise * fresh.noise * scale : old_noise;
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

static inline void start(m2_ep *ep, m2_ep_problem *problem) {
    const m2_mills_series mills = ep->mills;
    for (size_t i = 0; i < problem->size; i++) {
        m2_ep_entry *entry = &problem->entries[i];
        double *reading = (double *)&entry->reading;
        double *noise = (double *)&entry->noise;
        const double *lower = (const double *)&entry->lower;
        const double *upper = (const double *)&entry->upper;
#pragma omp simd
        for (size_t lane = 0; lane < M2_LANES; lane++) {
            site alone = match_moments(&mills, lower[lane], upper[lane], (m2_moments){0, 1});
            bool live = is_interval(lower[lane], upper[lane]);
            bool exact = lower[lane] == upper[lane];
            reading[lane] = live ? alone.reading : exact ? lower[lane] : 0;
            noise[lane] = live ? alone.noise : exact ? 0 : silence;
        }
        entry->prior_mean = (m2_lanes){0};
    }
    memset(problem->settled, 0, sizeof problem->settled);
}

#endif
