/* Normal intervals for some rows of an array, from the running moments of its replicates. Local. */
#ifndef M2_RESAMPLING_INTERVALS_H
#define M2_RESAMPLING_INTERVALS_H

#include "base/arena.h"
#include "base/sizes.h"

/* Where replicates are nearly normal: Fisher's scale for correlations, cube roots for variances. A covariance
 * matrix has variances on its diagonal and plain numbers elsewhere. */
typedef enum {
    M2_PLAIN_SCALE,
    M2_CORRELATION_SCALE,
    M2_VARIANCE_SCALE,
    M2_COVARIANCE_SCALE,
    M2_SHARE_SCALE, /* plain, with limits held between 0 and 1 */
    M2_PART_SCALE   /* of a level's covariance: shares on the diagonal, and else plain between -1 and 1 */
} m2_interval_scale;

typedef struct {
    m2_interval_scale scale;
    bool recentred; /* on the replicates' mean, as they come from a less biased estimator */
    m2_range rows;
    size_t width;
    double *estimate;
    /* Until they are finished, the sums of the replicates' deviations from the estimate and of their squares.
     */
    double *lower, *upper;
} m2_intervals;

/* Leaves `estimate` for the caller to fill. Sets `arena->failed` when memory runs out. */
m2_intervals m2_intervals_create(m2_interval_scale scale, m2_range rows, size_t width, m2_arena *arena);

/* `replicate` starts at the first of the rows. */
void m2_intervals_add(m2_intervals *intervals, const double *replicate);

/* Each reaches `reach` standard deviations to either side, and further if need be to hold the estimate. */
void m2_intervals_finish(m2_intervals *intervals, size_t replicates, double reach);

#endif
