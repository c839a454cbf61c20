/* Splits delimited text into records, a block at a time. */
#ifndef M2_ROWS_CSV_H
#define M2_ROWS_CSV_H

#include "base/sizes.h"
#include "rows/faults.h"
#include "rows/source.h"
#include "text/text.h"

typedef struct {
    const char *path; /* as messages name it */
    char separator;   /* a space stands for any run of them */

    /* The current record. Fields are trimmed, unquoted and not yet decoded; they last until the next one,
     * and 8 bytes can be read from the start of each. */
    m2_text *field;
    size_t field_count; /* 0 at the end of the file */
    size_t line;

    m2_row_faults faults; /* in the rows since it was rewound */

    m2_file_hints hints;
    m2_source *source;
    m2_codebook *codebook;
    m2_range range; /* of the source's text */
    size_t offset;  /* of the buffer's end in that text */
    struct m2_export_state *export;
    char *buffer;
    size_t capacity, begin, end, next_line, field_capacity;
    bool drained;
} m2_csv;

/* The lists in the hints must last until its header is found. Close it even if this fails. */
M2_MUST_USE m2_status m2_csv_open(const char *path, m2_file_hints hints, m2_csv *csv, m2_error *error);
/* Until it is rewound again, a rewound file with a plain source ends with these bytes, and starts with them
 * on line 1. A quote that is open at their end is an error. */
void m2_csv_restrict(m2_csv *csv, m2_range bytes);
/* Skips records whose fields are all empty. */
M2_MUST_USE m2_status m2_csv_next(m2_csv *csv, m2_error *error);
/* Also frees the buffers, so that many files can wait their turn. */
void m2_csv_rewind(m2_csv *csv);
void m2_csv_close(m2_csv *csv);

/* Where the next record starts. */
static inline size_t m2_csv_offset(const m2_csv *csv) {
    return csv->offset - (csv->end - csv->begin);
}

/* Empty past the end of a short row. */
static inline m2_text m2_csv_field(const m2_csv *csv, size_t column) {
    return column < csv->field_count ? csv->field[column] : (m2_text){"", 0};
}

/* The fields up to the last one that holds anything. */
size_t m2_csv_width(const m2_csv *csv);

#endif
