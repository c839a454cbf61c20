/* A prediction in a file; docs/predict.md has the layout. Collective. */
#ifndef M2_RESULTS_PREDICTION_FILE_H
#define M2_RESULTS_PREDICTION_FILE_H

#include "assembly/outcome.h"
#include "engine/prediction.h"

/* Takes each round of the job as it comes. The command line is the first rank's. */
M2_MUST_USE m2_status m2_write_prediction(const m2_context *context, m2_prediction job, const char *path,
                                          const char *command_line, const m2_input *input, m2_error *error);

#endif
