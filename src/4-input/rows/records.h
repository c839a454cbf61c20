/* A file's header, and the records below it as they are written. */
#ifndef M2_ROWS_RECORDS_H
#define M2_ROWS_RECORDS_H

#include "rows/csv.h"

/* What a known export says of itself. Columns are M2_ABSENT where it says nothing. */
typedef struct {
    size_t kind;      /* its row in exports.c, counting from 1; 0 for any other file */
    size_t time, day; /* the columns to take unless options name others */
    bool own_times;   /* `time` holds even then */
    bool one_subject; /* with no id column, the file's name is the subject */
    m2_date_order dates;
    size_t bounded; /* a column where Low and High stand for these: */
    double low, high;
    size_t key, first;  /* columns that its rows are mended by */
    double start, step; /* in seconds, if rows are timed by their count; else the step is 0 */
} m2_export_facts;

typedef struct {
    size_t line, count;
    const char **name; /* decoded; "" for an unnamed column, such as R's and pandas' row numbers */
    bool titled;       /* there is text above it */
    bool legacy;       /* some name was not UTF-8 */

    size_t last_line, body_offset; /* the rows come after this line, and this many bytes */
    size_t columns_in_file;        /* `count`, unless an export's rows are reshaped */
    size_t usual_fields;           /* in the first rows, but no fewer */
    bool splittable;               /* any run of whole rows can be read by itself */
    bool in_workbook;
    char decimal; /* the mark, if the format settles it; else 0 */
    m2_export_facts export;
    char remark[256]; /* for the user: what kind of file it is, or "" for plain text */
} m2_header;

/* Takes the current record for the header. There is room in `name` for two more. */
M2_MUST_USE m2_status m2_header_take(const m2_csv *csv, bool row_names, m2_arena *arena, m2_header *header,
                                     m2_error *error);

/* Adds to the remark. */
M2_PRINTF(2) void m2_remark(m2_header *header, const char *format, ...);

/* As m2_next_row, but before an export's rows are mended. */
M2_MUST_USE m2_status m2_next_record(m2_csv *csv, const m2_header *header, m2_error *error);

/* What an export's reader keeps from row to row. */
enum { M2_HOUR_MINUTES = 60 };
struct m2_export_state {
    size_t rows;
    long date;
    char time[64];
    m2_text minute[M2_HOUR_MINUTES];
    int hour; /* -1 if it cannot be read */
};
/* Gives the current row exactly `count` fields, and the reader its state. False if memory runs out. */
bool m2_export_make_room(m2_csv *csv, size_t count);

#endif
