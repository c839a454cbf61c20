/* Part of the model: the usual day's loadings on each part, under two levels. */
#ifndef M2_ENGINE_MODEL_LEVELS_H
#define M2_ENGINE_MODEL_LEVELS_H

#include "engine/model.h"
#include "latent/posterior.h"

/* Few subjects leave B short of rank, without the variables' own small components, and intervals for U too
 * narrow. This is a prior, worth ten subjects, that the variables' usual days are independent. */
static inline double m2_loosening_for(size_t subjects) {
    const double prior_subjects = 10;
    return prior_subjects / (prior_subjects + (double)subjects);
}

/* As the correlation's `roots`, for a caller that will make several models with one `between`. */
M2_MUST_USE m2_status m2_find_roots(const m2_context *context, const m2_correlation *correlation,
                                    const m2_root **roots, m2_arena *arena, m2_error *error);

M2_MUST_USE m2_status m2_open_levels(const m2_context *context, const m2_correlation *correlation,
                                     m2_model *model, m2_error *error);

/* One for all variables together or, if the plan is not joint, one for each. The model owns them. */
M2_MUST_USE m2_status m2_open_posteriors(const m2_context *context, const m2_correlation *correlation,
                                         m2_model *model, m2_posterior **posteriors, m2_error *error);

#endif
