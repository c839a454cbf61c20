/* The few lowest and highest distinct values of a variable, with their counts and first places.
 *
 * A value among the lowest of a whole is among the lowest of every part, so tallies merge exactly. */
#ifndef M2_ASSEMBLY_EXTREMES_H
#define M2_ASSEMBLY_EXTREMES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A file's index, and a line of it or, in HDF5, a curve. Lines count from 1, so {0} is nowhere. */
typedef struct {
    size_t file, line;
} m2_spot;

m2_spot m2_earlier_spot(m2_spot a, m2_spot b);

typedef struct {
    double value;
    size_t count;
    m2_spot first;
} m2_extreme;

/* Enough for the nine negative codes of surveys and three values beyond them. */
enum { M2_EXTREMES = 12 };

/* Start from {0}. Each side runs from its extreme inwards; with few values, some are on both. */
typedef struct {
    size_t count;
    m2_extreme low[M2_EXTREMES], high[M2_EXTREMES];
} m2_extremes;

void m2_extremes_add(m2_extremes *extremes, m2_extreme seen);
void m2_extremes_merge(m2_extremes *into, const m2_extremes *from);

/* Each value once, increasing. Gives their count. If that is the most, others may lie in the middle. */
size_t m2_extremes_list(const m2_extremes *extremes, m2_extreme list[2 * M2_EXTREMES]);

#endif
