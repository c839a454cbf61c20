/* Where a curve's values lie on the latent line, once the effects of its covariates are taken off. */
#ifndef M2_ENGINE_BOUNDS_H
#define M2_ENGINE_BOUNDS_H

#include "engine/margin_table.h"

/* For every column, of a curve that this rank's node holds. Local. */
void m2_load_bounds(const m2_data *data, const m2_margin_table *margins, size_t curve, m2_interval *bounds);

/* The latent mean (x - centre)'beta; 0 without covariates. */
static inline double m2_latent_mean(const m2_margin_table *margins, size_t terms, const double *x,
                                    size_t column) {
    double mean = 0;
    for (size_t p = 0; margins->effect && p < terms; p++) {
        mean += (x[p] - margins->term_centre[p]) * margins->effect[p * margins->columns + column];
    }
    return mean;
}

static inline double m2_curve_mean(const m2_data *data, const m2_margin_table *margins, size_t curve,
                                   size_t column) {
    return m2_latent_mean(margins, data->terms, data->design + curve * data->terms, column);
}

#endif
