/* All that a block needs of its two variables, prepared once a node: sorted columns for tau, for all curves
 * and for split halves, and the terms of the bridges. */
#ifndef M2_ENGINE_PANELS_H
#define M2_ENGINE_PANELS_H

#include "bridge/hermite.h"
#include "engine/margin_table.h"
#include "tau/tau.h"

/* One variable in one sample of one cohort's curves. */
typedef struct {
    m2_tau_panel *panel;
    double *untied_root; /* for each time, the square root of the share of pairs that differ */
} m2_sample;

typedef struct {
    size_t variables, times, cohorts, draws;
    size_t scratch_bytes; /* for counting */
    m2_sample *samples;
    m2_pieces *pieces; /* this and the next two go by cohort, then column */
    double *spread, *terms;
    m2_shared memory;
    m2_arena arena;
} m2_panels;

/* How many draws of noise a study gets: fewer when there are many cells to pool over. */
size_t m2_noise_draws(const m2_model_settings *settings, size_t columns, size_t cohorts);
/* How many of a cohort's curves each draw splits. */
size_t m2_noise_curves(size_t cohort_curves, size_t curves);

M2_MUST_USE m2_status m2_panels_create(const m2_context *context, const m2_data *data,
                                       const m2_ranking *ranking, const m2_margin_table *margins,
                                       m2_panels *panels, m2_error *error);
void m2_panels_free(m2_panels *panels);

/* Sample 0 is all curves; samples 2 * draw + 1 and 2 * draw + 2 are a draw's halves. */
static inline m2_sample *m2_sample_of(const m2_panels *panels, size_t cohort, size_t sample,
                                      size_t variable) {
    return &panels->samples[(cohort * (2 * panels->draws + 1) + sample) * panels->variables + variable];
}

#endif
