/* Fits one block's surface rho = tanh(X parameters / 2) to its cells through their bridges. The cells hold
 * Kendall's tau, or a moment of normal scores in its place. */
#ifndef M2_SURFACES_SURFACE_H
#define M2_SURFACES_SURFACE_H

#include "surfaces/design.h"
#include "surfaces/penalty.h"

/* Several workers may each hold some rows of a block. `add` replaces values by their sums over those. */
typedef struct {
    void (*add)(const void *context, double *values, size_t count);
    const void *context;
} m2_adder;

/* Sets what each cell should hold at its rho, and the slope of that. */
typedef struct {
    void (*evaluate)(void *state, const double *rho, double *tau, double *slope);
    void *state;
} m2_cell_bridge;

/* How a cell's variance falls with 1 - rho^2. */
typedef enum { M2_FALLS_AS_ROOT, M2_FALLS_LINEARLY, M2_FALLS_AS_SQUARE } m2_variance_law;

typedef struct {
    m2_range rows;
    m2_adder adder;
    m2_cell_bridge bridge;
    const double *tau, *weight; /* rows x times; a cell with no weight is left out, as are those that the
                                   design leaves out */
    /* With draws of tau's noise the penalties are chosen, the weights are inverse variances at rho = 0, and
     * the draws are replaced by the noise that each leaves in the surface. Without, it is the plain fit. */
    size_t draws;
    double *noise;
    m2_variance_law law;
} m2_surface_data;

typedef struct m2_surface m2_surface;

/* NULL when memory runs out. The data's contents are read by the fit only. */
m2_surface *m2_surface_create(const m2_surface_basis *basis, const m2_surface_data *data, m2_arena *arena);

typedef enum {
    M2_SURFACE_CONVERGED,
    M2_SURFACE_UNSETTLED, /* it was still moving at the last step, or no step helped */
    M2_SURFACE_SINGULAR   /* its equations could not be solved; it stands where the last step left it */
} m2_surface_ending;

/* A block with no weight at all gives 0 everywhere, but for the diagonal of a marginal one. */
m2_penalties m2_surface_fit(m2_surface *surface, double *parameters, double *rho);

/* How that fit ended; the same for every worker. */
m2_surface_ending m2_surface_ending_of(const m2_surface *surface);

#endif
