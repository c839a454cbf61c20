/* The ungrouped multinomial LASSO, and the Gaussian: minimises the mean negative log-likelihood, or half the
 * mean squared error, plus lambda times the sum of |coefficient| x (the feature's SD), by proximal Newton
 * steps on the coefficients that may not be zero. */
#ifndef M2_LASSO_LASSO_H
#define M2_LASSO_LASSO_H

#include "lasso/quadratic.h"

#include <stdint.h>

#define M2_NO_FOLD SIZE_MAX

typedef struct {
    size_t rows, terms, classes; /* a numeric outcome has one class */
    size_t unpenalised;          /* the leading terms, the intercept among them */
    double *x; /* rows x terms: a 1 for the intercept, then the features, best standardised */
    size_t *class_of;
    double *outcome;              /* NULL unless it is numeric; best standardised */
    size_t subjects, *subject_of; /* numbered from 0 */
    size_t folds, repeats;
    uint64_t seed;
    size_t *fold_of; /* repeats x rows; each repeat's folds are numbered on from the last one's */
} m2_lasso_data;

static inline bool m2_is_held_out(const m2_lasso_data *data, size_t fold, size_t row) {
    return fold != M2_NO_FOLD && data->fold_of[fold / data->folds * data->rows + row] == fold;
}

typedef struct {
    const m2_lasso_data *data;
    size_t held_out, training_rows;
    double *coefficients; /* classes x terms */
    double *fitted;       /* rows x classes, for held-out rows too: log chances, or expected outcomes */
    double loss;          /* of the training rows */

    double *spread; /* of each term in the training rows; 0 for the intercept and for constants */
    double *residuals, *gradient, *start;
    size_t *members; /* the coefficients that the step may move, in rising order */
    bool *is_member;
    double *chunk, *weighted;
    m2_quadratic step;
    m2_arena step_arena;
} m2_lasso;

/* It borrows the workspace of `other`, unless that is NULL. Check the arena before use, and free the fit
 * before the arena. */
m2_lasso m2_lasso_create(const m2_lasso_data *data, const m2_lasso *other, m2_arena *arena);
void m2_lasso_free(m2_lasso *fit);

/* Fits intercepts alone to the rows outside one fold. */
void m2_lasso_start(m2_lasso *fit, size_t held_out);
/* Of a fit solved at an infinite lambda: the least one that has the same solution. */
double m2_lasso_largest_lambda(const m2_lasso *fit);
void m2_lasso_set(m2_lasso *fit, const double *coefficients);

/* Goes on from the present coefficients until no optimality condition is off by more than the tolerance. */
M2_MUST_USE m2_status m2_lasso_solve(m2_lasso *fit, double lambda, double tolerance, m2_error *error);

#endif
