/* The ungrouped multinomial LASSO: minimises the mean negative log-likelihood plus lambda times the sum of
 * |coefficient| x (the feature's SD), by proximal Newton steps on the coefficients that may not be zero. */
#ifndef M2_ANALYSIS_LASSO_H
#define M2_ANALYSIS_LASSO_H

#include "analysis/quadratic.h"

#include <stdint.h>

#define M2_NO_FOLD SIZE_MAX

typedef struct {
    size_t rows, terms, classes, folds;
    double *x; /* rows x terms: a 1 for the intercept, then the features, best standardised */
    size_t *class_of, *fold_of;
} m2_lasso_data;

typedef struct {
    const m2_lasso_data *data;
    size_t held_out, training_rows;
    double *coefficients; /* classes x terms */
    double *log_chances;  /* rows x classes, for held-out rows too */
    double loss;          /* the mean negative log-likelihood of the training rows */

    double *spread; /* of each term in the training rows; 0 for the intercept and for constants */
    double *residuals, *gradient, *start;
    size_t *members; /* the coefficients that the step may move, in rising order */
    bool *is_member;
    double *chunk, *weighted;
    m2_quadratic step;
    m2_arena step_arena;
} m2_lasso;

/* Check the arena before use, and free the fit before the arena. */
m2_lasso m2_lasso_create(const m2_lasso_data *data, m2_arena *arena);
void m2_lasso_free(m2_lasso *fit);

/* Fits intercepts alone to the rows outside one fold, which must hold every class. Returns the least lambda
 * at which that is the solution. */
double m2_lasso_start(m2_lasso *fit, size_t held_out);
void m2_lasso_set(m2_lasso *fit, const double *coefficients);

/* Goes on from the present coefficients until no optimality condition is off by more than the tolerance. */
M2_MUST_USE m2_status m2_lasso_solve(m2_lasso *fit, double lambda, double tolerance, m2_error *error);

#endif
