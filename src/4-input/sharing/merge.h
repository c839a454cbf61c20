/* Merges the ranks' tallies of one sweep, in the order of the ranks, so that each has them as one rank would.
 */
#ifndef M2_SHARING_MERGE_H
#define M2_SHARING_MERGE_H

#include "assembly/variables.h"

/* Collective. `before` is from the sweep's start. Fails where the tallies together show a fault that no one
 * rank could see, such as a third value of a binary variable; one rank that reads alone will then find its
 * place. */
M2_MUST_USE m2_status m2_merge_tallies(m2_reading *reading, m2_variable_mark before, m2_error *error);

#endif
