/* Summaries of the leading scores over each subject's days, or over those in each group. */
#ifndef M2_ANALYSIS_BIOMARKERS_H
#define M2_ANALYSIS_BIOMARKERS_H

#include "analysis/groups.h"

typedef struct {
    size_t first_curve, curves, group;
} m2_biomarker_row;

typedef struct {
    size_t rows, columns;
    m2_biomarker_row *row;
    const char **names;
    double *values; /* rows x columns */
} m2_biomarkers;

/* With `components` 0, the first two, or the only one. `groups` may be NULL. The file's arena owns the
 * result. */
M2_MUST_USE m2_status m2_compute_biomarkers(m2_result_file *file, size_t components, const m2_groups *groups,
                                            m2_log *log, m2_biomarkers *table, m2_error *error);

/* `by.column` may be NULL. */
M2_MUST_USE m2_status m2_write_biomarkers(m2_result_file *file, size_t components, m2_group_request by,
                                          FILE *stream, m2_log *log, m2_error *error);

#endif
