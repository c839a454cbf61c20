/* From the last pass to the study. The provenance lives in the pass's arena. */
#ifndef M2_ASSEMBLY_ASSEMBLE_H
#define M2_ASSEMBLY_ASSEMBLE_H

#include "assembly/outcome.h"
#include "assembly/provenance.h"
#include "assembly/reading.h"

/* The grid and the variables, but for the types that their values must tell. */
M2_MUST_USE m2_status m2_outline_study(m2_reading *reading, m2_input *input, m2_provenance *provenance,
                                       m2_error *error);
/* The names and values of the curves that the provenance lists, and this rank's part of the summaries. */
M2_MUST_USE m2_status m2_fill_study(m2_reading *reading, m2_input *input, m2_provenance *provenance,
                                    m2_error *error);
/* Once the summaries are whole. */
M2_MUST_USE m2_status m2_finish_study(m2_reading *reading, m2_input *input, m2_provenance *provenance,
                                      m2_error *error);

void m2_summary_add_level(m2_summary *summary, double value);

#endif
