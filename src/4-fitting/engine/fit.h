/* The whole method: margins, correlation, latent curves and components. */
#ifndef M2_ENGINE_FIT_H
#define M2_ENGINE_FIT_H

#include "engine/decomposition.h"
#include "engine/estimate.h"

enum { M2_FIRST_BIC_BASIS = 4, M2_LAST_BIC_BASIS = 10 };

typedef struct {
    m2_margin_table margins;
    m2_estimate estimate;
    m2_latent_curves latent;
    m2_decomposition decomposition;
    size_t bic_count; /* basis sizes tried, from the first up */
    double bic[M2_LAST_BIC_BASIS - M2_FIRST_BIC_BASIS + 1];
} m2_fit;

/* The two halves of a fit. `ranking` is NULL, or one that the caller has for these data. The second half also
 * gives the separable method its joint correlation. */
M2_MUST_USE m2_status m2_fit_correlation(m2_context *context, const m2_data *data, const m2_ranking *ranking,
                                         m2_fit *fit, m2_error *error);
M2_MUST_USE m2_status m2_fit_components(m2_context *context, const m2_data *data, m2_fit *fit,
                                        m2_error *error);
void m2_fit_free(m2_fit *fit);

/* The naive method predicts standardised values; this puts them back on the observed scale. Local. */
void m2_latent_curves_unstandardise(const m2_margin_table *margins, m2_latent_curves *latent);

/* The paper's criterion for a basis size, given its estimate and latent curves. */
M2_MUST_USE m2_status m2_fit_bic(const m2_context *context, size_t curves, const m2_estimate *estimate,
                                 const m2_latent_curves *latent, double *bic, m2_error *error);

#endif
