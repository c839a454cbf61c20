/* From the last pass to the study, and the account of it. */
#ifndef M2_ASSEMBLY_ASSEMBLE_H
#define M2_ASSEMBLY_ASSEMBLE_H

#include "assembly/outcome.h"
#include "assembly/reading.h"

/* How the study's parts came about. */
typedef struct {
    size_t *track;       /* of each variable */
    const char **reason; /* for each variable's type */
    size_t *curve;       /* of each curve, in the pass */
    size_t merged;       /* values that met another in their cell */
} m2_provenance;

/* The provenance lives in the pass's arena. */
M2_MUST_USE m2_status m2_assemble(m2_reading *reading, m2_input *input, m2_provenance *provenance,
                                  m2_error *error);

#endif
