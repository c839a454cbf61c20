/* A small table held whole, read through the same decoding as every other input. */
#ifndef M2_ROWS_TABLE_H
#define M2_ROWS_TABLE_H

#include "base/log.h"
#include "rows/formats.h"

typedef struct {
    const char *path;
    size_t rows, columns;
    const char **header; /* without R's unnamed column of row numbers */
    const char **cells;  /* rows x columns; UTF-8, trimmed, "" where a row is short */
    const char **codes;  /* the same, but where a cell is a value label this is its code */
    size_t *line;        /* where each row starts in the file */
    size_t first_column; /* the file's own number for column 0, counting from 1 */
    char decimal;        /* '.' or ','; 0 if no cell tells what a number like 1,234 means */
    bool in_workbook;
    bool legacy; /* some text was not UTF-8, and was taken as Windows-1252 */
} m2_table;

/* The arena owns everything. */
M2_MUST_USE m2_status m2_table_read(const char *path, m2_arena *arena, m2_table *table, m2_error *error);
/* The same, and broken rows and guessed code pages get their warnings. The expected names only choose a
 * workbook's sheet. A file that is valid UTF-8 is read as that whatever the encoding, which may be meant for
 * another file. */
M2_MUST_USE m2_status m2_table_read_with(const char *path, m2_file_hints hints, m2_log *log, m2_arena *arena,
                                         m2_table *table, m2_error *error);

static inline const char *m2_table_code(const m2_table *table, size_t row, size_t column) {
    return table->codes[row * table->columns + column];
}

static inline const char *m2_table_cell(const m2_table *table, size_t row, size_t column) {
    return table->cells[row * table->columns + column];
}

/* An exact match, else one that ignores letter case and takes spaces, dots and underscores as alike. */
bool m2_table_find(const m2_table *table, const char *name, size_t *column);
/* The same, with an error that lists the columns. */
M2_MUST_USE m2_status m2_table_require(const m2_table *table, const char *name, size_t *column,
                                       m2_error *error);

/* Empty, NA, NaN, NULL, "." and the like. */
bool m2_table_is_missing(const m2_table *table, size_t row, size_t column);
/* NaN for a missing cell. Anything else but a finite number is an error with file, line and column. */
M2_MUST_USE m2_status m2_table_number(const m2_table *table, size_t row, size_t column, double *value,
                                      m2_error *error);

#endif
