/* A latent curve between two grid times, kriged on those two. */
#ifndef M2_PREDICTION_BETWEEN_H
#define M2_PREDICTION_BETWEEN_H

#include <stdbool.h>
#include <stddef.h>

/* A time, `share` of the way from grid time `left` to `right`. On the grid they are equal and the share is 0.
 */
typedef struct {
    size_t left, right;
    double share;
} m2_spot;

/* A time within this share of a step from a grid time is that time, typed with few digits. */
#define M2_TIME_SLACK 1e-4

/* A time beyond an end of the grid takes that end. */
m2_spot m2_spot_of(const double *grid, size_t times, double time);

/* The value at a spot is the weighted sum of its neighbours plus a residual that is independent of the grid.
 */
typedef struct {
    m2_spot spot;
    double across;    /* the neighbours' correlation */
    double limit;     /* of the correlation as the lag shrinks to 0; below 1 if values carry noise */
    bool exponential; /* it falls so from there, and else linearly */
    double left_weight, right_weight;
} m2_kriging;

/* `correlation` is the variable's own, times x times. */
m2_kriging m2_krige(const double *correlation, const double *grid, size_t times, m2_spot spot);

/* Of the residuals at two spots of one variable. */
double m2_residual_covariance(const m2_kriging *a, const m2_kriging *b);

/* Of a straight line between two estimates with these SDs. It takes their errors to go together, and the
 * process between them to be a Brownian bridge, so it errs on the wide side. */
double m2_bridged_sd(const double *covariance, size_t times, const double *sd, m2_spot spot);

#endif
