/* The latent distribution of curves whose means differ, each with a standard normal residual. */
#ifndef M2_EFFECTS_MIXTURE_H
#define M2_EFFECTS_MIXTURE_H

#include <stddef.h>

/* Points in a unit of the latent line; how far a mean may lie from 0; how far the lattice goes beyond them.
 */
enum {
    M2_LATTICE_STEPS = 16,
    M2_LATTICE_MEANS = 24 * M2_LATTICE_STEPS,
    M2_LATTICE_REACH = 6 * M2_LATTICE_STEPS,
    M2_LATTICE_POINTS = 2 * (M2_LATTICE_MEANS + M2_LATTICE_REACH) + 2
};

typedef struct {
    size_t count;
    double start;                    /* the first point */
    double score[M2_LATTICE_POINTS]; /* the standard normal's quantile for the share below each */
} m2_mixture;

/* Of at least one mean. */
void m2_mixture_create(const double *means, size_t count, m2_mixture *mixture);

/* The point with the share below it that a standard normal has below `place`. What is not finite stays. */
double m2_mixture_place(const m2_mixture *mixture, double place);

#endif
