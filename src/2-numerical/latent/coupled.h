/* The coupled route: sweeps over the groups of variables until each curve's means settle. */
#ifndef M2_LATENT_COUPLED_H
#define M2_LATENT_COUPLED_H

#include "latent/ep.h"
#include "latent/plan.h"

enum { M2_BATCH_CHUNKS = 12, M2_BATCH_CURVES = M2_BATCH_CHUNKS * M2_LANES };

typedef struct m2_coupled m2_coupled;

/* NULL when memory runs out. */
m2_coupled *m2_coupled_create(const m2_latent_plan *plan, m2_ep *ep, m2_arena *arena);

/* `entries` holds all columns, in the groups' order, for each chunk of eight curves, with sites and means to
 * start from. settled[curve] tells whether it converged. */
void m2_coupled_solve(m2_coupled *coupled, m2_ep_entry *entries, size_t chunks, bool *settled);

/* For a worker with no curves left: takes part in the others' sweeps, if the precision source needs that. */
void m2_coupled_serve(m2_coupled *coupled);

#endif
