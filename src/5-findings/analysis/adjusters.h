/* The covariates of --adjust, as features that are never penalised. */
#ifndef M2_ANALYSIS_ADJUSTERS_H
#define M2_ANALYSIS_ADJUSTERS_H

#include "analysis/features.h"

/* Puts their terms before the features: a number's own, or COL=LEVEL for each word but the reference. They
 * are the sources after the first, and `references` has a word or NULL for each. */
M2_MUST_USE m2_status m2_add_adjusters(const m2_labelled *labelled, const char *const *references,
                                       size_t count, m2_log *log, m2_arena *arena, m2_features *features,
                                       m2_error *error);

/* Zeroes a term of the standardised data that the ones before it determine, with a warning. */
M2_MUST_USE m2_status m2_drop_collinear(m2_features *features, m2_lasso_data *data, m2_log *log,
                                        m2_error *error);

#endif
