#include "base/blas.h"

#include "base/arena.h"
#include "base/residual.h"

/* The Fortran interface, which every BLAS and LAPACK has, unlike a C header. Trailing size_t arguments are
 * the lengths of character arguments. To Fortran, a row-major array is the transpose. */
double ddot_(const int *, const double *, const int *, const double *, const int *);
void daxpy_(const int *, const double *, const double *, const int *, double *, const int *);
void dswap_(const int *, double *, const int *, double *, const int *);
void dsymv_(const char *, const int *, const double *, const double *, const int *, const double *,
            const int *, const double *, double *, const int *, size_t);
void dgemm_(const char *, const char *, const int *, const int *, const int *, const double *, const double *,
            const int *, const double *, const int *, const double *, double *, const int *, size_t, size_t);
void dgemv_(const char *, const int *, const int *, const double *, const double *, const int *,
            const double *, const int *, const double *, double *, const int *, size_t);
void dsyrk_(const char *, const char *, const int *, const int *, const double *, const double *, const int *,
            const double *, double *, const int *, size_t, size_t);
void dpotrf_(const char *, const int *, double *, const int *, int *, size_t);
void dtrtri_(const char *, const char *, const int *, double *, const int *, int *, size_t, size_t);
void dpotri_(const char *, const int *, double *, const int *, int *, size_t);
void dpotrs_(const char *, const int *, const int *, const double *, const int *, double *, const int *,
             int *, size_t);
void dsyevd_(const char *, const char *, const int *, double *, const int *, double *, double *, const int *,
             int *, const int *, int *, size_t, size_t);
void dsyevx_(const char *, const char *, const char *, const int *, double *, const int *, const double *,
             const double *, const int *, const int *, const double *, int *, double *, double *, const int *,
             double *, const int *, int *, int *, int *, size_t, size_t, size_t);

static const int unit = 1;
static const double one = 1, zero = 0;

void m2_multiply(size_t rows, size_t columns, size_t inner, m2_factor a, m2_factor b, double keep,
                 double *product, size_t stride) {
    if (rows > 0 && columns > 0) {
        dgemm_(b.transposed ? "T" : "N", a.transposed ? "T" : "N", &(int){(int)columns}, &(int){(int)rows},
               &(int){(int)inner}, &one, b.data, &(int){b.stride ? (int)b.stride : 1}, a.data,
               &(int){a.stride ? (int)a.stride : 1}, &keep, product, &(int){(int)stride}, 1, 1);
    }
}

void m2_apply(m2_factor a, size_t rows, size_t inner, const double *x, double *product) {
    dgemv_(a.transposed ? "N" : "T", &(int){(int)(a.transposed ? rows : inner)},
           &(int){(int)(a.transposed ? inner : rows)}, &one, a.data, &(int){(int)a.stride}, x, &unit, &zero,
           product, &unit, 1);
}

void m2_add_square(size_t size, size_t inner, const double *x, size_t x_stride, double *sums, size_t stride) {
    dsyrk_("L", "N", &(int){(int)size}, &(int){(int)inner}, &one, x, &(int){(int)x_stride}, &one, sums,
           &(int){(int)stride}, 1, 1);
}

double m2_dot(const double *a, const double *b, size_t count) {
    return ddot_(&(int){(int)count}, a, &unit, b, &unit);
}

void m2_add_scaled(double *target, double scale, const double *source, size_t count) {
    daxpy_(&(int){(int)count}, &scale, source, &unit, target, &unit);
}

bool m2_cholesky(double *matrix, size_t size) {
    int n = (int)size;
    int info = 0;
    dpotrf_("L", &n, matrix, &n, &info, 1);
    return info == 0;
}

void m2_invert_factor(double *factor, size_t size) {
    int n = (int)size;
    int info = 0; /* it fails only on a zero pivot, which the factoring has ruled out */
    dtrtri_("L", "N", &n, factor, &n, &info, 1, 1);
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

static m2_status check_eigen(m2_residual *residual, const double *vectors, const double *values,
                             m2_error *error) {
    size_t size = residual->size;
    for (size_t l = 0; l < size; l++) {
        const double *vector = vectors + l * size;
        double weight = m2_dot(vector, residual->probe, size);
        for (size_t i = 0; i < size; i++) {
            residual->rebuilt_probe[i] += weight * vector[i];
            residual->rebuilt_image[i] += values[l] * weight * vector[i];
        }
    }
    return m2_residual_judge(residual, values, error);
}

m2_status m2_eigen(double *matrix, size_t size, double *values, m2_error *error) {
    int n = (int)size;
    int work_count = 1 + 70 * n + 2 * n * n;
    int index_count = 3 + 5 * n;
    int info = 0;
    m2_arena arena = {0};
    double *work = M2_NEW(&arena, double, (size_t)work_count);
    int *indices = M2_NEW(&arena, int, (size_t)index_count);
    m2_residual residual = m2_residual_create(size, &arena);
    m2_status status = m2_arena_status(&arena, error);
    if (status == M2_OK) {
        dsymv_("L", &n, &one, matrix, &n, residual.probe, &unit, &zero, residual.image, &unit, 1);
        dsyevd_("V", "L", &n, matrix, &n, values, work, &work_count, indices, &index_count, &info, 1, 1);
        status = info == 0 ? check_eigen(&residual, matrix, values, error)
                           : m2_fail(error, "the eigensolver did not converge (dsyevd gave %d)", info);
    }
    for (size_t low = 0; status == M2_OK && low < size / 2; low++) {
        dswap_(&unit, values + low, &unit, values + size - 1 - low, &unit);
        dswap_(&n, matrix + low * size, &unit, matrix + (size - 1 - low) * size, &unit);
    }
    m2_arena_free(&arena);
    return status;
}

bool m2_least_eigenvector(double *matrix, size_t size, double *vector) {
    int n = (int)size;
    int found = 0;
    int info = 0;
    double values[M2_SMALL_EIGEN];
    double work[8 * M2_SMALL_EIGEN];
    int indices[5 * M2_SMALL_EIGEN];
    int failed[M2_SMALL_EIGEN];
    double probe[M2_SMALL_EIGEN];
    double image[M2_SMALL_EIGEN];
    m2_residual residual = {.size = size, .probe = probe, .image = image};
    m2_residual_draw(&residual);
    dsymv_("L", &n, &one, matrix, &n, probe, &unit, &zero, image, &unit, 1);
    dsyevx_("V", "I", "L", &n, matrix, &n, &zero, &zero, &unit, &unit, &zero, &found, values, vector, &n,
            work, &(int){8 * n}, indices, failed, &info, 1, 1, 1);
    return info == 0 && found == 1 && m2_residual_admits(&residual, values[0], vector);
}

void m2_mirror_upper(double *matrix, size_t size) {
    const size_t line = 8; /* rows that are filled together, so that each cache line is read once */
    for (size_t first = 0; first < size; first += line) {
        size_t end = first + line < size ? first + line : size;
        for (size_t column = 0; column + 1 < end; column++) {
            for (size_t row = column < first ? first : column + 1; row < end; row++) {
                matrix[row * size + column] = matrix[column * size + row];
            }
        }
    }
}
