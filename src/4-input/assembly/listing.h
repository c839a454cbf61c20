/* The files that the arguments name. */
#ifndef M2_ASSEMBLY_LISTING_H
#define M2_ASSEMBLY_LISTING_H

#include "assembly/reading.h"

/* Collective. The first rank looks into folders, and tells the others what it found. */
M2_MUST_USE m2_status m2_files_list(m2_reading *reading, m2_error *error);

#endif
