/* Holds the plan against what a pass found. */
#ifndef M2_INPUT_SETTLING_H
#define M2_INPUT_SETTLING_H

#include "assembly/reading.h"

/* Sets `again` if the plan had to change. Every rank comes to the same end. */
M2_MUST_USE m2_status m2_settle(m2_reading *reading, m2_error *error);

#endif
