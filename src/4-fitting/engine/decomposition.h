/* The components of a fit and the scores of this rank's curves. */
#ifndef M2_ENGINE_DECOMPOSITION_H
#define M2_ENGINE_DECOMPOSITION_H

#include "components/components.h"
#include "engine/latent_curves.h"
#include "engine/model.h"

/* Past this many columns the separable method leaves its N x N datasets out. */
enum { M2_MOST_SEPARABLE_COLUMNS = 4096 };

typedef struct {
    double *weights;
    /* Multivariate or, under the separable method, the shared ones; their mean is variables x times in both.
     */
    m2_components main;
    double *scores;           /* curves x components, and x variables under the separable method */
    double *score_covariance; /* separable: variables x variables for each component */
    m2_components *own;       /* each variable's */
    double **own_scores;      /* a lone variable's joint components and scores are also its own */
    /* For multivariate components of curves on a fine grid: the largest eigenvalue that their noise would
     * give, and how many are larger, kept or not. Otherwise the edge is NAN. */
    double noise_edge;
    size_t above_noise;
    m2_arena arena;
} m2_decomposition;

/* `scale` is each column's SD under the naive method, and otherwise NULL. Under the separable method this
 * also makes the joint correlation, unless it is too large. */
M2_MUST_USE m2_status m2_decompose(const m2_context *context, const m2_data *data,
                                   const m2_latent_curves *latent, const double *scale,
                                   m2_correlation *correlation, m2_decomposition *result, m2_error *error);

/* The components of a covariance that stands in `correlation`, and the curves' scores on them. It leaves out
 * each variable's own. */
M2_MUST_USE m2_status m2_decompose_covariance(const m2_context *context, const m2_study *study,
                                              const m2_latent_curves *curves, m2_correlation *correlation,
                                              m2_decomposition *result, m2_error *error);

/* Sets the scores from the components; `own` may be NULL. Local. */
M2_MUST_USE m2_status m2_decomposition_score(m2_method method, const m2_study *study,
                                             const m2_latent_curves *latent, m2_decomposition *result,
                                             m2_error *error);

/* The steps of m2_decompose. */
typedef struct {
    const m2_context *context;
    const m2_study *study;
    const m2_latent_curves *latent;
    const double *scale;
    m2_correlation *correlation;
    bool of_correlation; /* or else of the curves */
    m2_truncation truncation;
    m2_decomposition *result;
} m2_decomposing;

M2_MUST_USE m2_status m2_joint_components(const m2_decomposing *job, const double *mean, m2_error *error);
/* The own blocks may be covariances, and the latent curves any that they describe. Without SDs, the curves
 * count as exact between variables. */
M2_MUST_USE m2_status m2_separable_components(const m2_decomposing *job, const double *mean, m2_error *error);

#endif
