/* The asked times, and the new curves read as the fit's were. */
#ifndef M2_COMMANDS_PREDICT_H
#define M2_COMMANDS_PREDICT_H

#include "commands/command.h"
#include "input/input.h"
#include "results/stored_fit.h"

/* Sets the job's times: the fit's own grid unless others are asked. */
M2_MUST_USE m2_status m2_predict_read_times(const m2_arguments *arguments, m2_stored_fit *fit,
                                            m2_prediction *job, m2_error *error);
/* Collective. The input must outlive the data. */
M2_MUST_USE m2_status m2_predict_read_curves(const m2_call *call, const m2_stored_fit *fit, m2_input *input,
                                             m2_data *data, m2_error *error);

#endif
