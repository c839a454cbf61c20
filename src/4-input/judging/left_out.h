/* What each rule left out, as a paper's flow chart gives it. */
#ifndef M2_JUDGING_LEFT_OUT_H
#define M2_JUDGING_LEFT_OUT_H

#include "assembly/outcome.h"
#include "assembly/provenance.h"
#include "assembly/reading.h"

/* Fills the input's list, and writes its lines of the account. Sets input->arena.failed if memory runs out.
 */
void m2_account_for_left_out(const m2_reading *reading, const m2_provenance *provenance, m2_input *input,
                             FILE *out);

#endif
