/* Multivariate components: the eigendecomposition of W^1/2 cov(V) W^1/2, on ScaLAPACK. */
#include "engine/decomposition.h"

#include "matrix/algebra.h"
#include "matrix/exchange.h"

#include <string.h>

/* One curve a column, centred and scaled so that X X' is the weighted covariance. */
static m2_status spread_curves(const m2_decomposing *job, const double *mean, double *factors,
                               m2_matrix *curves, m2_error *error) {
    size_t columns = m2_study_columns(job->study);
    m2_status status = m2_matrix_create(&job->context->grid, columns, job->study->curves, curves, error);
    if (status == M2_OK) {
        m2_patch mine = m2_column_patch(curves, job->latent->curves, job->latent->mean);
        status = m2_matrix_put(curves, &mine, 1, error);
    }
    if (status == M2_OK) {
        double *local_mean = factors + curves->local_rows;
        for (size_t row = 0; row < curves->local_rows; row++) {
            size_t column = m2_matrix_row(curves, row);
            factors[row] = sqrt(job->result->weights[column % job->study->times] /
                                (double)m2_max(1, job->study->curves - 1));
            local_mean[row] = mean[column];
        }
        for (size_t curve = 0; curve < curves->local_columns; curve++) {
            double *values = curves->local + curve * curves->local_rows;
            for (size_t row = 0; row < curves->local_rows; row++) {
                values[row] = (values[row] - local_mean[row]) * factors[row];
            }
        }
    }
    return status;
}

static m2_status weigh_correlation(const m2_decomposing *job, double *factors, m2_matrix *kernel,
                                   m2_error *error) {
    m2_status status = m2_matrix_copy(&job->correlation->joint, kernel, error);
    if (status == M2_OK) {
        for (size_t column = 0; column < kernel->rows; column++) {
            factors[column] = sqrt(job->result->weights[column % job->study->times]) *
                              (job->scale ? job->scale[column] : 1);
        }
        m2_matrix_scale(kernel, factors, factors);
    }
    return status;
}

/* With fewer curves than columns, the kernel is X' X and its eigenvectors are mapped back through `curves`.
 */
static m2_status take_leading(const m2_decomposing *job, m2_spectrum *spectrum, const m2_matrix *curves,
                              double *scratch, m2_error *error) {
    size_t columns = m2_study_columns(job->study);
    size_t size = spectrum->vectors.rows;
    m2_components *main = &job->result->main;
    for (size_t i = 0; i < size; i++) {
        scratch[i] = spectrum->values[size - 1 - i];
    }
    *main = m2_components_keep(scratch, size, job->truncation, columns, &job->result->arena);
    m2_range leading = {size - main->count, size};
    m2_matrix mapped = {0};
    m2_status status = m2_allocated(job->context, &job->result->arena, error);
    if (status == M2_OK && size < columns) {
        status = m2_matrix_multiply(curves, &spectrum->vectors, leading, &mapped, error);
        leading = (m2_range){0, main->count};
    }
    if (status == M2_OK) {
        m2_matrix_broadcast_columns(size < columns ? &mapped : &spectrum->vectors, leading, main->functions);
        for (size_t low = 0, high = main->count - 1; low < high; low++, high--) {
            memcpy(scratch, main->functions + low * columns, columns * sizeof(double));
            memcpy(main->functions + low * columns, main->functions + high * columns,
                   columns * sizeof(double));
            memcpy(main->functions + high * columns, scratch, columns * sizeof(double));
        }
        m2_components_unweigh(main, job->result->weights, job->study->times);
    }
    m2_matrix_free(&mapped);
    return status;
}

m2_status m2_joint_components(const m2_decomposing *job, const double *mean, m2_error *error) {
    size_t columns = m2_study_columns(job->study);
    m2_arena arena = {0};
    double *scratch = M2_NEW(&arena, double, 2 * columns);
    m2_matrix curves = {0};
    m2_matrix kernel = {0};
    m2_spectrum spectrum = {0};
    m2_status status = m2_allocated(job->context, &arena, error);
    if (status == M2_OK && job->context->settings.components_of_correlation) {
        status = weigh_correlation(job, scratch, &kernel, error);
    } else if (status == M2_OK) {
        status = spread_curves(job, mean, scratch, &curves, error);
        status = status == M2_OK ? m2_matrix_square(&curves, job->study->curves < columns, &kernel, error)
                                 : status;
    }
    status = status == M2_OK ? m2_matrix_eigen(&kernel, &spectrum, error) : status;
    status = status == M2_OK ? take_leading(job, &spectrum, &curves, scratch, error) : status;
    m2_spectrum_free(&spectrum);
    m2_matrix_free(&kernel);
    m2_matrix_free(&curves);
    m2_arena_free(&arena);
    return status;
}
