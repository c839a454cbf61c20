/* Multivariate components: the eigendecomposition of W^1/2 cov(V) W^1/2, on ScaLAPACK. */
#include "engine/decomposition.h"

#include "components/noise_edge.h"
#include "matrix/algebra.h"
#include "matrix/exchange.h"

#include <string.h>

/* Doubles in a panel of the covariance: 32 MB, or the whole of it up to 2,048 columns. */
enum { PANEL = 1 << 22 };

static m2_curve_rows held_curves(const m2_decomposing *job, const double *mean) {
    const size_t columns = m2_study_columns(job->study);
    return (m2_curve_rows){job->latent->mean, m2_length(job->latent->curves), columns, columns, mean};
}

static void keep_panel(const double *sums, m2_range panel, m2_matrix *kernel) {
    const m2_process_grid *grid = kernel->grid;
    const size_t top = m2_cyclic_before(panel.begin, grid->row, grid->rows);
    const size_t end = m2_cyclic_before(panel.end, grid->column, grid->columns);
    for (size_t column = m2_cyclic_before(panel.begin, grid->column, grid->columns); column < end; column++) {
        const double *from =
            sums + (m2_matrix_column(kernel, column) - panel.begin) * (kernel->rows - panel.begin);
        for (size_t row = top; row < kernel->local_rows; row++) {
            kernel->local[column * kernel->local_rows + row] = from[m2_matrix_row(kernel, row) - panel.begin];
        }
    }
}

/* The curves stay where they are: each rank sums over its own, a panel of the lower triangle at a time. */
static m2_status weigh_covariance(const m2_decomposing *job, const double *mean, double *factors,
                                  m2_matrix *kernel, m2_error *error) {
    const m2_curve_rows curves = held_curves(job, mean);
    const size_t width = m2_min(curves.size, m2_divide_up(PANEL, curves.size));
    m2_arena arena = {0};
    double *sums = M2_NEW(&arena, double, width *curves.size);
    double *strip = M2_NEW(&arena, double, m2_min(M2_CURVE_STRIP, curves.count) * curves.size);
    m2_status status = m2_allocated(job->context, &arena, error);
    status = status == M2_OK ? m2_matrix_create(&job->context->grid, curves.size, curves.size, kernel, error)
                             : status;
    for (size_t first = 0; status == M2_OK && first < curves.size; first += width) {
        const m2_range panel = {first, m2_min(first + width, curves.size)};
        m2_sum_products(&curves, panel, sums, strip);
        m2_team_sum(job->context->team, sums, m2_length(panel) * (curves.size - first));
        keep_panel(sums, panel, kernel);
    }
    m2_arena_free(&arena);
    if (status != M2_OK) {
        return status;
    }
    for (size_t column = 0; column < curves.size; column++) {
        factors[column] = sqrt(job->result->weights[column % job->study->times] /
                               (double)m2_max(1, job->study->curves - 1));
    }
    m2_matrix_scale(kernel, factors, factors);
    return m2_matrix_mirror_lower(kernel, error);
}

static m2_status count_above_noise(const m2_decomposing *job, const double *mean, const double *rising,
                                   size_t size, m2_error *error) {
    const m2_study *study = job->study;
    const m2_curve_rows curves = held_curves(job, mean);
    m2_decomposition *result = job->result;
    m2_arena arena = {0};
    const m2_curve_noise noise =
        m2_curve_noise_create(study->variables, study->times, study->grid, result->weights, &arena);
    m2_status status = m2_allocated(job->context, &arena, error);
    if (status == M2_OK) {
        m2_curve_noise_add(&noise, &curves);
        m2_team_sum(job->context->team, noise.sums, noise.sum_count);
        status = m2_agree(job->context->team,
                          m2_curve_noise_edge(&noise, study->curves, &result->noise_edge, error), error);
    }
    for (size_t i = 0; status == M2_OK && i < size; i++) {
        result->above_noise += rising[i] > fmax(result->noise_edge, M2_NULL_EIGENVALUE * rising[size - 1]);
    }
    m2_arena_free(&arena);
    return status;
}

/* One curve a column, centred and scaled so that X X' is the weighted covariance. Only for fewer curves than
 * columns, where it is smaller than that covariance. */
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
    const bool of_curves = !job->of_correlation;
    if (status == M2_OK && !of_curves) {
        status = weigh_correlation(job, scratch, &kernel, error);
    } else if (status == M2_OK && job->study->curves < columns) {
        status = spread_curves(job, mean, scratch, &curves, error);
        status = status == M2_OK ? m2_matrix_square(&curves, true, &kernel, error) : status;
    } else if (status == M2_OK) {
        status = weigh_covariance(job, mean, scratch, &kernel, error);
    }
    status = status == M2_OK ? m2_matrix_eigen(&kernel, &spectrum, error) : status;
    status = status == M2_OK ? take_leading(job, &spectrum, &curves, scratch, error) : status;
    if (status == M2_OK && of_curves && job->study->times >= M2_FINE_GRID) {
        status = count_above_noise(job, mean, spectrum.values, spectrum.vectors.rows, error);
    }
    m2_spectrum_free(&spectrum);
    m2_matrix_free(&kernel);
    m2_matrix_free(&curves);
    m2_arena_free(&arena);
    return status;
}
