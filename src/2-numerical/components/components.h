/* Functional principal components on a weighted grid. */
#ifndef M2_COMPONENTS_COMPONENTS_H
#define M2_COMPONENTS_COMPONENTS_H

#include "base/arena.h"

/* An eigenvalue below this share of the largest is rounding. */
#define M2_NULL_EIGENVALUE 1e-12

/* Each function is `size` values: one or more variables' times. */
typedef struct {
    size_t count, size;
    double *eigenvalues, *explained;
    double *functions; /* count x size */
    double *mean;      /* of the curves, which scores leave out */
} m2_components;

/* They sum to 1: each time's share of a bin grid, or else the trapezoidal rule. */
void m2_quadrature_weights(const double *grid, size_t times, bool binned, double *weights);

typedef struct {
    double explained;
    size_t count; /* 0 to go by `explained` */
} m2_truncation;

/* Keeps the leading ones of `available` falling eigenvalues, and makes room for the functions and the mean.
 * Sets `arena->failed` when memory runs out. */
m2_components m2_components_keep(const double *eigenvalues, size_t available, m2_truncation truncation,
                                 size_t size, m2_arena *arena);

/* Flips a vector if need be, so that its entry of largest size is positive. */
void m2_orient(double *vector, size_t size);

/* Turns eigenvectors of W^1/2 C W^1/2, of any length, into eigenfunctions. */
void m2_components_unweigh(m2_components *components, const double *weights, size_t times);

/* Replaces a times x times covariance by all its eigenfunctions, one a row. */
M2_MUST_USE m2_status m2_kernel_eigenfunctions(double *kernel, const double *weights, size_t times,
                                               double *eigenvalues, m2_error *error);

/* Weighted projections of curves that lie `stride` apart, less `mean`: curves x count. */
M2_MUST_USE m2_status m2_components_score(const m2_components *components, const double *mean,
                                          const double *weights, size_t times, const double *curves,
                                          size_t stride, size_t count, double *scores, m2_error *error);

#endif
