/* What the LASSO is fitted to: classes and features, in an order that the files' row order has no say in. */
#ifndef M2_ANALYSIS_SAMPLE_H
#define M2_ANALYSIS_SAMPLE_H

#include "analysis/features.h"

typedef struct {
    const char *table_path, *subjects_path; /* the second may be NULL */
    const char *label, *reference;
    const char *sheet; /* of the table or, if that is no workbook, of the subjects; may be NULL */
    bool drop_incomplete;
    size_t folds, seed;
} m2_sample_request;

typedef struct {
    m2_lasso_data data;
    m2_features features;
    const char **class_names; /* the reference, then the others in natural order */
    size_t *class_sizes;      /* in subjects */
} m2_sample;

M2_MUST_USE m2_status m2_read_sample(const m2_sample_request *asked, m2_log *log, m2_arena *arena,
                                     m2_sample *sample, m2_error *error);

#endif
