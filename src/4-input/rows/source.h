/* The text of a file or pipe, whatever its compression, encoding and format. It comes out as UTF-8 or, from a
 * file that does not mark its encoding, as it is. */
#ifndef M2_ROWS_SOURCE_H
#define M2_ROWS_SOURCE_H

#include "rows/formats.h"

typedef struct m2_source m2_source;

/* "-" is standard input. A file of another format is transcribed here, whole. */
M2_MUST_USE m2_status m2_source_open(const char *path, m2_file_hints hints, m2_source **source,
                                     m2_error *error);
/* `capacity` is at least 16, unless the source is plain. A count of 0 is the end. */
M2_MUST_USE m2_status m2_source_read(m2_source *source, char *buffer, size_t capacity, size_t *count,
                                     m2_error *error);
/* Gives up the buffers and, unless it is a pipe, the descriptor. The next read starts from the top. */
void m2_source_rewind(m2_source *source);
double m2_source_share_read(const m2_source *source);
void m2_source_close(m2_source *source); /* NULL is fine */

const m2_format *m2_source_format(const m2_source *source); /* NULL for text */
m2_codebook *m2_source_codebook(m2_source *source);

/* The text is the bytes of a regular file, so any rank can read any part of it. */
bool m2_source_is_plain(const m2_source *source);
/* Offsets are into a plain source's text, which starts after any byte-order mark. */
size_t m2_source_size(const m2_source *source);
void m2_source_seek(m2_source *source, size_t offset);

#endif
