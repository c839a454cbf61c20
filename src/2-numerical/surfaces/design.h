/* Products with the design matrix X of a tile of cells, which is never formed. */
#ifndef M2_SURFACES_DESIGN_H
#define M2_SURFACES_DESIGN_H

#include "base/sizes.h"
#include "surfaces/basis.h"

typedef struct {
    const m2_surface_basis *basis;
    m2_range rows;
    m2_lag_position *lag; /* one a cell, if the basis has a lag term */
} m2_design;

/* Sets `arena->failed` when memory runs out. */
m2_design m2_design_create(const m2_surface_basis *basis, m2_range rows, m2_arena *arena);

/* cells = X parameters */
void m2_design_apply(const m2_design *design, const double *parameters, double *cells);
/* parameters = X' cells */
void m2_design_gather(const m2_design *design, const double *cells, double *parameters);
/* normal = X' diag(weight) X */
void m2_design_square(const m2_design *design, const double *weight, double *normal);

#endif
