/* The latent curves of a whole study. */
#ifndef M2_ENGINE_LATENT_CURVES_H
#define M2_ENGINE_LATENT_CURVES_H

#include "engine/pass.h"

/* The held curves'; each array is curves x columns. */
typedef struct {
    m2_range curves;
    double *mean, *sd;
    double *own_mean;                          /* each variable given its own values alone */
    double *usual, *usual_sd;                  /* with two levels: the held subjects x columns */
    double *next_covariance, *reading, *noise; /* as in a batch, if they are asked for */
    size_t unsettled;                          /* curves that did not converge, over all ranks */
    m2_node_rows rows[8];
} m2_latent_curves;

/* Finished batches go to the checkpoint under `key`. */
M2_MUST_USE m2_status m2_latent_curves_predict(const m2_context *context, m2_curve_source source,
                                               const m2_latent_plan *plan, uint64_t key,
                                               m2_latent_curves *latent, m2_error *error);
/* The sample that gave a cohort its margins. */
typedef struct {
    double curves;
    double squared_days; /* summed over its subjects */
} m2_margin_sample;

m2_margin_sample m2_margin_sample_of(const m2_data *data, size_t cohort);

typedef struct {
    bool next_covariance, sites;
    const m2_margin_sample *samples; /* of each cohort, or NULL if the margins are these curves' own */
} m2_latent_extras;

/* The same, with more of what two levels give. */
M2_MUST_USE m2_status m2_latent_curves_predict_more(const m2_context *context, m2_curve_source source,
                                                    const m2_latent_plan *plan, uint64_t key,
                                                    m2_latent_extras extras, m2_latent_curves *latent,
                                                    m2_error *error);
void m2_latent_curves_free(m2_latent_curves *latent);

void m2_warn_of_unsettled(m2_log *log, size_t curves);

#endif
