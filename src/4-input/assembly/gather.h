/* Takes the values that any layout gives, and masks, caps, counts and stores them. */
#ifndef M2_ASSEMBLY_GATHER_H
#define M2_ASSEMBLY_GATHER_H

#include "assembly/reading.h"

/* Values of one curve at one time inside the window. The position keeps its slot; the items are used up. */
M2_MUST_USE m2_status m2_gather(m2_reading *reading, m2_file *file, size_t curve, m2_position *position,
                                m2_item *items, size_t count, m2_error *error);

/* Whether the present pass reads this variable: first the masks, if need be, and then the study's own. */
static inline bool m2_is_read(const m2_reading *reading, const m2_track *variable) {
    return reading->pass.masking ? variable->is_mask || variable->nonwear > 0 : variable->wanted;
}

/* A run of zeros may begin before the window of times does. */
static inline bool m2_is_gathered(const m2_reading *reading, m2_position position) {
    return position.inside || reading->pass.masking;
}

void m2_omit(m2_reading *reading, const m2_file *file, m2_omission *omission);

#endif
