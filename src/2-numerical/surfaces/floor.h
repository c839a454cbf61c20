/* The eigenvalue floor of one small correlation matrix. */
#ifndef M2_SURFACES_FLOOR_H
#define M2_SURFACES_FLOOR_H

#include "base/error.h"

#include <stddef.h>

/* Raises eigenvalues to `floor` and rescales to a unit diagonal, in place. *least gets the smallest before.
 */
M2_MUST_USE m2_status m2_floor_eigenvalues(double *matrix, size_t size, double floor, double *least,
                                           m2_error *error);

/* The same, given what m2_eigen makes of the matrix. `scratch` is shaped like it. */
void m2_floor_by_spectrum(double *matrix, size_t size, const double *vectors, const double *values,
                          double floor, double *scratch);

#endif
