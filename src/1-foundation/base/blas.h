/* The few dense operations that we use, on row-major arrays with size_t dimensions. */
#ifndef M2_BASE_BLAS_H
#define M2_BASE_BLAS_H

#include "base/error.h"

#include <stdbool.h>
#include <stddef.h>

/* A matrix as a factor of a product. */
typedef struct {
    const double *data;
    size_t stride;
    bool transposed;
} m2_factor;

static inline m2_factor m2_plain(const double *data, size_t stride) {
    return (m2_factor){data, stride, false};
}

static inline m2_factor m2_transposed(const double *data, size_t stride) {
    return (m2_factor){data, stride, true};
}

/* product (rows x columns) = a b + keep * product. */
void m2_multiply(size_t rows, size_t columns, size_t inner, m2_factor a, m2_factor b, double keep,
                 double *product, size_t stride);

/* product = a x, for a of rows x inner. Neither may be 0. */
void m2_apply(m2_factor a, size_t rows, size_t inner, const double *x, double *product);

/* Adds x'x, for x of inner x size, to the upper triangle of `sums`. */
void m2_add_square(size_t size, size_t inner, const double *x, size_t x_stride, double *sums, size_t stride);

double m2_dot(const double *a, const double *b, size_t count);
void m2_add_scaled(double *target, double scale, const double *source, size_t count);

/* Copies the upper triangle over the lower. */
void m2_mirror_upper(double *matrix, size_t size);

/* Of a symmetric matrix, in place. False if it is not positive definite. */
bool m2_cholesky(double *matrix, size_t size);
bool m2_invert(double *matrix, size_t size);

/* Of what m2_cholesky leaves, in place: row t holds column t of the lower factor. */
void m2_invert_factor(double *factor, size_t size);

/* Replaces each of `count` right-hand sides, one a row, by its solution. */
void m2_cholesky_solve(const double *factor, size_t size, double *sides, size_t count);

/* Replaces a symmetric matrix by its eigenvectors, one a row, by falling eigenvalue. */
M2_MUST_USE m2_status m2_eigen(double *matrix, size_t size, double *values, m2_error *error);

/* Of a small symmetric matrix, which is destroyed. False if the solver or its check fails. */
enum { M2_SMALL_EIGEN = 128 };
bool m2_least_eigenvector(double *matrix, size_t size, double *vector);

#endif
