/* New curves under a finished fit. Collective. */
#ifndef M2_ENGINE_PREDICTION_H
#define M2_ENGINE_PREDICTION_H

#include "engine/decomposition.h"
#include "prediction/blend.h"

/* Arrays have a row for each of the curves, at the asked times. */
typedef struct {
    m2_range curves;
    double *mean, *sd, *predicted;
    double *covariance;      /* NULL unless asked for */
    double **probabilities;  /* for each variable; NULL unless it has levels and they are asked for */
    m2_decomposition scored; /* the fit's components, with these curves' scores */
} m2_predicted;

/* With two levels, of all of a rank's subjects. */
typedef struct {
    m2_latent_curves usual;                 /* `usual` and `usual_sd`, at the asked times */
    m2_decomposition scored[M2_VARIATIONS]; /* of the two levels */
} m2_predicted_subjects;

typedef struct {
    m2_curve_source source;
    const m2_correlation *correlation;
    const m2_decomposition *components;
    size_t time_count;
    double *times;
    m2_level_set *levels; /* of each variable */
    bool with_probabilities, with_covariance;
    /* Every rank is shown its next few curves, perhaps none, equally often. It returns alike on all. */
    m2_status (*take)(void *state, const m2_predicted *round, m2_error *error);
    void *state;
    /* With two levels. The subjects are shown once, before the curves. */
    const m2_decomposition *level_components; /* by variation */
    const m2_margin_sample *samples;          /* behind the margins of each cohort */
    m2_status (*take_subjects)(void *state, const m2_predicted_subjects *subjects, m2_error *error);
} m2_prediction;

/* Adds the levels of the new curves to those of the fit, and tells of values unlike any that the fit saw. */
M2_MUST_USE m2_status m2_review_new_values(const m2_context *context, const m2_prediction *job,
                                           m2_arena *arena, m2_error *error);

M2_MUST_USE m2_status m2_predict(const m2_context *context, const m2_prediction *job, m2_error *error);

#endif
