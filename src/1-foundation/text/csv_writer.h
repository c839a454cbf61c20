/* Writes CSV that R, Python and spreadsheets read alike. Write errors stay on the stream for its owner. */
#ifndef M2_TEXT_CSV_WRITER_H
#define M2_TEXT_CSV_WRITER_H

#include "text/numbers.h"

#include <stdbool.h>
#include <stdio.h>

typedef struct {
    FILE *stream;
    size_t fields; /* so far in this row */
    size_t rows;   /* that have ended, the header among them */
} m2_csv_writer;

/* Text that a spreadsheet would run as a formula gets an apostrophe in front. */
void m2_put_text(m2_csv_writer *csv, const char *text);
/* Whether m2_put_text would guard this text. */
bool m2_needs_guard(const char *text);
/* The text that m2_put_text was given, from the cell that it wrote. */
const char *m2_unguarded(const char *cell);

void m2_put_number(m2_csv_writer *csv, double value);
void m2_put_count(m2_csv_writer *csv, size_t count);
/* Our own text as it is, which may be several fields. */
void m2_put_verbatim(m2_csv_writer *csv, const char *text);
void m2_end_row(m2_csv_writer *csv);

#endif
