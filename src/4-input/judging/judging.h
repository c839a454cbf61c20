/* What the user is told of a reading: warnings, and the account. */
#ifndef M2_JUDGING_JUDGING_H
#define M2_JUDGING_JUDGING_H

#include "assembly/assemble.h"
#include "assembly/place.h"

M2_MUST_USE m2_status m2_write_account(const m2_reading *reading, const m2_provenance *provenance,
                                       m2_input *input, m2_error *error);

/* Warns of what the user may not expect, and refuses files whose days cannot match. */
M2_MUST_USE m2_status m2_review(const m2_reading *reading, const m2_provenance *provenance,
                                const m2_study *study, m2_error *error);

/* "3 subjects are in only one file: a, b, c"; empty if there are none, or the files are not joined. */
m2_phrase m2_describe_unjoined(const m2_reading *reading, const m2_provenance *provenance);

#endif
