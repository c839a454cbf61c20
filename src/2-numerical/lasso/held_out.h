/* How well the folds' fits predict the rows that they did not see. */
#ifndef M2_LASSO_HELD_OUT_H
#define M2_LASSO_HELD_OUT_H

#include "lasso/auc.h"
#include "lasso/lasso.h"

typedef struct {
    double deviance, deviance_se; /* a mean over rows; for a numeric outcome, of the squared error */
    double auc;                   /* NaN for a numeric outcome */
} m2_performance;

/* `fits` has one for each fold of each repeat. */
typedef struct {
    const m2_lasso_data *data;
    const m2_lasso *fits;
    m2_pair_count *pairs; /* for each class, as of the last judgement */
    double *fold_deviance, *fold_rows, *shift;
    m2_ranked_row *ranked;
} m2_held_out;

/* Check the arena before use. */
m2_held_out m2_held_out_create(const m2_lasso_data *data, const m2_lasso *fits, m2_arena *arena);

m2_performance m2_judge_folds(m2_held_out *held);

/* Rows x classes chances, or expected outcomes: means over the repeats. */
void m2_predict_held_out(m2_held_out *held, double *predictions);

#endif
