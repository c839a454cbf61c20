/* A batch of curves as the routes see it, and when a curve has converged. */
#ifndef M2_LATENT_CURVES_H
#define M2_LATENT_CURVES_H

#include "base/sizes.h"
#include "margins/normal.h"

enum { M2_BATCH_CURVES = 96 };

/* Arrays are curves x columns. A route reads and writes only the columns of its part. */
typedef struct {
    size_t columns;
    const m2_interval *bounds;
    double *mean;
    double *sd, *next_covariance; /* may be NULL */
    double *reading, *noise;      /* the sites, or NULL */
    bool warm;                    /* start from the means and sites, and leave the sites as they are */
} m2_curves;

typedef struct {
    size_t count;
    size_t curve[M2_BATCH_CURVES];
} m2_curve_list;

static inline bool m2_is_interval(double lower, double upper) {
    return (lower < upper) & ((lower > -INFINITY) | (upper < INFINITY));
}

/* How far the means are from their limit, given their RMS steps in this sweep and the one before: the rest of
 * a geometric series. Early steps shrink unevenly, so it is held between one step and one for each sweep. */
static inline double m2_distance_left(double step, double step_before, size_t sweep) {
    double terms = step < step_before ? step / (step_before - step) : INFINITY;
    return step * fmax(1, fmin(terms, (double)sweep));
}

#endif
