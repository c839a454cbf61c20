/* From the user's files to a binned study. */
#ifndef M2_INPUT_INPUT_H
#define M2_INPUT_INPUT_H

#include "assembly/outcome.h"
#include "assembly/reading_options.h"
#include "base/log.h"
#include "parallel/team.h"

/* Collective, with the same arguments on every rank. Each gets the same outline, account and warnings, and
 * holds the next run of whole subjects; on any number of ranks the study and any error are the same.
 *
 * Reads `arguments->inputs` under the reading options. If `like` is given (it needs no curves), the study
 * takes its variables, types, labels and grid, as new curves for a fit must. If `like` has its values too,
 * ordinal means round to the fit's levels as well as to those in the new files. The account ends in a
 * newline. */
M2_MUST_USE m2_status m2_input_read(const m2_team *team, const m2_arguments *arguments, const m2_study *like,
                                    m2_log *log, m2_input *input, m2_error *error);
/* The values are from malloc, so that a caller may free them early and set them to NULL. */
void m2_input_free(m2_input *input);

#endif
