/* Reads a fit's margins a few at a time, since together they can be as large as its study. */
#ifndef M2_RESULTS_MARGIN_READER_H
#define M2_RESULTS_MARGIN_READER_H

#include "margins/margin.h"
#include "results/result_file.h"

/* Margin g N + c is that of cohort g and column c. */
typedef struct {
    m2_result_file *file;
    m2_text_list cohorts;
    size_t count;
    int64_t *offset; /* count + 1 */
    m2_range loaded;
    size_t room;
    m2_level *levels;
} m2_margin_reader;

/* The file owns its memory. */
M2_MUST_USE m2_status m2_margin_reader_open(m2_result_file *file, m2_margin_reader *reader, m2_error *error);

/* The levels last until the next call. It is fastest in rising order. */
M2_MUST_USE m2_status m2_read_margin(m2_margin_reader *reader, size_t index, m2_margin *margin,
                                     m2_error *error);

#endif
