/* For plain loops that the compiler vectorises: one source, compiled once for each instruction set. */
#ifndef M2_BASE_VECTORS_H
#define M2_BASE_VECTORS_H

#include "base/cpu.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

/* Four doubles, at any address. Wider vectors spill to memory on processors that lack them. */
typedef double m2_quad __attribute__((vector_size(32), aligned(8), may_alias));

/* Compiles a void function, and all that it calls in its file, for each instruction set. They go into the
 * table `name`_in, indexed by m2_instructions. */
#define M2_VARIANT(target, name, suffix, parameters, arguments)                                              \
    target __attribute__((flatten)) static void name##suffix parameters {                                    \
        name arguments;                                                                                      \
    }
#if defined(__x86_64__)
#define M2_VARIANTS(name, parameters, arguments)                                                             \
    M2_VARIANT(M2_TARGET_AVX2, name, _avx2, parameters, arguments)                                           \
    M2_VARIANT(M2_TARGET_AVX512, name, _avx512, parameters, arguments)                                       \
    static __typeof__(name) *const name##_in[] = {name, name##_avx2, name##_avx512}
#else
#define M2_VARIANTS(name, parameters, arguments) static __typeof__(name) *const name##_in[] = {name}
#endif

/* exp(x) for x < 700, to 1e-13 of its size, or exp(-100) if that is more: products of smaller numbers
 * underflow, which is very slow. Unlike the C library's it can be vectorised. It is 2^k exp(r), with k whole,
 * |r| <= log(2) / 2, and Taylor's series for exp(r). */
static inline double m2_vector_exp(double x) {
    const double rounder = 0x1.8p52 + 1023; /* adding it leaves the exponent of 2^k in the lowest bits */
    x = x < -100 ? -100 : x;
    double power = x * M_LOG2E + rounder;
    const double r = x - (power - rounder) * M_LN2;
    const double r2 = r * r;
    const double high = 1. / 720 + r * (1. / 5040) +
                        r2 * (1. / 40320 + r * (1. / 362880) + r2 * (1. / 3628800 + r * (1. / 39916800)));
    uint64_t bits = 0;
    memcpy(&bits, &power, sizeof bits);
    bits <<= 52U;
    memcpy(&power, &bits, sizeof bits);
    return power * (1 + r + r2 * (0.5 + r * (1. / 6) + r2 * (1. / 24 + r * (1. / 120) + r2 * high)));
}

#endif
