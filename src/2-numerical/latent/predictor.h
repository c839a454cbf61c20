/* Latent means and SDs of curves, each by the route that suits it. A curve's result does not depend on
 * other subjects' in its batch. */
#ifndef M2_LATENT_PREDICTOR_H
#define M2_LATENT_PREDICTOR_H

#include "latent/curves.h"
#include "latent/ep.h"
#include "latent/plan.h"

typedef struct m2_predictor m2_predictor;

/* With covariance, the plan must have no chained route. NULL when memory runs out. */
m2_predictor *m2_predictor_create(const m2_latent_plan *plan, m2_instructions instructions,
                                  bool with_covariance, m2_arena *arena);

/* For a plan of two levels, and batches up to this large. */
m2_predictor *m2_predictor_for_subjects(const m2_latent_plan *plan, m2_instructions instructions,
                                        size_t curves, size_t subjects, m2_arena *arena);

/* Returns how many curves did not converge. */
size_t m2_predictor_run(m2_predictor *predictor, const m2_latent_batch *batch);

/* Every worker calls it after its last batch. */
void m2_predictor_finish(m2_predictor *predictor);

#endif
