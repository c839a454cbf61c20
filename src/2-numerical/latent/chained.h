/* The chained routes: sweeps over the chains of some groups of columns until each curve's means settle. */
#ifndef M2_LATENT_CHAINED_H
#define M2_LATENT_CHAINED_H

#include "base/cpu.h"
#include "latent/curves.h"
#include "latent/plan.h"

typedef struct m2_chained m2_chained;

/* For any part of the plan. NULL when memory runs out. */
m2_chained *m2_chained_create(const m2_latent_plan *plan, m2_instructions instructions, m2_arena *arena);

/* Solves the listed curves, and adds those that do not converge to `unsettled`. */
void m2_chained_solve(m2_chained *solver, const m2_latent_part *part, const m2_curves *curves,
                      const m2_curve_list *list, m2_curve_list *unsettled);

/* For a worker with no curves left: takes part in the others' sweeps, if the source of weights needs that. */
void m2_chained_serve(const m2_latent_part *part);

#endif
