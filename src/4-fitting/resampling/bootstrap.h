/* 95% pointwise intervals from resampling subjects within cohorts. */
#ifndef M2_RESAMPLING_BOOTSTRAP_H
#define M2_RESAMPLING_BOOTSTRAP_H

#include "engine/fit.h"
#include "resampling/intervals.h"

typedef struct {
    size_t replicates; /* at least 2 */
    uint64_t seed;
} m2_bootstrap_settings;

typedef enum {
    M2_OF_CORRELATION,
    M2_OF_EIGENVALUES,
    M2_OF_EIGENFUNCTIONS,
    M2_INTERVAL_KINDS
} m2_interval_kind;

/* Each rank has its share of the rows of each array. The correlation's width is 0 if the fit has none. */
typedef struct {
    m2_intervals of[M2_VARIATIONS][M2_INTERVAL_KINDS]; /* with one level, all but the first are zeroed */
    m2_intervals icc;                                  /* by variable; likewise */
    m2_arena arena;
} m2_bootstrap;

/* Refuses a study with too few subjects, and warns of cohorts with few. Local, and the same on every rank. */
M2_MUST_USE m2_status m2_bootstrap_check(const m2_data *data, m2_log *log, m2_error *error);

/* `fit` is whole, and the data have passed the check. Collective. */
M2_MUST_USE m2_status m2_bootstrap_run(const m2_context *context, const m2_data *data, const m2_fit *fit,
                                       m2_bootstrap_settings settings, m2_bootstrap *result, m2_error *error);

#endif
