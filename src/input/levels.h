/* The distinct values of a variable, while they are few. Start from {0}. */
#ifndef M2_INPUT_LEVELS_H
#define M2_INPUT_LEVELS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    double *value; /* increasing */
    size_t count, capacity;
    uint64_t small; /* bit k: the whole number k is among them */
} m2_levels;

/* A quick test that catches the usual codes; false only means that m2_levels_add must look. */
static inline bool m2_levels_surely_hold(const m2_levels *levels, double value) {
    return value >= 0 && value < 64 && value == (int)value && (levels->small >> (unsigned)value & 1U);
}

/* False if memory runs out. */
bool m2_levels_add(m2_levels *levels, double value);

/* The nearest of `count` increasing levels, halves up. */
double m2_nearest_level(const double *levels, size_t count, double value);

#endif
