/* Passes over a sample of the curves that tell us about a correlation. */
#ifndef M2_ENGINE_TRIAL_H
#define M2_ENGINE_TRIAL_H

#include "engine/model.h"
#include "engine/pass.h"

/* Sets `typical` from how much the curves' own values say about each column. */
M2_MUST_USE m2_status m2_find_typical(const m2_context *context, m2_curve_source source,
                                      m2_correlation *correlation, m2_error *error);

typedef struct {
    size_t curves;
    bool hiding; /* a fifth of the values */
    /* NULL, or columns x columns to be set to the mean of E[V V'], by full EP. With two levels it is twice as
     * long, and gets those of W and then of U. */
    double *second_moment;
    double surprise; /* the result: the mean over the hidden values */
    double doubt;    /* the same with 1 for each exact value, so near 0 only if nearly all were obvious */
} m2_trial;

M2_MUST_USE m2_status m2_trial_run(const m2_context *context, m2_curve_source source,
                                   const m2_correlation *correlation, m2_trial *trial, m2_error *error);

#endif
