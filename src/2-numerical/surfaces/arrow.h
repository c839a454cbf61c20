/* Positive definite equations whose matrix is a band with a dense border, like an arrow. */
#ifndef M2_SURFACES_ARROW_H
#define M2_SURFACES_ARROW_H

#include "base/arena.h"
#include "base/cpu.h"

/* Row i of `entries` has the matrix from its diagonal on, and from column `padded` on, entry i of each
 * right-hand side. */
typedef struct {
    m2_instructions instructions;
    size_t size, sides;
    size_t banded, reach; /* among the first `banded` unknowns, entries further apart than `reach` are 0 */
    size_t padded, stride;
    double *entries;
} m2_arrow;

/* Sets `arena->failed` when memory runs out. */
m2_arrow m2_arrow_create(size_t size, size_t banded, size_t reach, size_t sides, m2_arena *arena);

/* From the upper triangle of a size x size matrix, and sides that are one a row. */
void m2_arrow_load(const m2_arrow *arrow, const double *matrix, const double *sides);

/* Replaces the matrix U'U by U, and each side b by the y with U'y = b. False if it is not positive definite.
 */
bool m2_arrow_factor(const m2_arrow *arrow);

/* After that: b' A^-1 b, and A^-1 b, for one side b. */
double m2_arrow_quadratic(const m2_arrow *arrow, size_t side);
void m2_arrow_solve(const m2_arrow *arrow, size_t side, double *solution);

#endif
