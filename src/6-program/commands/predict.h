/* The steps of the predict command. They are collective, unless they say otherwise. */
#ifndef M2_COMMANDS_PREDICT_H
#define M2_COMMANDS_PREDICT_H

#include "commands/command.h"
#include "input/input.h"
#include "prediction/blend.h"
#include "results/stored_fit.h"
#include "store/writer.h"

typedef struct {
    const m2_call *call;
    const char *path;
    bool with_probabilities, with_covariance;
    m2_context context;
    m2_stored_fit fit;
    size_t time_count;
    double *times;  /* the fit's own grid unless others are asked */
    m2_input input; /* the first rank's */
    m2_data data;
    m2_margin_table merged; /* for each cohort of the data, if the fit lacks any */
    m2_curve_source source;
    m2_level_set *levels; /* of each variable */
    m2_arena arena;
} m2_predicting;

/* Local. */
M2_MUST_USE m2_status m2_predict_read_times(m2_predicting *job, m2_error *error);
/* The first rank alone. */
M2_MUST_USE m2_status m2_predict_read_curves(m2_predicting *job, m2_error *error);
/* Sets the source. */
M2_MUST_USE m2_status m2_predict_match_cohorts(m2_predicting *job, m2_error *error);
/* Sets the levels, and tells the user of values unlike any that the fit saw. */
M2_MUST_USE m2_status m2_predict_review_values(m2_predicting *job, m2_error *error);
/* Writes all that has a row for each curve. A failure is left in the writer. */
void m2_predict_write_curves(const m2_predicting *job, const m2_latent_plan *plan, m2_writer *writer);

#endif
