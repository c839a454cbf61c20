/* Splits delimited text into records, a block at a time. */
#ifndef M2_ROWS_CSV_H
#define M2_ROWS_CSV_H

#include "rows/source.h"
#include "rows/text.h"

typedef struct {
    const char *path; /* as messages name it */
    char separator;   /* a space stands for any run of them */

    /* The current record. Fields are trimmed, unquoted and not yet decoded; they last until the next one,
     * and 8 bytes can be read from the start of each. */
    m2_text *field;
    size_t field_count; /* 0 at the end of the file */
    size_t line;

    m2_source *source;
    char *buffer;
    size_t capacity, begin, end, next_line, field_capacity;
    bool drained;
} m2_csv;

/* Close it even if this fails. */
M2_MUST_USE m2_status m2_csv_open(const char *path, const char *encoding, m2_csv *csv, m2_error *error);
/* Skips records whose fields are all empty. */
M2_MUST_USE m2_status m2_csv_next(m2_csv *csv, m2_error *error);
/* Also frees the buffers, so that many files can wait their turn. */
void m2_csv_rewind(m2_csv *csv);
void m2_csv_close(m2_csv *csv);

/* Empty past the end of a short row. */
static inline m2_text m2_csv_field(const m2_csv *csv, size_t column) {
    return column < csv->field_count ? csv->field[column] : (m2_text){"", 0};
}

/* The fields up to the last one that holds anything. */
size_t m2_csv_width(const m2_csv *csv);

#endif
