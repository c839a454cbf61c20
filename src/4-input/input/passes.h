/* Reads the files under the plan, as often as the plan changes. */
#ifndef M2_INPUT_PASSES_H
#define M2_INPUT_PASSES_H

#include "assembly/reading.h"

/* Collective. */
M2_MUST_USE m2_status m2_run_passes(m2_reading *reading, m2_error *error);
void m2_pass_free(m2_reading_pass *pass);

#endif
