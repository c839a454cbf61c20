/* BIC(K) = n log|C| + the sum of V' C^-1 V + K (K + 1) / 2 log n. */
#include "engine/fit.h"

#include "base/blas.h"
#include "matrix/exchange.h"

#include <string.h>

/* Adds this rank's curves' part of the quadratic form that comes from some rows of the precision matrix. */
static double quadratic_part(const m2_latent_curves *latent, size_t columns, m2_range rows, m2_range inner,
                             const double *precision, double *scratch) {
    size_t count = m2_length(latent->curves);
    double sum = 0;
    m2_multiply(count, m2_length(rows), m2_length(inner), m2_plain(latent->mean + inner.begin, columns),
                m2_transposed(precision, m2_length(inner)), 0, scratch, m2_length(rows));
    for (size_t curve = 0; curve < count; curve++) {
        sum += m2_dot(scratch + curve * m2_length(rows), latent->mean + curve * columns + rows.begin,
                      m2_length(rows));
    }
    return sum;
}

static double invert_own(const double *own, size_t times, double *precision) {
    double log_determinant = 0;
    memcpy(precision, own, times * times * sizeof *own);
    bool definite = m2_cholesky(precision, times);
    for (size_t t = 0; t < times; t++) {
        log_determinant += 2 * log(precision[t * times + t]);
    }
    memcpy(precision, own, times * times * sizeof *own);
    return definite && m2_invert(precision, times) ? log_determinant : INFINITY;
}

m2_status m2_fit_bic(const m2_context *context, size_t curves, const m2_estimate *estimate,
                     const m2_latent_curves *latent, double *bic, m2_error *error) {
    const m2_correlation *correlation = &estimate->correlation;
    bool separable = context->settings.method.separable;
    size_t times = correlation->times;
    size_t columns = correlation->variables * times;
    m2_matrix precision = {0};
    m2_arena arena = {0};
    double *rows_of_precision = M2_NEW(&arena, double, times *(separable ? times : columns));
    double *scratch = M2_NEW(&arena, double, m2_length(latent->curves) * times);
    double log_determinant = 0;
    double quadratic = 0;
    m2_status status = m2_allocated(context, &arena, error);
    if (status == M2_OK && !separable) {
        status = m2_matrix_log_determinant(&correlation->joint, &log_determinant, error);
        status = status == M2_OK ? m2_matrix_copy(&correlation->joint, &precision, error) : status;
        status = status == M2_OK ? m2_matrix_invert(&precision, error) : status;
    }
    for (m2_range rows = {0, times}; status == M2_OK && rows.begin < columns;
         rows = (m2_range){rows.end, rows.end + times}) {
        if (separable) {
            log_determinant += invert_own((const double *)correlation->own.memory + rows.begin * times, times,
                                          rows_of_precision);
        } else {
            m2_matrix_broadcast_columns(&precision, rows, rows_of_precision);
        }
        quadratic += quadratic_part(latent, columns, rows, separable ? rows : (m2_range){0, columns},
                                    rows_of_precision, scratch);
    }
    m2_team_sum(context->team, &quadratic, 1);
    /* The separable method is a univariate fit for each variable, and their criteria add. */
    double splines = (double)estimate->blocks.splines;
    double fits = separable ? (double)correlation->variables : 1;
    *bic = (double)curves * log_determinant + quadratic +
           fits * splines * (splines + 1) / 2 * log((double)curves);
    m2_matrix_free(&precision);
    m2_arena_free(&arena);
    return status;
}
