/* What the LASSO is fitted to: a label or an outcome, and features, in an order that the files' row order has
 * no say in. */
#ifndef M2_ANALYSIS_SAMPLE_H
#define M2_ANALYSIS_SAMPLE_H

#include "analysis/features.h"

typedef struct {
    const char *table_path, *subjects_path, *levels_path; /* all but the first may be NULL */
    m2_wanted_columns columns;
    const char *const *references; /* for each of those: the level that others are compared with, or NULL */
    const char *sheet;             /* of the table or, if that is no workbook, of the subjects; may be NULL */
    const char *encoding;          /* of the tables that are not Unicode; may be NULL */
    bool drop_incomplete;
    size_t folds, seed;
    size_t repeats; /* 0 to go by the size of the study */
} m2_sample_request;

/* It must not be moved. */
typedef struct {
    m2_lasso_data data;
    m2_features features;
    m2_labelled labelled; /* its rows are the data's */
    const char *target;   /* the name of the label or the outcome */
    size_t subjects;
    const char **class_names;             /* the reference, then the others in natural order */
    size_t *class_sizes;                  /* in subjects */
    double outcome_centre, outcome_scale; /* 0 and 1 for classes */
    double *observed;                     /* the outcome before it was standardised */
    m2_table tables[2];
} m2_sample;

M2_MUST_USE m2_status m2_read_sample(const m2_sample_request *request, m2_log *log, m2_arena *arena,
                                     m2_sample *sample, m2_error *error);

#endif
