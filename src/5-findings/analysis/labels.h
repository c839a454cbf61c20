/* Who each row of a table of features is, and which class they belong to. */
#ifndef M2_ANALYSIS_LABELS_H
#define M2_ANALYSIS_LABELS_H

#include "analysis/tally.h"
#include "base/log.h"
#include "rows/table.h"

typedef struct {
    const char *subject, *cohort; /* "" where there is none */
    const char *label;            /* NULL if it is missing */
    size_t row;
} m2_labelled_row;

typedef struct {
    size_t count;
    m2_labelled_row *rows;
    bool *reserved; /* for each column of the table: it names, counts or labels, and so is no feature */
} m2_labelled;

/* By subject and then cohort. */
int m2_labelled_order(const m2_labelled_row *a, const m2_labelled_row *b);

/* Returns the subjects that it dropped. */
m2_tally m2_drop_unlabelled(m2_labelled *labelled);

/* Keeps the rows that have a label and warns of the others. `subjects` may be NULL. */
M2_MUST_USE m2_status m2_label_rows(const m2_table *table, const m2_table *subjects, const char *label,
                                    m2_log *log, m2_arena *arena, m2_labelled *labelled, m2_error *error);

#endif
