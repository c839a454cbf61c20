/* The distinct values of a variable, while they are few. Start from {0}. */
#ifndef M2_BASE_LEVEL_SET_H
#define M2_BASE_LEVEL_SET_H

#include "base/arena.h"

#include <stdint.h>
#include <string.h>

typedef struct {
    double *value; /* increasing */
    size_t count, capacity;
    uint64_t small; /* bit k: the whole number k is among them */
} m2_level_set;

/* A quick test that catches the usual codes; false only means that m2_level_add must look. */
static inline bool m2_level_is_surely_in(const m2_level_set *levels, double value) {
    /* Adding 2^52 leaves a small whole number in the low bits; anything else fails the comparison. */
    double shifted = value + 0x1p52;
    uint64_t bits = 0;
    memcpy(&bits, &shifted, sizeof bits);
    return (levels->small >> bits % 64 & 1U) && value == (int)(bits % 64);
}

/* How many of them are below `value`. */
size_t m2_level_place(const m2_level_set *levels, double value);
bool m2_level_is_in(const m2_level_set *levels, double value);
/* Sets `arena->failed` when memory runs out. */
void m2_level_add(m2_level_set *levels, double value, m2_arena *arena);

/* The nearest of `count` increasing levels, halves up. */
double m2_nearest_level(const double *levels, size_t count, double value);

#endif
