/* The whole method: margins, correlation, latent curves and components. */
#ifndef M2_ENGINE_FIT_H
#define M2_ENGINE_FIT_H

#include "engine/decomposition.h"
#include "engine/effects.h"
#include "engine/estimate.h"

enum { M2_FIRST_BIC_BASIS = 4, M2_LAST_BIC_BASIS = 10 };

typedef struct {
    m2_margin_table margins;
    m2_effects effects;
    m2_estimate estimate;
    m2_latent_curves latent;
    m2_decomposition decomposition;
    m2_decomposition between, within; /* zeroed with one level */
    m2_blocks taus;   /* only counted, if the context asks and the estimate does not have them */
    size_t bic_count; /* basis sizes tried, from the first up */
    double bic[M2_LAST_BIC_BASIS - M2_FIRST_BIC_BASIS + 1];
} m2_fit;

/* The one pipeline, for a study, a cohort or a resample. `fixed` may be NULL. */
M2_MUST_USE m2_status m2_fit_run(m2_context *context, const m2_data *data, const m2_tuning *fixed,
                                 m2_fit *fit, m2_error *error);
/* Its three steps, for a caller that stops early or has work between them. The separable method has no joint
 * correlation until the last. */
M2_MUST_USE m2_status m2_fit_correlation(m2_context *context, const m2_data *data, const m2_tuning *fixed,
                                         m2_fit *fit, m2_error *error);
M2_MUST_USE m2_status m2_fit_curves(m2_context *context, const m2_data *data, m2_fit *fit, m2_error *error);
M2_MUST_USE m2_status m2_fit_components(m2_context *context, const m2_data *data, m2_fit *fit,
                                        m2_error *error);
void m2_fit_free(m2_fit *fit);

static inline size_t m2_variation_count(const m2_fit *fit) {
    return fit->estimate.correlation.icc ? M2_VARIATIONS : 1;
}

static inline const m2_decomposition *m2_decomposition_of(const m2_fit *fit, m2_variation variation) {
    return variation == M2_TOTAL     ? &fit->decomposition
           : variation == M2_BETWEEN ? &fit->between
                                     : &fit->within;
}

/* A copy of the correlation as the result has it: a covariance for a level, or under the naive method. Zeroed
 * if there is none. */
M2_MUST_USE m2_status m2_reported_correlation(const m2_fit *fit, m2_variation variation, m2_matrix *copy,
                                              m2_error *error);

/* The naive method predicts standardised values; this puts them back on the observed scale. Local. */
void m2_latent_curves_unstandardise(const m2_margin_table *margins, m2_latent_curves *latent);

/* The paper's criterion for a basis size, given its estimate and latent curves. */
M2_MUST_USE m2_status m2_fit_bic(const m2_context *context, size_t curves, const m2_estimate *estimate,
                                 const m2_latent_curves *latent, double *bic, m2_error *error);

#endif
