/* Names variables and their levels as the files' codebooks do. Until then a labelled file is read by its
 * codes, so it gives the same study as a CSV file of those. */
#ifndef M2_SHARING_LABELS_H
#define M2_SHARING_LABELS_H

#include "assembly/outcome.h"
#include "assembly/provenance.h"
#include "assembly/reading.h"

/* Collective. The values of a variable whose levels all have labels become indices into those. */
M2_MUST_USE m2_status m2_apply_labels(const m2_reading *reading, m2_input *input,
                                      const m2_provenance *provenance, m2_error *error);

#endif
