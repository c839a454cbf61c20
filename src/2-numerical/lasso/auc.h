/* The area under the ROC curve, as the share of (positive, negative) pairs that the scores put in order. */
#ifndef M2_LASSO_AUC_H
#define M2_LASSO_AUC_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    double score;
    bool positive;
} m2_ranked_row;

typedef struct {
    double ordered, all; /* a tie is half in order */
} m2_pair_count;

/* Sorts the rows and adds their pairs. */
void m2_count_pairs(m2_ranked_row *rows, size_t count, m2_pair_count *pairs);

/* The true positive rate at `points` evenly spaced false positive rates from 0 to 1. Sorts the rows. */
void m2_trace_roc(m2_ranked_row *rows, size_t count, size_t points, double *true_rates);

/* The mean over the classes that have pairs. */
double m2_mean_auc(const m2_pair_count *pairs, size_t classes);

#endif
