/* The type of a variable that was given none. Each function gives the reason, as the account prints it. */
#ifndef M2_ASSEMBLY_TYPING_H
#define M2_ASSEMBLY_TYPING_H

#include "assembly/reading.h"

/* As on a scale from 0 to 10. */
enum { M2_MOST_AUTOMATIC_LEVELS = 11 };

/* From the values as read, since binning rounds by type. NULL if it is neither binary nor ordinal. */
const char *m2_type_by_levels(const m2_reading *reading, size_t variable, m2_type *type);

/* Continuous or truncated, from the counts of its binned values. */
const char *m2_type_by_pile(const m2_track *variable, size_t values, size_t zeros, m2_type *type);

#endif
