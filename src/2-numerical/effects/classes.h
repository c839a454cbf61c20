/* The terms of a cumulative probit's likelihood, for many curves at once. */
#ifndef M2_EFFECTS_CLASSES_H
#define M2_EFFECTS_CLASSES_H

#include "base/cpu.h"
#include "latent/truncated.h"

/* It stands for an infinite edge. */
#define M2_FAR_EDGE 1e6

/* For each curve: the edges of its class less its mean, and the normal densities there over the class's
 * probability. */
typedef struct {
    double *from, *to, *low, *high;
} m2_class_terms;

/* Fills in the densities. Returns the log likelihood, which is minus infinity if a class has no width. */
double m2_weigh_classes(m2_instructions instructions, const m2_mills_series *series, m2_class_terms terms,
                        size_t count);

#endif
