/* The functions that a surface is made of: a tensor product of cubic B-splines and, optionally, a curve
 * in the lag t - s. A marginal surface is symmetric, and leaves its diagonal out if that is known to be 1. */
#ifndef M2_SURFACES_BASIS_H
#define M2_SURFACES_BASIS_H

#include "base/arena.h"

enum { M2_SPLINE_ORDER = 4, M2_LARGEST_BASIS = 40, M2_MOST_LAG_KNOTS = 128 };

/* The splines that are not zero at one time. */
typedef struct {
    size_t first;
    double value[M2_SPLINE_ORDER];
} m2_spline_row;

/* The lag term at one lag: a cubic through its values at the nearest knots. Straight lines would leave
 * ripples, which are small as errors but large beside the least eigenvalues. */
typedef m2_spline_row m2_lag_position; /* values past the last knot are 0 */

/* scale * (sum of weight[i] * parameter[index[i]])^2 */
typedef struct {
    double scale;
    size_t count, index[3];
    double weight[3];
} m2_penalty_term;

/* A sum of such terms. */
typedef struct {
    size_t count;
    m2_penalty_term *term;
} m2_roughness;

typedef enum { M2_CROSS_SURFACE, M2_OWN_CORRELATION, M2_OWN_COVARIANCE } m2_surface_kind;

/* Parameters are the spline's, then one for each lag knot. */
typedef struct {
    bool marginal, with_diagonal;
    size_t times, splines, spline_parameters, lag_knots, parameters;
    size_t reach; /* spline parameters further apart than this share no cell and no penalty */
    bool even;    /* the times are equally spaced */
    const double *grid;
    m2_spline_row *spline;
    size_t *parameter_of; /* splines x splines */
    double lag_knot[M2_MOST_LAG_KNOTS], lag_coordinate[M2_MOST_LAG_KNOTS];
    m2_roughness spline_penalty, lag_penalty;
} m2_surface_basis;

M2_MUST_USE m2_status m2_surface_basis_create(const double *grid, size_t times, size_t splines,
                                              m2_surface_kind kind, bool with_lag, m2_arena *arena,
                                              m2_surface_basis *basis, m2_error *error);

m2_lag_position m2_lag_position_of(const m2_surface_basis *basis, size_t s, size_t t);

#endif
