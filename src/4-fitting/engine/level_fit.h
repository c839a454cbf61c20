/* What a two-level fit has for each level, and for their sum. */
#ifndef M2_ENGINE_LEVEL_FIT_H
#define M2_ENGINE_LEVEL_FIT_H

#include "engine/decomposition.h"

/* The part's covariance, as a new matrix; zeroed if the correlation has no joint one. */
M2_MUST_USE m2_status m2_level_covariance(const m2_correlation *correlation, m2_variation variation,
                                          m2_matrix *covariance, m2_error *error);
/* Some rows of its diagonal blocks, which lie one under another. Local. */
void m2_level_own_rows(const m2_correlation *correlation, m2_variation variation, m2_range rows,
                       double *covariance);

/* The usual days, or the departures from them. Sets `arena->failed` when memory runs out. Local. */
m2_latent_curves m2_level_curves(const m2_data *data, const m2_latent_curves *latent, m2_variation variation,
                                 m2_arena *arena);

/* Fills one decomposition for each variation. Under the separable method this also makes the joint matrices.
 */
M2_MUST_USE m2_status m2_decompose_levels(const m2_context *context, const m2_data *data,
                                          const m2_latent_curves *latent, m2_correlation *correlation,
                                          m2_decomposition *const result[M2_VARIATIONS], m2_error *error);

#endif
