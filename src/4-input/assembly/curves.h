/* Cohorts, subjects and curves, from the names in the rows. */
#ifndef M2_ASSEMBLY_CURVES_H
#define M2_ASSEMBLY_CURVES_H

#include "assembly/reading.h"

/* What a row says of its curve. */
typedef struct {
    m2_text subject, cohort;
    size_t day_count;
    m2_text day[M2_MAX_DAY_COLUMNS];
    bool dated, wrapped;
    long date; /* of its timestamp, if `dated` */
} m2_curve_names;

/* In place of a curve, for a row that is left out. */
#define M2_LACKS_DAY (M2_ABSENT - 1)
#define M2_LACKS_COHORT (M2_ABSENT - 2)

/* The names in the current row of a text file. */
void m2_names_in_row(m2_curve_set *curves, const m2_file *file, m2_time time, bool wrapped,
                     m2_curve_names *names);
M2_MUST_USE m2_status m2_find_curve(m2_reading *reading, m2_file *file, const m2_curve_names *names,
                                    size_t *curve, m2_error *error);
/* These take names that are worked out already, and give false if memory runs out. */
bool m2_add_cohort(m2_reading_pass *pass, const char *name, size_t *index);
bool m2_add_curve(m2_reading_pass *pass, const char *cohort, const char *subject, const char *day,
                  size_t *index);

/* Notes that a matrix has a row for the curve; *again is set if it had one already. */
bool m2_claim_curve(m2_curve_set *curves, size_t curve, size_t file, bool *again);
bool m2_is_claimed(const m2_curve_set *curves, size_t curve, size_t file);

/* Counts the files of `origin` among those that gave the curve values. */
void m2_note_origin(m2_curve_set *curves, m2_curve *curve, m2_origin origin);

/* Marks a slot for which the curve has room. Gives whether that is new. */
static inline bool m2_visit(m2_curve *curve, size_t slot) {
    bool fresh = !(curve->visited[slot / 8] >> slot % 8 & 1U);
    curve->visited[slot / 8] |= (uint8_t)(1U << slot % 8);
    return fresh;
}

/* The order of a study: by cohort, subject and day. */
int m2_order_of_subjects(const char *cohort, const char *subject, const char *other_cohort,
                         const char *other_subject);
/* The curves that are not gone, in that order; NULL if memory runs out. */
size_t *m2_list_curves(const m2_curve_set *curves, m2_arena *arena, size_t *count);
/* Where, in such a list, the subject of the curve at `first` ends. */
size_t m2_subject_end(const m2_curve_set *curves, const size_t *list, size_t first, size_t count);

/* Call it after each use of the scratch arena. */
void m2_tidy_scratch(m2_curve_set *set);
/* Call it between files: a spelling may mean something else in the next. */
void m2_forget_spellings(m2_curve_set *curves);
void m2_curves_free(m2_curve_set *curves, m2_cell_store *cells);

#endif
