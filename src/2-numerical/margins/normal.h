/* The standard normal distribution. */
#ifndef M2_MARGINS_NORMAL_H
#define M2_MARGINS_NORMAL_H

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <stdbool.h>

#define M2_NORMAL_PEAK 0.39894228040143267794

/* A stretch of the latent line. Equal ends are an exact value, and the whole line is a missing one. */
typedef struct {
    double lower, upper;
} m2_interval;

static inline bool m2_is_observed(m2_interval place) {
    return isfinite(place.lower) || isfinite(place.upper);
}

static inline double m2_normal_density(double x) {
    return M2_NORMAL_PEAK * exp(-0.5 * x * x);
}

static inline double m2_normal_cdf(double x) {
    return 0.5 * erfc(-x * M_SQRT1_2);
}

static inline double m2_normal_quantile(double probability) {
    return gsl_cdf_ugaussian_Pinv(probability);
}

/* Taken from the nearer tail, so it stays accurate far from 0. */
static inline double m2_normal_probability(m2_interval interval, double mean, double sd) {
    double from = (interval.lower - mean) / sd;
    double to = (interval.upper - mean) / sd;
    return from > 0 ? m2_normal_cdf(-from) - m2_normal_cdf(-to) : m2_normal_cdf(to) - m2_normal_cdf(from);
}

#endif
