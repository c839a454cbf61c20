/* Fits one block's surface rho = tanh(X parameters / 2) to its Kendall taus through their bridges. */
#ifndef M2_SURFACES_SURFACE_H
#define M2_SURFACES_SURFACE_H

#include "bridge/bridges.h"
#include "surfaces/design.h"
#include "surfaces/penalty.h"

/* Several workers may each hold some rows of a block. `add` replaces values by their sums over those. */
typedef struct {
    void (*add)(const void *context, double *values, size_t count);
    const void *context;
} m2_adder;

typedef struct {
    m2_range rows;
    m2_adder adder;
    m2_bridges *bridges;
    const double *tau,
        *weight; /* rows x times; a cell with no weight is left out, and so is t <= s if marginal */
    /* With draws of tau's noise the penalties are chosen, the weights are inverse variances at rho = 0, and
     * the draws are replaced by the noise that each leaves in the surface. Without, it is the plain fit. */
    size_t draws;
    double *noise;
    bool smooth_margins; /* both variables have runs, so tau's variance falls faster as |rho| nears 1 */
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
