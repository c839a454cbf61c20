/* One side's leading components on the common variables and times. */
#ifndef M2_COMPARE_LEADING_H
#define M2_COMPARE_LEADING_H

#include "compare/alignment.h"

/* Set against a fit of another method, `ps` gives the joint components that it implies: a shared function
 * times an eigenvector of its score covariance. */
typedef struct {
    size_t count, size;
    double *functions; /* times the root of the weights, and of length 1, or 0 if nothing is left of one */
    double *explained;
    size_t *source;     /* the stored component that each comes from */
    double *directions; /* of implied components: count x the fit's own variables; else NULL */
} m2_leading;

M2_MUST_USE m2_status m2_leading_components(const m2_alignment *alignment, size_t side, size_t most,
                                            m2_arena *arena, m2_leading *leading, m2_error *error);

#endif
