/* Stratified folds for cross-validation. */
#ifndef M2_ANALYSIS_FOLDS_H
#define M2_ANALYSIS_FOLDS_H

#include "analysis/lasso.h"

/* Deals subjects to the folds, class by class in a seeded order. `subject_of` counts up from 0 along the
 * rows. There are no more folds than the largest class has subjects, and every class must have two. */
M2_MUST_USE m2_status m2_deal_folds(m2_lasso_data *data, const size_t *subject_of, size_t folds,
                                    uint64_t seed, m2_arena *arena, m2_error *error);

#endif
