/* Tests whether two cohorts have the same latent correlation, whatever their margins. */
#ifndef M2_RESAMPLING_PERMUTATION_H
#define M2_RESAMPLING_PERMUTATION_H

#include "engine/data.h"

enum { M2_LEAST_PERMUTED_SUBJECTS = 10 };

typedef struct {
    /* The root-mean-square difference in latent correlation, after averaging over bands of time. */
    double distance;
    double p_value;
    const char *obstacle; /* NULL, or a constant phrase that says why both are NaN */
} m2_permutation_result;

/* Only the variables and times that both cohorts have take part. The result is the same on every rank, for
 * any number of ranks, and for either order of the two cohorts. It leaves normal scores in place of the
 * cohorts' values. With covariates, `effects` has each cohort's of the data, as terms x columns, and the test
 * is of the residuals. Collective; fails only for want of memory. */
M2_MUST_USE m2_status m2_permutation_test(const m2_team *team, const m2_data *data, size_t first_cohort,
                                          size_t second_cohort, const double *const *effects,
                                          size_t permutations, uint64_t seed, m2_permutation_result *result,
                                          m2_error *error);

#endif
