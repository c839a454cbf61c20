/* Reads a dataset of any size in order, a block of rows at a time. */
#ifndef M2_STORE_ROW_STREAM_H
#define M2_STORE_ROW_STREAM_H

#include "store/reader.h"

typedef struct {
    const m2_reader *reader;
    const char *path;
    m2_shape shape;
    size_t block_rows;
    m2_range loaded;
    double *block;
} m2_row_stream;

/* Refuses a dataset of another shape. */
M2_MUST_USE m2_status m2_row_stream_open(const m2_reader *reader, const char *path, m2_shape shape,
                                         m2_arena *arena, m2_row_stream *stream, m2_error *error);

/* The values last until the next call. NULL on failure. */
const double *m2_stream_row(m2_row_stream *stream, size_t row, m2_error *error);

#endif
