/* A column's normal scores, E[Z | the value's level], and the bridge from the latent correlation to theirs.
 * Unlike Kendall's tau, a correlation of scores is a sum over curves, so it is cheap to resample. */
#ifndef M2_RESAMPLING_NORMAL_SCORES_H
#define M2_RESAMPLING_NORMAL_SCORES_H

#include "levels/score_bridge.h"
#include "margins/ranks.h"

/* The series is within 1e-3 up to this |rho|. */

#define M2_LARGEST_SCORE_RHO 0.97

/* The Hermite coefficients of the standardised score, from degree 1; all 0 if the column is constant. */
typedef struct {
    double term[M2_SCORE_DEGREE];
} m2_score_series;

/* Each holds as many as there are values, and `entries` twice as many. */
typedef struct {
    m2_rank_entry *entries;
    int32_t *codes;
    double *levels;
} m2_score_scratch;

/* Replaces the values by their scores. A missing one stays NaN. */
void m2_normal_scores(double *values, size_t count, m2_score_series *series, m2_score_scratch scratch);

/* The same for the residuals from each curve's latent mean. The series is averaged over the means, and is
 * only near to that of a pair of columns whose means go together. The means are spent. */
void m2_residual_scores(double *values, double *means, size_t count, m2_score_series *series,
                        m2_score_scratch scratch);

typedef struct {
    double value, slope;
} m2_score_bridge;

m2_score_bridge m2_score_bridge_at(const m2_score_series *a, const m2_score_series *b, double rho);

#endif
