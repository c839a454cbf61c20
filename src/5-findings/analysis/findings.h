/* A fitted LASSO as the user sees it. The path's coefficients are on the features' own scale by now. */
#ifndef M2_ANALYSIS_FINDINGS_H
#define M2_ANALYSIS_FINDINGS_H

#include "analysis/sample.h"
#include "analysis/validation.h"

/* Warns of a fit that should not be taken at face value, and refuses one that has no finite optimum. */
M2_MUST_USE m2_status m2_judge_fit(const m2_sample *sample, const m2_path *path, m2_lambda_rule rule,
                                   m2_log *log, m2_error *error);

void m2_write_coefficients(FILE *stream, const m2_sample *sample, const m2_path *path);
void m2_write_path(FILE *stream, const m2_path *path);
void m2_print_findings(FILE *stream, const m2_sample *sample, const m2_path *path, m2_lambda_rule rule,
                       size_t seed);

#endif
