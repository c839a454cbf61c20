/* What the scores' moments of some rows of a block should be, given a level's surface. */
#ifndef M2_LEVELS_LEVEL_BRIDGE_H
#define M2_LEVELS_LEVEL_BRIDGE_H

#include "levels/score_bridge.h"

/* Arrays of cells are rows x times. */
typedef struct {
    const m2_score_side *a, *b;
    m2_range rows;
    size_t times;
    bool upper; /* cells with t < s are left alone */
    /* For the surface within subjects: B's cells, and its diagonal for each variable. Else NULL. */
    const double *between, *a_icc, *b_icc;
    /* Set by m2_level_bridge_prepare. */
    double *base, *a_scale, *b_scale, *b_sd, *scratch;
} m2_level_bridge;

/* Sets `arena->failed` when memory runs out. */
void m2_level_bridge_prepare(m2_level_bridge *bridge, m2_arena *arena);

/* In the shape of an m2_cell_bridge. */
void m2_level_bridge_evaluate(void *bridge, const double *rho, double *value, double *slope);

#endif
