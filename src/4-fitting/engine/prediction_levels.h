/* Part of the prediction: under two levels, all of a rank's curves are predicted on the grid at once. */
#ifndef M2_ENGINE_PREDICTION_LEVELS_H
#define M2_ENGINE_PREDICTION_LEVELS_H

#include "engine/prediction.h"
#include "latent/posterior.h"
#include "prediction/forecast.h"

/* A zeroed one may be freed. */
typedef struct {
    m2_latent_curves latent;
    size_t parts;
    m2_posterior **posteriors; /* of each part, if covariances are asked for */
} m2_held_subjects;

/* Also shows them to the job. */
M2_MUST_USE m2_status m2_predict_subjects(const m2_context *context, const m2_prediction *job,
                                          const m2_forecast *forecast, m2_model *model,
                                          m2_held_subjects *held, m2_error *error);

/* Of the held curves, asked for in their order. Between variables that are predicted apart it is left alone.
 */
void m2_day_covariance(const m2_data *data, const m2_held_subjects *held, size_t curve, double *covariance);

#endif
