/* Nameless temporary files in $TMPDIR, and files mapped into memory. */
#ifndef M2_ROWS_SPOOL_H
#define M2_ROWS_SPOOL_H

#include "text/text.h"

#include <stdio.h>

/* `path` is that of the input whose copy it is, for messages. */
M2_MUST_USE m2_status m2_spool_create(const char *path, FILE **spool, m2_error *error);
/* Flushes it, and fails if any write did. */
M2_MUST_USE m2_status m2_spool_check(const char *path, FILE *spool, m2_error *error);

/* A mapping outlives its descriptor, so thousands of files can wait their turn. */
M2_MUST_USE m2_status m2_map(const char *path, int descriptor, m2_text *bytes, m2_error *error);
/* Lets go of the memory behind the first `count` bytes, which can still be read. */
void m2_map_release(m2_text bytes, size_t count);
void m2_unmap(m2_text bytes);

#endif
