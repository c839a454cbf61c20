/* Finds a file's separator and its header, below any title, and reads the rows under it. */
#ifndef M2_ROWS_HEADER_H
#define M2_ROWS_HEADER_H

#include "rows/records.h"

/* A row that holds one of the names that the hints expect is taken before any other. Sets the
 * separator, and leaves the file rewound. */
M2_MUST_USE m2_status m2_header_find(m2_csv *csv, m2_arena *arena, m2_header *header, m2_error *error);

/* The next row below the header. One with more cells than the header has is an error; lesser faults are
 * counted in csv->faults. */
M2_MUST_USE m2_status m2_next_row(m2_csv *csv, const m2_header *header, m2_error *error);

/* For a splittable file: a guess at the first row to start at or after `offset`, which a quoted line break
 * can fool. It is 0 for 0, and the source's size if there is none. Leaves the file rewound. */
M2_MUST_USE m2_status m2_csv_row_start(m2_csv *csv, const m2_header *header, size_t offset, size_t *start,
                                       m2_error *error);

#endif
