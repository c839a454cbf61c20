/* The assignment problem, by shortest augmenting paths. */
#ifndef M2_COMPARE_ASSIGNMENT_H
#define M2_COMPARE_ASSIGNMENT_H

#include "base/arena.h"

/* A column for each row of a size x size table, such that the chosen entries have the largest sum of absolute
 * values. NULL when memory runs out. */
size_t *m2_assign(const double *table, size_t size, m2_arena *arena);

#endif
