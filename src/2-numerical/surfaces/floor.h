/* The eigenvalue floor of one small correlation matrix. */
#ifndef M2_SURFACES_FLOOR_H
#define M2_SURFACES_FLOOR_H

#include "base/error.h"

#include <stddef.h>

/* Raises eigenvalues to `floor` and rescales to a unit diagonal, in place. *least gets the smallest before.
 */
M2_MUST_USE m2_status m2_floor_eigenvalues(double *matrix, size_t size, double floor, double *least,
                                           m2_error *error);

#endif
