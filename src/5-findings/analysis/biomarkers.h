/* Each subject's mean and SD of the leading scores over days. */
#ifndef M2_ANALYSIS_BIOMARKERS_H
#define M2_ANALYSIS_BIOMARKERS_H

#include "base/log.h"
#include "results/result_file.h"

/* With `components` 0, the first two, or the only one. */
M2_MUST_USE m2_status m2_write_biomarkers(m2_result_file *file, size_t components, FILE *stream, m2_log *log,
                                          m2_error *error);

#endif
