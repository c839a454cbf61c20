/* Moves curves between ranks, a few megabytes at a time. Parts of one curve are joined where they meet. */
#ifndef M2_SHARING_MOVING_H
#define M2_SHARING_MOVING_H

#include "assembly/reading.h"

/* Collective. Sends each curve that is `owed` to its home. Without `cells`, those stay behind, still owed.
 * Sets *conflict if two ranks had a row of one matrix for the same curve. */
M2_MUST_USE m2_status m2_move_curves(m2_reading *reading, bool cells, bool *conflict, m2_error *error);

#endif
