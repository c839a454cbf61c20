#include "matrix/algebra.h"

#include "base/residual.h"
#include "matrix/scalapack.h"

#include <limits.h>
#include <math.h>

static const int first = 1;
static const double one = 1, zero = 0;

static bool all_finite(const m2_matrix *matrix) {
    bool finite = true;
    for (size_t i = 0; i < matrix->local_rows * matrix->local_columns; i++) {
        finite &= isfinite(matrix->local[i]) != 0;
    }
    return finite;
}

/* pdsyevd's own query overflows at large sizes and is too small at small ones, where it then gives wrong
 * vectors without a word. This is its documented need, plus what its back-transformation takes. */
static size_t eigen_workspace(size_t size, size_t ranks) {
    size_t rows = m2_cyclic_before(size, 0, m2_process_grid_rows(ranks));
    size_t columns = m2_cyclic_before(size, 0, ranks / m2_process_grid_rows(ranks));
    size_t block = M2_MATRIX_BLOCK;
    return m2_max(1 + 6 * size + 2 * rows * columns, 3 * size + block * (rows + 3)) + 4 * size +
           (rows + columns + 3 * block) * block;
}

m2_status m2_matrix_check_eigen(size_t ranks, size_t size, m2_error *error) {
    size_t enough = ranks;
    while (eigen_workspace(size, enough) > INT_MAX && enough < INT_MAX) {
        enough *= 2;
    }
    return enough == ranks
               ? M2_OK
               : m2_fail(error, "%zu columns overflow ScaLAPACK's workspace on %zu rank%s; use %zu or more",
                         size, ranks, m2_plural(ranks), enough);
}

/* A square matrix, or its transpose, times a vector. All ranks hold both vectors; `product` starts as zeros.
 */
static void apply(const m2_matrix *matrix, bool transposed, const double *vector, double *product) {
    for (size_t column = 0; column < matrix->local_columns; column++) {
        const double *entries = matrix->local + column * matrix->local_rows;
        size_t k = m2_matrix_column(matrix, column);
        for (size_t row = 0; row < matrix->local_rows; row += M2_MATRIX_BLOCK) {
            size_t top = m2_matrix_row(matrix, row);
            for (size_t i = 0; i < m2_min(M2_MATRIX_BLOCK, matrix->local_rows - row); i++) {
                product[transposed ? k : top + i] += entries[row + i] * vector[transposed ? top + i : k];
            }
        }
    }
    m2_team_sum(matrix->grid->team, product, matrix->rows);
}

/* pdstedc loses the status of the routine that iterates, so `info` alone proves nothing. */
static m2_status check_spectrum(const m2_spectrum *spectrum, m2_residual *residual, double *weights,
                                m2_error *error) {
    apply(&spectrum->vectors, true, residual->probe, weights);
    apply(&spectrum->vectors, false, weights, residual->rebuilt_probe);
    for (size_t l = 0; l < residual->size; l++) {
        weights[l] *= spectrum->values[l];
    }
    apply(&spectrum->vectors, false, weights, residual->rebuilt_image);
    return m2_agree(spectrum->vectors.grid->team, m2_residual_judge(residual, spectrum->values, error),
                    error);
}

m2_status m2_matrix_eigen(m2_matrix *symmetric, m2_spectrum *spectrum, m2_error *error) {
    const m2_team *team = symmetric->grid->team;
    size_t size = symmetric->rows;
    size_t work_count = eigen_workspace(size, team->size);
    size_t index_count = 7 * size + 8 * symmetric->grid->columns + 2;
    *spectrum = (m2_spectrum){0};
    if (m2_matrix_check_eigen(team->size, size, error) != M2_OK) {
        return M2_FAILED;
    }
    m2_arena arena = {0};
    m2_status status = m2_matrix_create(symmetric->grid, size, size, &spectrum->vectors, error);
    double *work = M2_NEW(&arena, double, work_count);
    int *indices = M2_NEW(&arena, int, index_count);
    double *weights = M2_NEW(&arena, double, size);
    m2_residual residual = m2_residual_create(size, &arena);
    spectrum->values = M2_NEW(&spectrum->vectors.arena, double, size);
    arena.failed |= spectrum->vectors.arena.failed;
    if (status == M2_OK) {
        status = all_finite(symmetric)
                     ? m2_arena_status(&arena, error)
                     : m2_fail(error, "a matrix has entries too large to compute with; rescale the values");
        status = m2_agree(team, status, error);
    }
    if (status == M2_OK) {
        int info = 0;
        apply(symmetric, false, residual.probe, residual.image);
        pdsyevd_("V", "L", &symmetric->descriptor[2], symmetric->local, &first, &first, symmetric->descriptor,
                 spectrum->values, spectrum->vectors.local, &first, &first, spectrum->vectors.descriptor,
                 work, &(int){(int)work_count}, indices, &(int){(int)index_count}, &info, 1, 1);
        status = m2_agree(
            team, info ? m2_fail(error, "the eigensolver failed (pdsyevd gave %d)", info) : M2_OK, error);
        m2_team_broadcast(team, spectrum->values, size * sizeof(double), 0);
    }
    status = status == M2_OK ? check_spectrum(spectrum, &residual, weights, error) : status;
    m2_arena_free(&arena);
    return status;
}

void m2_spectrum_free(m2_spectrum *spectrum) {
    m2_matrix_free(&spectrum->vectors);
    spectrum->values = NULL;
}

m2_status m2_matrix_mirror_lower(m2_matrix *matrix, m2_error *error) {
    m2_matrix transposed = {0};
    const int *size = &matrix->descriptor[2];
    m2_status status = m2_matrix_create(matrix->grid, matrix->rows, matrix->rows, &transposed, error);
    if (status == M2_OK) {
        pdtran_(size, size, &one, matrix->local, &first, &first, matrix->descriptor, &zero, transposed.local,
                &first, &first, transposed.descriptor);
        for (size_t column = 0; column < matrix->local_columns; column++) {
            size_t above =
                m2_cyclic_before(m2_matrix_column(matrix, column), matrix->grid->row, matrix->grid->rows);
            for (size_t i = column * matrix->local_rows; above > 0; i++, above--) {
                matrix->local[i] = transposed.local[i];
            }
        }
    }
    m2_matrix_free(&transposed);
    return status;
}

void m2_matrix_diagonal(const m2_matrix *matrix, double *diagonal) {
    for (size_t i = 0; i < matrix->rows; i++) {
        const double *entry = m2_matrix_entry(matrix, i, i);
        diagonal[i] = entry ? *entry : 0;
    }
    m2_team_sum(matrix->grid->team, diagonal, matrix->rows);
}

m2_status m2_matrix_unit_diagonal(m2_matrix *symmetric, m2_error *error) {
    const m2_team *team = symmetric->grid->team;
    m2_arena arena = {0};
    double *scale = M2_NEW(&arena, double, symmetric->rows);
    m2_status status = m2_agree(team, m2_arena_status(&arena, error), error);
    if (status == M2_OK) {
        m2_matrix_diagonal(symmetric, scale);
        for (size_t i = 0; i < symmetric->rows; i++) {
            scale[i] = 1 / sqrt(scale[i]);
        }
        m2_matrix_scale(symmetric, scale, scale);
        for (size_t i = 0; i < symmetric->rows; i++) {
            double *entry = m2_matrix_entry(symmetric, i, i);
            if (entry) {
                *entry = 1;
            }
        }
    }
    m2_arena_free(&arena);
    return status;
}

/* Adds (floor - value) v v' for each eigenvalue under the floor, which is the rebuilt matrix at less cost. */
static m2_status lift(const m2_spectrum *spectrum, double floor, m2_matrix *matrix, m2_error *error) {
    int low = 0;
    while ((size_t)low < matrix->rows && spectrum->values[low] < floor) {
        low++;
    }
    m2_matrix lifts = {0};
    m2_status status = m2_matrix_create(matrix->grid, matrix->rows, (size_t)low, &lifts, error);
    for (size_t column = 0; status == M2_OK && column < lifts.local_columns; column++) {
        double scale = sqrt(floor - spectrum->values[m2_matrix_column(&lifts, column)]);
        for (size_t i = column * lifts.local_rows; i < (column + 1) * lifts.local_rows; i++) {
            lifts.local[i] = scale * spectrum->vectors.local[i];
        }
    }
    if (status == M2_OK && low > 0) {
        pdsyrk_("L", "N", &matrix->descriptor[2], &low, &one, lifts.local, &first, &first, lifts.descriptor,
                &one, matrix->local, &first, &first, matrix->descriptor);
    }
    m2_matrix_free(&lifts);
    return status;
}

m2_status m2_matrix_floor(const m2_matrix *symmetric, const m2_spectrum *spectrum, double floor,
                          m2_matrix *correlation, m2_error *error) {
    m2_status status = m2_matrix_copy(symmetric, correlation, error);
    status = status == M2_OK ? lift(spectrum, floor, correlation, error) : status;
    status = status == M2_OK ? m2_matrix_mirror_lower(correlation, error) : status;
    return status == M2_OK ? m2_matrix_unit_diagonal(correlation, error) : status;
}

static m2_status factor(m2_matrix *symmetric, m2_error *error) {
    int info = 0;
    pdpotrf_("L", &symmetric->descriptor[2], symmetric->local, &first, &first, symmetric->descriptor, &info,
             1);
    return m2_agree(symmetric->grid->team,
                    info ? m2_fail(error, "the correlation is too nearly singular; raise --floor") : M2_OK,
                    error);
}

m2_status m2_matrix_invert(m2_matrix *symmetric, m2_error *error) {
    m2_status status = factor(symmetric, error);
    if (status == M2_OK) {
        int info = 0; /* it fails only on a zero pivot, which the factoring has ruled out */
        pdpotri_("L", &symmetric->descriptor[2], symmetric->local, &first, &first, symmetric->descriptor,
                 &info, 1);
        status = m2_matrix_mirror_lower(symmetric, error);
    }
    return status;
}

m2_status m2_matrix_log_determinant(const m2_matrix *symmetric, double *result, m2_error *error) {
    m2_matrix root = {0};
    m2_status status = m2_matrix_copy(symmetric, &root, error);
    status = status == M2_OK ? factor(&root, error) : status;
    *result = 0;
    for (size_t i = 0; status == M2_OK && i < root.rows; i++) {
        const double *entry = m2_matrix_entry(&root, i, i);
        *result += entry ? 2 * log(*entry) : 0;
    }
    m2_team_sum(symmetric->grid->team, result, 1);
    m2_matrix_free(&root);
    return status;
}

m2_status m2_matrix_square(const m2_matrix *x, bool inner, m2_matrix *square, m2_error *error) {
    size_t size = inner ? x->columns : x->rows;
    m2_status status = m2_matrix_create(x->grid, size, size, square, error);
    if (status == M2_OK) {
        pdsyrk_("L", inner ? "T" : "N", &square->descriptor[2], &x->descriptor[inner ? 2 : 3], &one, x->local,
                &first, &first, x->descriptor, &zero, square->local, &first, &first, square->descriptor);
        status = m2_matrix_mirror_lower(square, error);
    }
    return status;
}

m2_status m2_matrix_multiply(const m2_matrix *a, const m2_matrix *b, m2_range columns, m2_matrix *product,
                             m2_error *error) {
    m2_status status = m2_matrix_create(a->grid, a->rows, m2_length(columns), product, error);
    if (status == M2_OK) {
        pdgemm_("N", "N", &a->descriptor[2], &product->descriptor[3], &a->descriptor[3], &one, a->local,
                &first, &first, a->descriptor, b->local, &first, &(int){(int)columns.begin + 1},
                b->descriptor, &zero, product->local, &first, &first, product->descriptor);
    }
    return status;
}
