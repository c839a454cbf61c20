#include "base/blas.h"

#include "base/arena.h"

#include <cblas.h>

/* LAPACK's Fortran interface; the trailing arguments are the lengths of its character arguments. */
void dpotrf_(const char *, const int *, double *, const int *, int *, size_t);
void dpotri_(const char *, const int *, double *, const int *, int *, size_t);
void dpotrs_(const char *, const int *, const int *, const double *, const int *, double *, const int *,
             int *, size_t);
void dsyevd_(const char *, const char *, const int *, double *, const int *, double *, double *, const int *,
             int *, const int *, int *, size_t, size_t);

void m2_multiply(size_t rows, size_t columns, size_t inner, m2_factor a, m2_factor b, double keep,
                 double *product, size_t stride) {
    if (rows > 0 && columns > 0) {
        cblas_dgemm(CblasRowMajor, a.transposed ? CblasTrans : CblasNoTrans,
                    b.transposed ? CblasTrans : CblasNoTrans, (int)rows, (int)columns, (int)inner, 1, a.data,
                    a.stride ? (int)a.stride : 1, b.data, b.stride ? (int)b.stride : 1, keep, product,
                    (int)stride);
    }
}

double m2_dot(const double *a, const double *b, size_t count) {
    return cblas_ddot((int)count, a, 1, b, 1);
}

bool m2_cholesky(double *matrix, size_t size) {
    int n = (int)size;
    int info = 0;
    dpotrf_("L", &n, matrix, &n, &info, 1);
    return info == 0;
}

bool m2_invert(double *matrix, size_t size) {
    int n = (int)size;
    int info = 0;
    if (!m2_cholesky(matrix, size)) {
        return false;
    }
    dpotri_("L", &n, matrix, &n, &info, 1);
    for (size_t i = 0; i < size; i++) {
        for (size_t k = 0; k < i; k++) {
            matrix[i * size + k] = matrix[k * size + i];
        }
    }
    return info == 0;
}

void m2_cholesky_solve(const double *factor, size_t size, double *sides, size_t count) {
    int n = (int)size;
    int columns = (int)count;
    int info = 0;
    dpotrs_("L", &n, &columns, factor, &n, sides, &n, &info, 1);
}

m2_status m2_eigen(double *matrix, size_t size, double *values, m2_error *error) {
    int n = (int)size;
    int work_count = 1 + 70 * n + 2 * n * n;
    int index_count = 3 + 5 * n;
    int info = 0;
    m2_arena arena = {0};
    double *work = M2_NEW(&arena, double, (size_t)work_count);
    int *indices = M2_NEW(&arena, int, (size_t)index_count);
    m2_status status = m2_arena_status(&arena, error);
    if (status == M2_OK) {
        dsyevd_("V", "L", &n, matrix, &n, values, work, &work_count, indices, &index_count, &info, 1, 1);
        status =
            info == 0 ? M2_OK : m2_fail(error, "the eigensolver did not converge (dsyevd gave %d)", info);
    }
    for (size_t low = 0; status == M2_OK && low < size / 2; low++) {
        cblas_dswap(1, values + low, 1, values + size - 1 - low, 1);
        cblas_dswap(n, matrix + low * size, 1, matrix + (size - 1 - low) * size, 1);
    }
    m2_arena_free(&arena);
    return status;
}
