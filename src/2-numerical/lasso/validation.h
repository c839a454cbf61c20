/* The LASSO along a path of penalties, with cross-validation to judge each one. */
#ifndef M2_LASSO_VALIDATION_H
#define M2_LASSO_VALIDATION_H

#include "base/log.h"
#include "lasso/held_out.h"

typedef struct {
    double lambda;
    size_t features;         /* the penalised ones that the fit to all rows uses */
    m2_performance held_out; /* the baseline's, if it uses none */
} m2_path_point;

typedef enum { M2_LEAST_DEVIANCE, M2_ONE_STANDARD_ERROR, M2_GIVEN_LAMBDA } m2_lambda_rule;

/* What one model predicts for held-out rows. */
typedef struct {
    double *values;    /* rows x classes */
    double *class_auc; /* of each against the rest */
} m2_predictions;

typedef struct {
    size_t count, chosen;
    m2_path_point *points;   /* by falling lambda */
    m2_performance baseline; /* of the unpenalised terms alone */
    double null_deviance;    /* of the intercepts alone */
    m2_predictions baseline_predictions;
    double *baseline_fitted; /* rows x classes, by its fit to all rows */

    /* At the chosen point. Unless lambda was given, each fold's fit has chosen its own without its held-out
     * rows, so this performance is free of the luck of the choice, which the point's own is not. */
    m2_performance performance;
    double *coefficients; /* classes x terms; each feature's median over two or more classes is 0 */
    double *fitted;       /* rows x classes, by the fit to all rows */
    double *use;          /* for each term, the share of the folds' fits that have it */
    m2_predictions predictions;
} m2_path;

/* The share of the held-out squared error of the training means that a model removes. */
static inline double m2_r_squared(const m2_path *path, m2_performance model) {
    return 1 - model.deviance / path->null_deviance;
}

/* By a standard error or more. */
static inline bool m2_beats_baseline(const m2_path *path) {
    return path->performance.deviance + path->performance.deviance_se <= path->baseline.deviance;
}

/* A given lambda ends the path. */
M2_MUST_USE m2_status m2_fit_path(const m2_lasso_data *data, m2_lambda_rule rule, double lambda, m2_log *log,
                                  m2_arena *arena, m2_path *path, m2_error *error);

#endif
