/* Each file's header is found by one rank, and told to the others. */
#ifndef M2_SHARING_HEADERS_H
#define M2_SHARING_HEADERS_H

#include "assembly/reading.h"

/* Collective. */
M2_MUST_USE m2_status m2_headers_read(m2_reading *reading, m2_error *error);

#endif
