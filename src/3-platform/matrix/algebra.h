/* Linear algebra on distributed matrices. All collective. Symmetric results are exactly so, in both
 * triangles. */
#ifndef M2_MATRIX_ALGEBRA_H
#define M2_MATRIX_ALGEBRA_H

#include "matrix/matrix.h"

/* Eigenvalues rise, and column i of `vectors` belongs to values[i]. A zeroed one may be freed. */
typedef struct {
    double *values;
    m2_matrix vectors;
} m2_spectrum;

/* Whether ScaLAPACK's 32-bit counts allow this many ranks to decompose a matrix. Local, and alike on all. */
M2_MUST_USE m2_status m2_matrix_check_eigen(size_t ranks, size_t size, m2_error *error);

/* Needs both triangles of `symmetric`, and destroys them. The result is checked by a residual. */
M2_MUST_USE m2_status m2_matrix_eigen(m2_matrix *symmetric, m2_spectrum *spectrum, m2_error *error);
void m2_spectrum_free(m2_spectrum *spectrum);

/* The matrix with this spectrum, its eigenvalues raised to `floor` at least, rescaled to a unit diagonal. */
M2_MUST_USE m2_status m2_matrix_floor(const m2_matrix *symmetric, const m2_spectrum *spectrum, double floor,
                                      m2_matrix *correlation, m2_error *error);

/* Copies the lower triangle over the upper. */
M2_MUST_USE m2_status m2_matrix_mirror_lower(m2_matrix *matrix, m2_error *error);
/* To every rank. */
void m2_matrix_diagonal(const m2_matrix *matrix, double *diagonal);
M2_MUST_USE m2_status m2_matrix_unit_diagonal(m2_matrix *symmetric, m2_error *error);

/* In place. Fails unless it is positive definite. */
M2_MUST_USE m2_status m2_matrix_invert(m2_matrix *symmetric, m2_error *error);
M2_MUST_USE m2_status m2_matrix_log_determinant(const m2_matrix *symmetric, double *result, m2_error *error);

/* x x', or x' x if `inner`. */
M2_MUST_USE m2_status m2_matrix_square(const m2_matrix *x, bool inner, m2_matrix *square, m2_error *error);

/* a times some columns of b. */
M2_MUST_USE m2_status m2_matrix_multiply(const m2_matrix *a, const m2_matrix *b, m2_range columns,
                                         m2_matrix *product, m2_error *error);

#endif
