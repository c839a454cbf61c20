/* A few patterns of the terms that stand for all of the curves', as far as their latent means go. */
#ifndef M2_EFFECTS_PATTERNS_H
#define M2_EFFECTS_PATTERNS_H

#include "effects/regressors.h"

typedef struct {
    size_t count;
    size_t *cohort;
    double *share; /* of that cohort's curves */
    double *x;     /* count x terms */
} m2_patterns;

/* `design` is curves x terms and `effect` terms x columns. Without terms, each cohort is one pattern. Sets
 * `arena->failed` when memory runs out. */
m2_patterns m2_patterns_create(m2_clusters clusters, size_t terms, const double *design, const double *effect,
                               size_t columns, m2_arena *arena);

#endif
