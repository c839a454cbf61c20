/* Who each row of a table of features is, and what it or a table of subjects says of them. */
#ifndef M2_ANALYSIS_LABELS_H
#define M2_ANALYSIS_LABELS_H

#include "analysis/roster.h"
#include "rows/level_order.h"

#define M2_NO_ROW SIZE_MAX

/* A column of either table, for each row of the features'. */
typedef struct {
    const m2_table *table;
    size_t column;
    size_t *row; /* that holds the value; M2_NO_ROW if none does */
} m2_joined_column;

static inline const char *m2_joined_text(const m2_joined_column *source, size_t row) {
    return source->row[row] == M2_NO_ROW ? NULL : m2_text_at(source->table, source->row[row], source->column);
}

/* The value label of this code, or else the text itself. */
const char *m2_level_named(const m2_joined_column *source, const char *text);

typedef struct {
    const m2_table *table;
    size_t subject, cohort, key, curves; /* columns; the key is that of `biomarkers --by` */
    bool *reserved; /* for each column: it names, counts or labels, and so is no feature */
    size_t count;
    m2_person *rows;           /* those that are still in */
    const char *unit;          /* what messages call one: "subject", or "row" if some subject has several */
    m2_tally recurring;        /* the ids that are in several cohorts */
    m2_joined_column *sources; /* for each name that was asked for */
    m2_level_orders orders;
} m2_labelled;

typedef struct {
    const char *const *names; /* the label or outcome, then any covariates */
    size_t count;
    bool numeric; /* the first is an outcome */
} m2_wanted_columns;

/* Keeps the rows that have a value in every wanted column, and warns of the others. `subjects` may be NULL.
 */
M2_MUST_USE m2_status m2_label_rows(const m2_table *table, const m2_table *subjects, m2_wanted_columns wanted,
                                    m2_log *log, m2_arena *arena, m2_labelled *labelled, m2_error *error);

/* Leaves out those whose row was set to M2_NO_ROW, and returns their subjects. */
m2_tally m2_drop_marked(m2_labelled *labelled);

#endif
