/* Finds a file's separator and its header, below any title, and reads the rows under it. */
#ifndef M2_ROWS_HEADER_H
#define M2_ROWS_HEADER_H

#include "rows/csv.h"

typedef struct {
    size_t line, count;
    const char **name; /* decoded; "" for an unnamed column, such as R's and pandas' row numbers */
    bool titled;       /* there is text above it */
    bool legacy;       /* some name was not UTF-8 */
} m2_header;

/* A row that holds one of the `expected` names (the list ends with NULL) is taken before any other. Sets the
 * separator, and leaves the file rewound. */
M2_MUST_USE m2_status m2_header_find(m2_csv *csv, const char *const *expected, m2_arena *arena,
                                     m2_header *header, m2_error *error);

/* The next record below the header. One with more fields than the header has is an error. */
M2_MUST_USE m2_status m2_next_row(m2_csv *csv, const m2_header *header, m2_error *error);

#endif
