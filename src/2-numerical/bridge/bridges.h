/* The bridges F(rho) = E[tau] of a tile of cells: rows of one variable's columns against another's columns.
 * With several cohorts a cell's bridge is the weighted mean of theirs. */
#ifndef M2_BRIDGE_BRIDGES_H
#define M2_BRIDGE_BRIDGES_H

#include "bridge/hermite.h"

/* One cohort's margins over the tile. All of it must outlive the bridges. */
typedef struct {
    const m2_pieces *row_pieces, *column_pieces;
    const double *row_terms, *column_terms; /* M2_HERMITE_TERMS for each */
    const double *share;                    /* of each cell's weight; not read if there is one cohort */
} m2_bridge_cohort;

typedef struct m2_bridges m2_bridges;

/* NULL when memory runs out. */
m2_bridges *m2_bridges_create(m2_arena *arena, size_t rows, size_t columns, const m2_bridge_cohort *cohorts,
                              size_t cohort_count);

/* F and F' at each cell's rho, for |rho| < 1. F is within 1e-8 up to |rho| = 0.6, and 1e-5 up to 0.99. */
void m2_bridges_evaluate(m2_bridges *bridges, const double *rho, double *tau, double *slope);

#endif
