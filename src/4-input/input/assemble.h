/* From the last pass to the study, and the account of it. */
#ifndef M2_INPUT_ASSEMBLE_H
#define M2_INPUT_ASSEMBLE_H

#include "input/reading.h"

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

M2_MUST_USE m2_status m2_write_account(const m2_reading *reading, const m2_provenance *provenance,
                                       m2_input *input, m2_error *error);

/* Warns of what the user may not expect, and refuses files whose days cannot match. */
M2_MUST_USE m2_status m2_review(const m2_reading *reading, const m2_provenance *provenance,
                                const m2_study *study, m2_error *error);

/* "3 subjects are in only one file: a, b, c"; empty if there are none, or the files are not joined. */
m2_phrase m2_describe_unjoined(const m2_reading *reading, const m2_provenance *provenance, size_t curves);

#endif
