/* Expectation propagation as textbooks give it, sharing no code with the engine's: one site at a time, each a
 * rank-one change of the whole posterior covariance, until no mean moves by 1e-4. */
#ifndef M2_TESTS_CONVERGED_EP_H
#define M2_TESTS_CONVERGED_EP_H

#include "base/blas.h"
#include "margins/normal.h"

#include <stdlib.h>
#include <string.h>

enum { PENDING_CHANGES = 32 }; /* applied together, as one product */

typedef struct {
    size_t size, pending;
    double *mean, *covariance;
    double *left, *right; /* the pending changes add left' right */
} posterior;

static inline void apply_pending(posterior *p) {
    m2_multiply(p->size, p->size, p->pending, m2_transposed(p->left, p->size), m2_plain(p->right, p->size), 1,
                p->covariance, p->size);
    p->pending = 0;
}

static inline double *current_row(posterior *p, size_t i) {
    double *row = memcpy(p->right + p->pending * p->size, p->covariance + i * p->size, p->size * sizeof *row);
    m2_multiply(1, p->size, p->pending, m2_transposed(p->left + i, p->size), m2_plain(p->right, p->size), 1,
                row, p->size);
    return row;
}

/* Gives entry i, whose current row is `row`, this mean and variance. */
static inline void set_marginal(posterior *p, size_t i, const double *row, double mean, double variance) {
    double step = (mean - p->mean[i]) / row[i];
    for (size_t k = 0; k < p->size; k++) {
        p->mean[k] += step * row[k];
        p->left[p->pending * p->size + k] = (variance - row[i]) / (row[i] * row[i]) * row[k];
    }
    if (++p->pending == PENDING_CHANGES) {
        apply_pending(p);
    }
}

/* Long doubles reach 150 SDs into a tail. */
static inline void cut_normal(m2_interval bounds, double *mean, double *variance) {
    long double sd = sqrtl(*variance);
    long double a = fmaxl((bounds.lower - *mean) / sd, -1e6);
    long double b = fminl((bounds.upper - *mean) / sd, 1e6);
    long double mass =
        a > 0 ? erfcl(a / sqrtl(2)) - erfcl(b / sqrtl(2)) : erfcl(-b / sqrtl(2)) - erfcl(-a / sqrtl(2));
    long double at_a = 2 * M2_NORMAL_PEAK * expl(-a * a / 2) / mass;
    long double at_b = 2 * M2_NORMAL_PEAK * expl(-b * b / 2) / mass;
    *mean += (double)(sd * (at_a - at_b));
    *variance *= (double)(1 + a * at_a - b * at_b - (at_a - at_b) * (at_a - at_b));
}

/* `site` is its precision, and that times its reading. */
static inline void match_site(posterior *p, size_t i, m2_interval bounds, double *site) {
    const double *row = current_row(p, i);
    double cavity_precision = 1 / row[i] - site[0];
    double cavity_shift = p->mean[i] / row[i] - site[1];
    double variance = 1 / cavity_precision;
    double mean = cavity_shift * variance;
    cut_normal(bounds, &mean, &variance);
    site[0] = 1 / variance - cavity_precision;
    site[1] = mean / variance - cavity_shift;
    set_marginal(p, i, row, mean, variance);
}

/* Fills `mean` and the size x size `covariance`. False if it does not converge. */
static inline bool converged_ep(const double *prior, size_t size, const m2_interval *bounds, double *mean,
                                double *covariance) {
    double *sites = size > 0 ? calloc(size, (3 + 2 * PENDING_CHANGES) * sizeof *sites) : NULL;
    if (!sites) {
        return false;
    }
    double *before = sites + 2 * size;
    posterior p = {size, 0, mean, covariance, before + size, before + (1 + PENDING_CHANGES) * size};
    memset(mean, 0, size * sizeof *mean);
    memcpy(covariance, prior, size * size * sizeof *prior);
    for (size_t i = 0; i < size; i++) {
        if (bounds[i].lower == bounds[i].upper) {
            set_marginal(&p, i, current_row(&p, i), bounds[i].lower, 0);
        }
    }
    bool moving = true;
    for (int sweep = 0; moving && sweep < 200; sweep++) {
        memcpy(before, mean, size * sizeof *mean);
        for (size_t i = 0; i < size; i++) {
            if (bounds[i].lower < bounds[i].upper && m2_is_observed(bounds[i])) {
                match_site(&p, i, bounds[i], sites + 2 * i);
            }
        }
        moving = false;
        for (size_t i = 0; i < size; i++) {
            moving = moving || !(fabs(mean[i] - before[i]) < 1e-4);
        }
    }
    apply_pending(&p);
    free(sites);
    return !moving;
}

#endif
