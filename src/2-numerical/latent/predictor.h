/* Latent means and SDs of curves, each by the route that suits it. A curve's result does not depend on the
 * others in its batch. */
#ifndef M2_LATENT_PREDICTOR_H
#define M2_LATENT_PREDICTOR_H

#include "latent/curves.h"
#include "latent/ep.h"
#include "latent/plan.h"

/* Arrays are count x columns. Outputs other than `mean` and `sd` may be NULL. */
typedef struct {
    size_t count; /* at most M2_BATCH_CURVES */
    const m2_interval *bounds;
    double *mean, *sd;
    double *own_mean;        /* each variable given its own values alone */
    double *next_covariance; /* of each column with the same variable's next */
    /* columns x columns each, lower triangles only. The predictor must be made with covariance. */
    double *covariance;     /* one for each curve, zeroed by the caller */
    double *covariance_sum; /* added to */
} m2_latent_batch;

typedef struct m2_predictor m2_predictor;

/* With covariance, the plan must have no chained route. NULL when memory runs out. */
m2_predictor *m2_predictor_create(const m2_latent_plan *plan, m2_instructions instructions,
                                  bool with_covariance, m2_arena *arena);

/* Returns how many curves did not converge. */
size_t m2_predictor_run(m2_predictor *predictor, const m2_latent_batch *batch);

/* Every worker calls it after its last batch. */
void m2_predictor_finish(m2_predictor *predictor);

#endif
