/* The numeric columns of a table. */
#ifndef M2_ANALYSIS_FEATURES_H
#define M2_ANALYSIS_FEATURES_H

#include "analysis/labels.h"
#include "lasso/lasso.h"

typedef struct {
    size_t count, adjusters; /* so many at the start are the terms of --adjust */
    const char **names;
    double *values;         /* (rows of the table) x count, NaN where missing */
    double *centre, *scale; /* once standardised; the scale of a constant is 0 */
} m2_features;

/* A column that is mostly numbers is one, so that a typing slip is an error and loses no feature. */
bool m2_is_numeric_column(const m2_table *table, size_t column);

M2_MUST_USE m2_status m2_read_features(const m2_table *table, const bool *reserved, m2_log *log,
                                       m2_arena *arena, m2_features *features, m2_error *error);

/* Leaves out the rows that lack a feature which others have. */
void m2_drop_incomplete(const m2_features *features, m2_log *log, m2_arena *arena, m2_labelled *labelled);

/* Fills in the data's rows, terms, unpenalised and x. A missing value becomes the feature's mean. */
M2_MUST_USE m2_status m2_standardise(m2_features *features, const m2_labelled *labelled, m2_log *log,
                                     m2_arena *arena, m2_lasso_data *data, m2_error *error);

/* Turns coefficients of the standardised features into those of the features as given, with several
 * classes' intercepts summing to 0. */
void m2_unstandardise(const m2_features *features, size_t classes, double *coefficients);

#endif
