/* Matches one set of eigenfunctions to another, in order and sign. */
#ifndef M2_COMPONENTS_MATCHING_H
#define M2_COMPONENTS_MATCHING_H

#include "components/components.h"

typedef struct {
    size_t index;    /* among the found functions; their count if none is left for this one */
    double likeness; /* the weighted inner product, whose sign turns the partner towards the wanted one */
} m2_partner;

/* A different partner for each wanted function, such that the sum of |likeness| is largest. The counts may
 * differ. `weights` are those of the `times`, or NULL for ones. NULL, with the arena failed, if memory runs
 * out. */
m2_partner *m2_match_functions(const m2_components *wanted, const m2_components *found, const double *weights,
                               size_t times, m2_arena *arena);

#endif
