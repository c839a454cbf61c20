/* Stratified folds for cross-validation. */
#ifndef M2_LASSO_FOLDS_H
#define M2_LASSO_FOLDS_H

#include "lasso/lasso.h"

/* Deals subjects to the data's folds, class by class in a seeded order, once for each of its repeats.
 * `subject_of` numbers them from 0, and one in several classes goes with the rarest. It lowers the folds to
 * the number of subjects in the largest class. */
M2_MUST_USE m2_status m2_deal_folds(m2_lasso_data *data, const size_t *subject_of, size_t subjects,
                                    uint64_t seed, m2_arena *arena, m2_error *error);

#endif
