/* The distinct values of a variable, while they are few. Start from {0}. */
#ifndef M2_ASSEMBLY_LEVELS_H
#define M2_ASSEMBLY_LEVELS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    double *value; /* increasing */
    size_t count, capacity;
    uint64_t small; /* bit k: the whole number k is among them */
} m2_levels;

/* A quick test that catches the usual codes; false only means that m2_levels_add must look. */
static inline bool m2_levels_surely_hold(const m2_levels *levels, double value) {
    /* Adding 2^52 leaves a small whole number in the low bits; anything else fails the comparison. */
    double shifted = value + 0x1p52;
    uint64_t bits = 0;
    memcpy(&bits, &shifted, sizeof bits);
    return (levels->small >> bits % 64 & 1U) && value == (int)(bits % 64);
}

/* False if memory runs out. */
bool m2_levels_add(m2_levels *levels, double value);

/* The nearest of `count` increasing levels, halves up. */
double m2_nearest_level(const double *levels, size_t count, double value);

#endif
