/* One fitted model in a result file: the pooled fit, or a cohort's own. */
#ifndef M2_COMPARE_VIEW_H
#define M2_COMPARE_VIEW_H

#include "analysis/result_file.h"
#include "components/components.h"

typedef struct {
    const m2_reader *reader;
    const m2_study *study;
    const char *name, *method;
    const char *correlation; /* its dataset; NULL if rows are rebuilt from the kept `ps` components */
    const char *scores;      /* its dataset */
    m2_range curves;
    size_t subjects;
    bool separable, naive;
    double *weights;
    m2_components components; /* without the mean; if separable, functions of time alone */
    double *score_covariance;
    double *scale; /* gives each column a unit variance; NaN where a cohort has no data */
} m2_view;

/* Like m2_result_file_open, for fits only. */
M2_MUST_USE m2_status m2_fit_file_open(const char *path, m2_result_file *file, m2_error *error);

/* The file's arena owns the views. */
M2_MUST_USE m2_status m2_view_pooled(m2_result_file *file, m2_view *view, m2_error *error);
/* The cohorts that have a fit of their own. */
M2_MUST_USE m2_status m2_view_cohorts(m2_result_file *file, m2_view **views, size_t *count, m2_error *error);

/* Eigenvalues, shares and eigenfunctions under `group`. Each function has the shape of `one`. */
M2_MUST_USE m2_status m2_read_components(const m2_reader *reader, const char *group, m2_shape one,
                                         m2_arena *arena, m2_components *components, m2_error *error);

/* The correlations of one column with all columns. */
M2_MUST_USE m2_status m2_view_row(const m2_view *view, size_t column, double *row, m2_error *error);

static inline m2_shape m2_view_score_shape(const m2_view *view) {
    return view->separable ? M2_SHAPE(m2_length(view->curves), view->components.count, view->study->variables)
                           : M2_SHAPE(m2_length(view->curves), view->components.count);
}

#endif
