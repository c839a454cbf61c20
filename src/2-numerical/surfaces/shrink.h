/* Moves a block's surface towards simpler ones, each as far as its own noise warrants.
 *
 * A block is a stack of times x times layers: the surface C, then draws E of its noise. C0 and E0 are those
 * before any shrinking. For a linear simplification P, with Q = 1 - P, Stein's estimate of the squared error
 * of C - share Q C is least at
 *
 *     share = gain / size,   gain = <C - C0, Q C> + mean <E0, Q E>,   size = |Q C|^2.
 *
 * The draws are then shrunk alike, so that they stay draws of the noise in C. */
#ifndef M2_SURFACES_SHRINK_H
#define M2_SURFACES_SHRINK_H

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    M2_SYMMETRIC,           /* neither variable leads the other */
    M2_PARTIALLY_SEPARABLE, /* only a shared component with itself is correlated */
    M2_STATIONARY_SURFACE,  /* only the lag matters */
    M2_COMMON_MARGINAL,     /* all variables have one marginal surface */
    M2_EQUAL_COHERENCE,     /* two variables are as correlated in one component as in any other */
    M2_SIMPLIFICATIONS
} m2_simplification;

typedef struct {
    size_t times, layers;
    bool marginal;
    const double *fitted; /* the layers before any shrinking */
    double *current;
    const double *components;               /* of the mean marginal block, one a row */
    const double *row_power, *column_power; /* each variable's variance in each component */
    const double *mean_marginal;            /* with all layers */
    double *powers;                         /* the block's own, kept from call to call: 2 * layers * times */
    double *scratch;                        /* times * (times + 2) */
} m2_shrinking;

typedef struct {
    double gain, size, noise;
} m2_shrink_sums;

/* power[a] = component a . surface . component a. `scratch` is shaped like the surface. */
void m2_component_power(const double *components, const double *surface, size_t times, double *power,
                        double *scratch);

/* Take the simplifications in their order, and apply each before measuring the next. */
m2_shrink_sums m2_shrink_measure(const m2_shrinking *block, m2_simplification towards);

/* One block's sums are noisy, so it borrows from `pooled`, the total over all blocks of its kind. */
double m2_shrink_share(m2_shrink_sums own, m2_shrink_sums pooled);

void m2_shrink_apply(const m2_shrinking *block, m2_simplification towards, double share);

#endif
