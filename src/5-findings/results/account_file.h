/* What was read and what was left out, in a fit or a prediction. */
#ifndef M2_RESULTS_ACCOUNT_FILE_H
#define M2_RESULTS_ACCOUNT_FILE_H

#include "assembly/outcome.h"
#include "store/writer.h"

/* Collective. */
void m2_write_reading(m2_writer *writer, const m2_input *input);

#endif
