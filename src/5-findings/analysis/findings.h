/* A fitted LASSO as the user sees it. */
#ifndef M2_ANALYSIS_FINDINGS_H
#define M2_ANALYSIS_FINDINGS_H

#include "analysis/sample.h"
#include "lasso/validation.h"
#include "text/csv_writer.h"

#define M2_INTERCEPT "(intercept)"
enum { M2_ROC_POINTS = 101 };

typedef struct {
    m2_sample sample;
    m2_path path; /* in the units of the tables */
    m2_lambda_rule rule;
} m2_lasso_findings;

/* Warns of a fit that should not be taken at face value, and refuses one that has no single finite optimum.
 */
M2_MUST_USE m2_status m2_find(const m2_sample_request *request, m2_lambda_rule rule, double lambda,
                              m2_log *log, m2_arena *arena, m2_lasso_findings *found, m2_error *error);

static inline const char *m2_finding_name(const m2_lasso_findings *found, size_t term) {
    return term == 0 ? M2_INTERCEPT : found->sample.features.names[term - 1];
}

/* A log odds ratio against the reference, or the coefficient for an outcome. */
static inline double m2_finding_effect(const m2_lasso_findings *found, size_t class, size_t term) {
    const double *coefficients = found->path.coefficients;
    const m2_lasso_data *data = &found->sample.data;
    return coefficients[class * data->terms + term] - (data->outcome ? 0 : coefficients[term]);
}

/* Whether the model has the term. */
bool m2_is_finding(const m2_lasso_findings *found, size_t term);

void m2_write_coefficients(FILE *stream, const m2_lasso_findings *found);
void m2_write_path(FILE *stream, const m2_lasso_findings *found);
/* These two leave the arena to be checked. */
void m2_write_predictions(FILE *stream, const m2_lasso_findings *found, m2_arena *arena);
/* What m2_read_classification reads. */
void m2_note_findings(m2_csv_writer *notes, const m2_lasso_findings *found, const m2_log *log,
                      m2_arena *arena);

void m2_print_findings(FILE *stream, const m2_lasso_findings *found);

#endif
