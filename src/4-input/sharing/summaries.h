/* Counts and lists of the whole study, from the curves that each rank holds. */
#ifndef M2_SHARING_SUMMARIES_H
#define M2_SHARING_SUMMARIES_H

#include "assembly/outcome.h"
#include "assembly/provenance.h"
#include "assembly/reading.h"

/* Collective. */
M2_MUST_USE m2_status m2_merge_summaries(m2_reading *reading, m2_input *input, m2_provenance *provenance,
                                         m2_error *error);

#endif
