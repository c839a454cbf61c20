/* The rows of a table by subject, so that subjects from elsewhere can be looked up in it. */
#ifndef M2_ANALYSIS_ROSTER_H
#define M2_ANALYSIS_ROSTER_H

#include "analysis/tally.h"
#include "assembly/file.h"
#include "base/study.h"
#include "rows/table.h"

#include <stdint.h>

#define M2_NO_COLUMN SIZE_MAX

typedef struct {
    const char *subject, *cohort; /* "" where there is none */
    size_t row;
} m2_person;

typedef struct {
    const m2_table *table; /* NULL for a result's curves */
    const char *path, *id_name;
    size_t count;
    m2_person *rows; /* by subject, cohort and row */
    bool by_cohort;  /* a look-up must match the cohort too */
} m2_roster;

typedef struct {
    size_t count, at[M2_MAX_DAY_COLUMNS];
} m2_column_list;

size_t m2_column_named(const m2_table *table, const char *name);
/* NULL if the cell is missing, or there is no such column. */
const char *m2_text_at(const m2_table *table, size_t row, size_t column);
/* pandas writes 17 as 17.0 once its column has a gap, and R writes 100000 as 1e+05; this undoes both. */
const char *m2_plain_id(const char *id, m2_arena *arena);

/* Warns of levels that differ only in case or punctuation. `kinds` is what they are taken as. */
void m2_warn_of_twins(const char *const *names, size_t count, const char *kinds, m2_log *log);

/* By subject and then cohort. */
int m2_subject_order(const m2_person *a, const m2_person *b);

/* Several columns name a subject together, as under --id. */
M2_MUST_USE m2_status m2_roster_of_table(const m2_table *table, m2_column_list ids, size_t cohort,
                                         m2_arena *arena, m2_roster *roster, m2_error *error);
M2_MUST_USE m2_status m2_roster_of_curves(const m2_study *study, const char *path, m2_arena *arena,
                                          m2_roster *roster, m2_error *error);

/* Lists a table for look-ups of those in `sought`, by the first of the choices of id columns that has any of
 * them and tells them apart. A failure is the first choice's. */
M2_MUST_USE m2_status m2_roster_for(const m2_roster *sought, const m2_table *table, const m2_column_list *ids,
                                    size_t choices, size_t cohort, m2_arena *arena, m2_roster *roster,
                                    m2_error *error);
/* Positions in the roster's rows. */
m2_range m2_roster_find(const m2_roster *roster, const m2_person *person);

/* The ids that are in more than one cohort. */
m2_tally m2_recurring_ids(const m2_roster *roster);

#endif
