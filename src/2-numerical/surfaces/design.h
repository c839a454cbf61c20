/* Products with the design matrix X of a tile of cells, which is never formed. */
#ifndef M2_SURFACES_DESIGN_H
#define M2_SURFACES_DESIGN_H

#include "base/cpu.h"
#include "base/sizes.h"
#include "surfaces/basis.h"

/* Arrays of cells are rows x times. */
typedef struct {
    m2_instructions instructions;
    const m2_surface_basis *basis;
    m2_range rows;
    bool upper;           /* only the cells with t > s, or t >= s for a covariance, are read or written */
    m2_lag_position *lag; /* one for each t - s on an even grid, and else for each cell */
    double *scratch;
} m2_design;

/* Sets `arena->failed` when memory runs out. */
m2_design m2_design_create(const m2_surface_basis *basis, m2_range rows, m2_arena *arena);

static inline size_t m2_design_first(const m2_design *design, size_t s) {
    return design->upper ? s + !design->basis->with_diagonal : 0;
}

/* The cells in use in row s. */
static inline m2_range m2_design_cells(const m2_design *design, size_t s) {
    const size_t start = (s - design->rows.begin) * design->basis->times;
    return (m2_range){start + m2_design_first(design, s), start + design->basis->times};
}

/* cells = X parameters */
void m2_design_apply(const m2_design *design, const double *parameters, double *cells);
/* parameters = X' cells */
void m2_design_gather(const m2_design *design, const double *cells, double *parameters);
/* normal = the upper triangle of X' diag(weight) X, with zeros below */
void m2_design_square(const m2_design *design, const double *weight, double *normal);

#endif
