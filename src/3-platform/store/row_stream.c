#include "store/row_stream.h"

enum { BLOCK_VALUES = 1 << 17 };

m2_status m2_row_stream_open(const m2_reader *reader, const char *path, m2_shape shape, m2_arena *arena,
                             m2_row_stream *stream, m2_error *error) {
    size_t row_values = m2_max(m2_shape_elements(shape, 1), 1);
    size_t block_rows = m2_min(m2_max(BLOCK_VALUES / row_values, 1), shape.size[0]);
    *stream = (m2_row_stream){.reader = reader, .path = path, .shape = shape, .block_rows = block_rows};
    m2_status status = m2_read_rows(reader, path, M2_FLOAT64, shape, stream->loaded, NULL, error);
    if (status != M2_OK) {
        return status;
    }
    stream->block = M2_NEW(arena, double, (block_rows * row_values));
    return m2_arena_status(arena, error);
}

const double *m2_stream_row(m2_row_stream *stream, size_t row, m2_error *error) {
    if (row < stream->loaded.begin || row >= stream->loaded.end) {
        m2_range rows = {row, m2_min(row + stream->block_rows, stream->shape.size[0])};
        if (m2_read_rows(stream->reader, stream->path, M2_FLOAT64, stream->shape, rows, stream->block,
                         error) != M2_OK) {
            return NULL;
        }
        stream->loaded = rows;
    }
    return stream->block + (row - stream->loaded.begin) * m2_shape_elements(stream->shape, 1);
}
