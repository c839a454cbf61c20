/* Arithmetic on one register's worth of a pack. The file that includes this defines the type `real`, the
 * register's size VECTOR_BYTES, TARGET, and the operations LEAST, MOST and ROOT. */
#ifndef M2_LATENT_SWEEP_VECTOR_H
#define M2_LATENT_SWEEP_VECTOR_H

#include "latent/sweep.h"

#include <math.h>

#define KERNEL TARGET __attribute__((always_inline)) static inline

enum { WIDTH = VECTOR_BYTES / sizeof(real) };
typedef real vec __attribute__((vector_size(VECTOR_BYTES)));
typedef float stored __attribute__((vector_size(WIDTH * sizeof(float))));
typedef __typeof__((vec){0} < 0) mask;

KERNEL vec load(const m2_pack *pack, size_t lane) {
    return __builtin_convertvector(*(const stored *)(pack->lane + lane), vec);
}

KERNEL void store(m2_pack *pack, size_t lane, vec value) {
    *(stored *)(pack->lane + lane) = __builtin_convertvector(value, stored);
}

/* Subtracting 0 changes nothing, not even the sign of 0, so this compiles to a bare broadcast. */
KERNEL vec all(double value) {
    return (real)value - (vec){0};
}

KERNEL vec choose(mask which, vec yes, vec no) {
    return (vec)((which & (mask)yes) | (~which & (mask)no));
}

KERNEL vec least(vec a, vec b) {
    return LEAST(a, b);
}

KERNEL vec most(vec a, vec b) {
    return MOST(a, b);
}

#endif
