/* Files that belong together. */
#ifndef M2_ANALYSIS_OUTPUTS_H
#define M2_ANALYSIS_OUTPUTS_H

#include "store/output.h"

/* Commits the open ones if the status is M2_OK and all their writes succeeded; else discards them all. */
M2_MUST_USE m2_status m2_finish_outputs(m2_output *outputs, size_t count, m2_status status, m2_error *error);

#endif
