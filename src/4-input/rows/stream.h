/* The bytes of a file or pipe, unpacked if they are gzip. */
#ifndef M2_ROWS_STREAM_H
#define M2_ROWS_STREAM_H

#include "rows/spool.h"

typedef struct {
    const char *path;  /* as messages name it */
    size_t size, next; /* in the file, before unpacking */
    bool piped, gzipped;

    int descriptor;   /* -1 while a file waits its turn; that of a pipe's copy stays open */
    m2_text stand_in; /* mapped bytes that are read in the file's place */
    struct m2_unpacker *unpacker;
} m2_stream;

/* "-" is standard input. A pipe is copied to a temporary file, so that it too can be read twice. Close it
 * even if this fails. */
M2_MUST_USE m2_status m2_stream_open(const char *path, m2_stream *stream, m2_error *error);
/* Fills the buffer, unless the bytes end first. */
M2_MUST_USE m2_status m2_stream_read(m2_stream *stream, char *buffer, size_t capacity, size_t *count,
                                     m2_error *error);
/* All the unpacked bytes at once, for m2_unmap. */
M2_MUST_USE m2_status m2_stream_map(m2_stream *stream, m2_text *bytes, m2_error *error);
/* From here on the stream gives these mapped bytes, and owns them. */
void m2_stream_replace(m2_stream *stream, m2_text bytes);
/* Gives up the buffers and, unless it is a pipe, the descriptor. */
void m2_stream_rewind(m2_stream *stream);
void m2_stream_close(m2_stream *stream);

#endif
