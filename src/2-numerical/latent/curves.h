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

/* Arrays are count x columns. Outputs other than `mean` and `sd` may be NULL. */
typedef struct {
    size_t count; /* with one level, at most M2_BATCH_CURVES */
    const m2_interval *bounds;
    double *mean, *sd;
    double *own_mean;        /* each variable given its own values alone */
    double *next_covariance; /* of each column with the same variable's next */
    /* columns x columns each, lower triangles only. The predictor must be made with covariance. */
    double *covariance;     /* one for each curve, zeroed by the caller */
    double *covariance_sum; /* added to */
    /* With two levels, the curves are whole subjects, and `covariance` and its sum are not set. */
    size_t subjects;
    const size_t *first_day;  /* subjects + 1 places in the batch */
    double *usual, *usual_sd; /* subjects x columns */
    double *within_variance;  /* what a variance would be if U were known, over W's */
    double *reading, *noise;  /* the sites */
} m2_latent_batch;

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

/* Curves unlike the typical one may swing or creep. `onward` is the last step's share of the one before,
 * along that one: Aitken's rule would divide the pace by 1 - onward, and this goes part of the way. The
 * constants gave the fewest sweeps on curves that lack whole variables or a third of the day. */
static inline double m2_next_pace(double pace, double onward, double growth) {
    const double slowest = 0.05;
    const double fastest = 1.3;
    double factor = 1 + (onward > 0 ? 0.3 * fmin(onward, 1) : 0.5 * fmax(onward, -1));
    return fmax(slowest, fmin(fastest, pace * factor / fmax(1, growth)));
}

/* Sweeps of chains end when the means are within the tolerance of their limit, as an RMS over the uncertain
 * entries. From `blending` times as far, part of the result is taken from that sweep and the rest from later
 * ones: then rounding cannot change a result by a whole sweep. This is the share left for later. */
static inline double m2_still_owed(double distance, double owed_before) {
    const double tolerance = 0.01;
    const double blending = 1.3;
    double owed = (distance / tolerance - 1) / (blending - 1);
    return owed <= 0 ? 0 : fmin(owed_before, owed);
}

#endif
