/* One model in a result file: the pooled fit, a cohort's own, one level of either, or a simulated truth. */
#ifndef M2_RESULTS_VIEW_H
#define M2_RESULTS_VIEW_H

#include "results/result_file.h"

typedef struct {
    m2_part part;
    const char *name;
    size_t subjects;
    bool rebuilt; /* the file holds no matrix, so rows come from the kept components of a separable fit */
    double *weights;
    m2_components components; /* if separable, functions of time alone */
    double *score_covariance;
    double
        *scale; /* gives each column a unit variance, but is 1 in a level; NaN where a cohort has no data */
} m2_view;

/* The file's arena owns the views. Of the eigenfunctions, only the `leading` ones may be used. */
M2_MUST_USE m2_status m2_view_pooled(m2_result_file *file, size_t leading, m2_view *view, m2_error *error);
/* The cohorts that have a fit of their own. */
M2_MUST_USE m2_status m2_view_cohorts(m2_result_file *file, size_t leading, m2_view **views, size_t *count,
                                      m2_error *error);

/* M2_BETWEEN or M2_WITHIN, of a view whose part has M2_SET_ICC. */
M2_MUST_USE m2_status m2_view_level(const m2_view *total, m2_variation variation, size_t leading,
                                    m2_view *view, m2_error *error);

static inline const char *m2_view_method(const m2_view *view) {
    return view->part.file->is_truth ? "truth" : m2_method_name(view->part.method);
}

/* The correlations of one column with all columns; in a level, the covariances. */
M2_MUST_USE m2_status m2_view_row(const m2_view *view, size_t column, double *row, m2_error *error);

#endif
