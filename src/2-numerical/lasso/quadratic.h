/* Minimises a convex quadratic plus a weighted sum of absolute values: one Newton step of the LASSO. */
#ifndef M2_LASSO_QUADRATIC_H
#define M2_LASSO_QUADRATIC_H

#include "base/arena.h"

#include <math.h>

typedef struct {
    size_t size;
    double *hessian; /* size x size, positive semidefinite */
    double damping;  /* positive; added to its diagonal */
    double *penalty;
    double *point, *slope; /* the slope is the quadratic's at the point; the solver moves both */

    size_t *support;
    double *factor, *pull, *direction; /* over the support; the pull is minus the objective's slope */
    double *target;
} m2_quadratic;

/* How far one coordinate is from the Karush-Kuhn-Tucker conditions. */
static inline double m2_violation(double point, double slope, double penalty) {
    return point == 0 ? fmax(fabs(slope) - penalty, 0) : fabs(slope + copysign(penalty, point));
}

/* Check the arena before use. */
m2_quadratic m2_quadratic_create(size_t size, m2_arena *arena);

/* Never raises the objective. Stops when no violation is above the tolerance, or after bounded work. */
void m2_quadratic_minimise(m2_quadratic *q, double tolerance);

#endif
