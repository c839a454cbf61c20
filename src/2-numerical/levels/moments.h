/* From the sums of anova.h, over all subjects, to what the surfaces are fitted to. */
#ifndef M2_LEVELS_MOMENTS_H
#define M2_LEVELS_MOMENTS_H

#include "levels/anova.h"

/* Sums come in layers: themselves, and then each draw. */
typedef struct {
    size_t columns, draws;
    double *scale;       /* that brings a column's departures near a variance of 1; 0 if there are none */
    double *total_scale; /* 1 over the SD of its scores; 0 if they do not vary */
    double *total_noise; /* draws x columns: the relative noise in their variance */
} m2_column_moments;

/* Sets `arena->failed` when memory runs out. */
m2_column_moments m2_column_moments_create(const double *sums, size_t variables, size_t times, size_t draws,
                                           m2_arena *arena);

/* A level's cells are these arrays, and then one for each draw. */
enum { M2_CELL_VALUE, M2_CELL_WEIGHT, M2_CELL_NOISE };

typedef struct {
    double *within, *between; /* the tile's first cell; there is no `between` with one level */
    size_t row_step, array_step;
} m2_moment_cells;

/* A cell that the data say nothing of is left as it is, which should be zeroed. */
void m2_moments_of_tile(const m2_column_moments *columns, m2_anova_tile tile, const double *sums,
                        m2_moment_cells cells);

#endif
