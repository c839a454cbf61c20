/* Gives each subject one rank, so that the ranks hold the subjects in the study's order. All is collective.
 */
#ifndef M2_SHARING_HOMES_H
#define M2_SHARING_HOMES_H

#include "assembly/outcome.h"
#include "assembly/provenance.h"
#include "assembly/reading.h"

/* After a pass. Homes are chosen from a sample of the names, and all but the cells goes there. The curves,
 * and those at each time, can then be counted. Fails as m2_merge_tallies does. */
M2_MUST_USE m2_status m2_send_names_home(m2_reading *reading, m2_error *error);
/* After the last pass. */
M2_MUST_USE m2_status m2_send_cells_home(m2_reading *reading, m2_error *error);
/* Evens out the curves that were selected, and sets `held`. */
M2_MUST_USE m2_status m2_even_out(m2_reading *reading, m2_input *input, m2_provenance *provenance,
                                  m2_error *error);

#endif
