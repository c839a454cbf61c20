/* The covariates' effects on every variable through the day, and the margins of what they leave. */
#ifndef M2_ENGINE_EFFECTS_H
#define M2_ENGINE_EFFECTS_H

#include "effects/effect_curve.h"
#include "engine/margin_table.h"

/* The same on every rank. Zeroed without covariates. */
typedef struct {
    m2_regressors regressors;
    size_t splines;
    double *centre;           /* of each term */
    double *estimate, *error; /* terms x columns */
    m2_effect_test *test;     /* terms x variables */
    m2_arena arena;
} m2_effects;

static inline m2_clusters m2_clusters_of(const m2_data *data) {
    return (m2_clusters){data->study.curves, data->cohort_count, data->subjects, data->cohort_start,
                         data->subject_start};
}

/* The margins still have their codes. A term that the cohorts or the other terms determine is held by the
 * prior alone, as may happen in a resample. */
M2_MUST_USE m2_status m2_effects_fit(const m2_context *context, const m2_data *data,
                                     const m2_margin_table *margins, bool with_bands, m2_effects *effects,
                                     m2_error *error);

/* Moves the margins to those of the model with the effects and centres, which they borrow. `ready` is
 * NULL, or marks the cohorts whose margins are that model's already. */
M2_MUST_USE m2_status m2_margins_take_effects(const m2_context *context, const m2_data *data,
                                              const double *effect, const double *centre, const bool *ready,
                                              m2_margin_table *margins, m2_error *error);

#endif
