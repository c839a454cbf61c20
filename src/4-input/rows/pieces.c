/* Where a plain file may be cut, so that several ranks can read it. */
#include "rows/header.h"

enum { BLOCK_BYTES = 4096, LINES_TRIED = 64, ROWS_TRIED = 8, TRIAL_BYTES = 1 << 22 };

/* The start of the first line that begins after `offset`. */
static m2_status next_line_start(m2_csv *csv, size_t offset, size_t *start, m2_error *error) {
    char block[BLOCK_BYTES];
    char before = '\0';
    size_t count = 1;
    m2_status status = M2_OK;
    m2_source_seek(csv->source, offset);
    for (*start = offset; status == M2_OK && count > 0;) {
        status = m2_source_read(csv->source, block, sizeof block, &count, error);
        for (size_t i = 0; i < count; before = block[i++], ++*start) {
            if (before == '\n' || (before == '\r' && block[i] != '\n')) {
                return status;
            }
        }
    }
    return status;
}

static bool rows_follow(m2_csv *csv, const m2_header *header, size_t start) {
    m2_error ignored;
    m2_csv_restrict(csv, (m2_range){start, start + TRIAL_BYTES});
    bool fitting = true;
    for (size_t i = 0; fitting && i < ROWS_TRIED; i++) {
        fitting = m2_csv_next(csv, &ignored) == M2_OK &&
                  (csv->field_count == header->columns_in_file || csv->field_count == header->usual_fields ||
                   (csv->drained && csv->begin == csv->end));
    }
    m2_csv_rewind(csv);
    return fitting;
}

m2_status m2_csv_row_start(m2_csv *csv, const m2_header *header, size_t offset, size_t *start,
                           m2_error *error) {
    size_t size = m2_source_size(csv->source);
    *start = m2_min(offset, size);
    if (offset == 0 || offset >= size) {
        return M2_OK;
    }
    m2_status status = next_line_start(csv, m2_max(offset, header->body_offset) - 1, start, error);
    size_t line = *start;
    for (size_t i = 0; status == M2_OK && line < size && i < LINES_TRIED; i++) {
        if (rows_follow(csv, header, line)) {
            *start = line;
            break;
        }
        status = next_line_start(csv, line, &line, error);
    }
    m2_csv_rewind(csv);
    return status;
}
