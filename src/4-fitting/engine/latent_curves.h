/* The latent curves of a whole study. */
#ifndef M2_ENGINE_LATENT_CURVES_H
#define M2_ENGINE_LATENT_CURVES_H

#include "engine/pass.h"

/* The held curves'; each array is curves x columns. */
typedef struct {
    m2_range curves;
    double *mean, *sd;
    double *own_mean;         /* each variable given its own values alone */
    double *usual, *usual_sd; /* with two levels: the held subjects x columns */
    size_t unsettled;         /* curves that did not converge, over all ranks */
    m2_node_rows rows[5];
} m2_latent_curves;

/* Finished batches go to the checkpoint under `key`. */
M2_MUST_USE m2_status m2_latent_curves_predict(const m2_context *context, m2_curve_source source,
                                               const m2_latent_plan *plan, uint64_t key,
                                               m2_latent_curves *latent, m2_error *error);
void m2_latent_curves_free(m2_latent_curves *latent);

void m2_warn_of_unsettled(m2_log *log, size_t curves);

#endif
