/* The curves that the study keeps: valid days, of subjects with enough of them. */
#ifndef M2_ASSEMBLY_SELECTION_H
#define M2_ASSEMBLY_SELECTION_H

#include "assembly/outcome.h"
#include "assembly/provenance.h"
#include "assembly/reading.h"

/* Collective, with each subject whole on one rank. Lists this rank's in order, and counts all. */
M2_MUST_USE m2_status m2_select_curves(m2_reading *reading, m2_input *input, m2_provenance *provenance,
                                       m2_error *error);

#endif
