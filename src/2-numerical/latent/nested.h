/* Latent curves under two levels, V = U + W: all of a subject's days at once. */
#ifndef M2_LATENT_NESTED_H
#define M2_LATENT_NESTED_H

#include "latent/curves.h"
#include "latent/plan.h"

typedef struct m2_nested m2_nested;

/* For batches of up to so many curves and subjects, at most M2_BATCH_CURVES of those. NULL when memory runs
 * out. */
m2_nested *m2_nested_create(const m2_latent_plan *plan, m2_instructions instructions, size_t curves,
                            size_t subjects, m2_arena *arena);

/* Returns how many curves did not converge. */
size_t m2_nested_run(m2_nested *solver, const m2_latent_batch *batch);

#endif
