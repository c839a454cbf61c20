/* From sorted columns to a positive definite correlation. */
#ifndef M2_ENGINE_ESTIMATE_H
#define M2_ENGINE_ESTIMATE_H

#include "engine/blocks.h"
#include "engine/trial.h"
#include "matrix/algebra.h"

/* Choices taken over from another fit, in place of a search. */
typedef struct {
    size_t splines;
    double floor;
    size_t refinements;
    bool light; /* also fit lightly smoothed surfaces, in place of the blocks' taus */
} m2_tuning;

typedef struct {
    const m2_tuning *fixed; /* NULL unless given; for use while the estimate is made */
    m2_blocks blocks; /* with two levels, these and the surfaces are of the correlation within subjects */
    m2_blocks between_blocks; /* kept only for their light surfaces */
    m2_matrix surfaces;       /* zeroed under the separable method */
    m2_spectrum spectrum;     /* of the surfaces */
    m2_correlation correlation;
    double floor;
    double least_eigenvalue; /* of the surfaces, before the floor */
    double largest_repair;   /* the most that the floor and its rescaling moved an entry */
    size_t refinements;
} m2_estimate;

M2_MUST_USE m2_status m2_estimate_create(m2_context *context, m2_curve_source source, const m2_tuning *fixed,
                                         size_t splines, m2_estimate *estimate, m2_error *error);
void m2_estimate_free(m2_estimate *estimate);

/* To and from the checkpoint. Loading takes the blocks' outline, and leaves it alone unless all is `found`.
 */
M2_MUST_USE m2_status m2_estimate_save(const m2_context *context, m2_estimate *estimate, m2_error *error);
M2_MUST_USE m2_status m2_estimate_load(const m2_context *context, m2_estimate *estimate, bool *found,
                                       m2_error *error);

/* Whether the surfaces are fitted to moments of normal scores, in place of taus. */
static inline bool m2_uses_moments(const m2_model_settings *settings, const m2_data *data) {
    return settings->multilevel || data->terms > 0;
}

/* Its steps. The first fits the blocks and, with two levels, calls the second to set B and the ICC. */
M2_MUST_USE m2_status m2_estimate_by_moments(m2_context *context, m2_curve_source source,
                                             m2_estimate *estimate, m2_error *error);
M2_MUST_USE m2_status m2_estimate_between(m2_context *context, m2_estimate *estimate, m2_error *error);
M2_MUST_USE m2_status m2_estimate_floor(m2_context *context, m2_curve_source source, m2_estimate *estimate,
                                        m2_error *error);
M2_MUST_USE m2_status m2_estimate_refine(m2_context *context, m2_curve_source source, m2_estimate *estimate,
                                         m2_error *error);

/* Refinement holds whole matrices on each rank and needs full EP. */
enum { M2_MOST_REFINED_COLUMNS = 320 };

#endif
