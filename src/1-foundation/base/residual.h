/* The check of an eigendecomposition A = V L V', since solvers can be wrong and report success. For one
 * seeded random vector x, V L V' x must give A x and V V' x must give x. */
#ifndef M2_BASE_RESIDUAL_H
#define M2_BASE_RESIDUAL_H

#include "base/arena.h"

typedef struct {
    size_t size;
    double *probe;                         /* x */
    double *image;                         /* A x */
    double *rebuilt_probe, *rebuilt_image; /* V V' x and V L V' x */
} m2_residual;

void m2_residual_draw(m2_residual *residual);
/* Draws the probe; the rest are zeros, for the caller to fill. */
m2_residual m2_residual_create(size_t size, m2_arena *arena);

M2_MUST_USE m2_status m2_residual_judge(const m2_residual *residual, const double *eigenvalues,
                                        m2_error *error);

/* For one eigenpair (l, v): v' A x must give l v' x, and v' v must be 1. Needs only the probe and its image.
 */
bool m2_residual_admits(const m2_residual *residual, double value, const double *vector);

#endif
