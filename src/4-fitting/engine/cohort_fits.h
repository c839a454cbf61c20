/* Each cohort's own fit, beside the pooled one. */
#ifndef M2_ENGINE_COHORT_FITS_H
#define M2_ENGINE_COHORT_FITS_H

#include "engine/fit.h"

typedef struct {
    const char *name;
    m2_range curves; /* among the pooled ones */
    const m2_data *data;
    const m2_fit *fit;
} m2_cohort_fit;

/* Fits one cohort after another on all ranks, and shows each to `use`. A study without cohorts has none. */
M2_MUST_USE m2_status m2_fit_each_cohort(const m2_context *pooled, const m2_data *data,
                                         void (*use)(void *state, const m2_cohort_fit *fit), void *state,
                                         m2_error *error);

#endif
