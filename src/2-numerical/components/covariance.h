/* Sums of products of centred curves, a strip of curves at a time, so that the curves are never copied whole.
 */
#ifndef M2_COMPONENTS_COVARIANCE_H
#define M2_COMPONENTS_COVARIANCE_H

#include "base/sizes.h"

/* Enough curves for BLAS to run at its full rate. */
enum { M2_CURVE_STRIP = 384 };

/* `count` curves of `size` values, `stride` apart, and what to subtract from each. */
typedef struct {
    const double *values;
    size_t count, size, stride;
    const double *mean;
} m2_curve_rows;

/* sums[i - leading.begin][c - leading.begin] = the sum over curves of x[i] x[c], for i in `leading` and c >=
 * i. The rest is 0. `strip` has room for M2_CURVE_STRIP curves. */
void m2_sum_products(const m2_curve_rows *curves, m2_range leading, double *sums, double *strip);

#endif
