/* A term's effect on one variable through the day, from the fits of that variable's columns. */
#ifndef M2_EFFECTS_EFFECT_CURVE_H
#define M2_EFFECTS_EFFECT_CURVE_H

#include "effects/probit.h"
#include "surfaces/basis.h"

typedef struct {
    size_t times, splines;
    m2_spline_row *row;
} m2_time_basis;

/* Twice the root of the times, from 8 to 24: on a day of minutes, a knot about every hour. */
size_t m2_usual_effect_splines(size_t times);
/* Cubic splines with knots at quantiles of the grid; with no more times than splines, the times themselves.
 */
M2_MUST_USE m2_status m2_time_basis_create(const double *grid, size_t times, size_t splines, m2_arena *arena,
                                           m2_time_basis *basis, m2_error *error);

/* What the columns add up to, for every term. The sums of parts of the columns may themselves be added. */
typedef struct {
    const m2_regressors *regressors;
    const m2_time_basis *basis;
    size_t subjects; /* 0 if no bands are wanted */
    size_t count;
    double *sums;
} m2_effect_sums;

m2_effect_sums m2_effect_sums_create(const m2_regressors *regressors, const m2_time_basis *basis,
                                     bool with_bands, m2_arena *arena);
void m2_effect_sums_add(m2_effect_sums *sums, size_t time, m2_probit_fit fit);

/* Without bands, or with too few subjects, the first three are NaN. */
typedef struct {
    double pointwise, simultaneous; /* the 95% limits, in standard errors */
    double p_value;
    double freedom;   /* the subjects who have a say, less one for each cohort and term of their own */
    double separated; /* times at which the prior alone kept the column's own estimate finite */
} m2_effect_test;

/* The estimate and its standard error at each time, on the term's own scale. Each subject has a key, from
 * which its signs are drawn. */
M2_MUST_USE m2_status m2_effect_curve_finish(const m2_effect_sums *sums, size_t term, const uint64_t *keys,
                                             double *estimate, double *errors, m2_effect_test *test,
                                             m2_error *error);

#endif
