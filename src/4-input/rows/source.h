/* The text of a file or pipe, whatever its compression and encoding. It comes out as UTF-8 or, from a file
 * that does not mark its encoding, as it is. */
#ifndef M2_ROWS_SOURCE_H
#define M2_ROWS_SOURCE_H

#include "base/error.h"

#include <stddef.h>

typedef struct m2_source m2_source;

/* "-" is standard input. A pipe is copied to a temporary file, so that it too can be read twice.
 * `encoding` is NULL or a name that iconv knows; a byte-order mark overrides it. */
M2_MUST_USE m2_status m2_source_open(const char *path, const char *encoding, m2_source **source,
                                     m2_error *error);
/* `capacity` is at least 16. A count of 0 is the end. */
M2_MUST_USE m2_status m2_source_read(m2_source *source, char *buffer, size_t capacity, size_t *count,
                                     m2_error *error);
/* Gives up the buffers and, unless it is a pipe, the descriptor. The next read starts from the top. */
void m2_source_rewind(m2_source *source);
double m2_source_share_read(const m2_source *source);
void m2_source_close(m2_source *source); /* NULL is fine */

#endif
