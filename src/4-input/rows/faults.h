/* Rows that can be read, but perhaps not as they were meant. */
#ifndef M2_ROWS_FAULTS_H
#define M2_ROWS_FAULTS_H

#include "base/log.h"

typedef struct {
    size_t count, line; /* the line is the first one's, and so is the detail */
    size_t detail;
} m2_row_tally;

typedef struct {
    m2_row_tally overlong;  /* rows with more fields than the rest, the last ones empty; their number */
    m2_row_tally swallowed; /* rows inside a quoted field; the lines that it spans */
    size_t passed_over;     /* rows of an export that hold no readings */
} m2_row_faults;

static inline void m2_tally_rows(m2_row_tally *tally, m2_row_tally more) {
    if (more.count > 0 && (tally->count == 0 || more.line < tally->line)) {
        *tally = (m2_row_tally){tally->count, more.line, more.detail};
    }
    tally->count += more.count;
}

/* Adds those of a piece of the file that has `lines_before` it. */
void m2_faults_merge(m2_row_faults *into, const m2_row_faults *from, size_t lines_before);
/* `fields` is as many as the other rows have. */
void m2_warn_of_faults(m2_log *log, const char *path, const m2_row_faults *faults, size_t fields);
/* Of text that is not UTF-8, where no encoding was given. */
void m2_warn_of_code_page(m2_log *log, const char *path);

#endif
