/* The LASSO along a path of penalties, with cross-validation to judge each one. */
#ifndef M2_ANALYSIS_VALIDATION_H
#define M2_ANALYSIS_VALIDATION_H

#include "analysis/lasso.h"
#include "base/log.h"

typedef struct {
    double lambda;
    size_t features;                   /* that the fit to all rows uses */
    double deviance, deviance_se, auc; /* of held-out rows; the deviance is a mean over rows */
} m2_path_point;

typedef enum { M2_LEAST_DEVIANCE, M2_ONE_STANDARD_ERROR, M2_GIVEN_LAMBDA } m2_lambda_rule;

typedef struct {
    size_t count, chosen;
    m2_path_point *points;  /* by falling lambda */
    m2_path_point baseline; /* intercepts alone */
    double *coefficients;   /* classes x terms, at the chosen point; each feature's median is 0 */
    double *log_chances;    /* rows x classes, likewise */
} m2_path;

/* A given lambda ends the path. */
M2_MUST_USE m2_status m2_fit_path(const m2_lasso_data *data, m2_lambda_rule rule, double lambda, m2_log *log,
                                  m2_arena *arena, m2_path *path, m2_error *error);

#endif
