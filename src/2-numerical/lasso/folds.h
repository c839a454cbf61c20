/* Stratified folds for cross-validation. */
#ifndef M2_LASSO_FOLDS_H
#define M2_LASSO_FOLDS_H

#include "lasso/lasso.h"

/* Deals subjects to the data's folds, class by class in a seeded order, once for each of its repeats. One in
 * several classes goes with the rarest. It lowers the folds to the number of subjects in the largest class.
 */
M2_MUST_USE m2_status m2_deal_folds(m2_lasso_data *data, m2_arena *arena, m2_error *error);

/* A copy of the rows outside one fold, yet to be dealt. Check the arena before use. */
m2_lasso_data m2_training_rows(const m2_lasso_data *data, size_t fold, m2_arena *arena);

#endif
