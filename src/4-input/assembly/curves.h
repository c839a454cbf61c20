/* Cohorts, subjects and curves, from the names in the rows. */
#ifndef M2_ASSEMBLY_CURVES_H
#define M2_ASSEMBLY_CURVES_H

#include "assembly/axis.h"
#include "assembly/cells.h"
#include "assembly/levels.h"

typedef struct {
    const char *name;
    m2_levels *levels; /* one a variable */
    size_t level_capacity;
} m2_cohort;

/* Which files gave values. */
typedef struct {
    const m2_file *first;
    bool several;
} m2_origin;

typedef struct {
    const char *name;
    size_t cohort;
    m2_origin origin;
} m2_subject;

typedef struct {
    size_t subject;
    const char *day, *day_key; /* the key is the same for 1 and 01 */
    m2_block block;
    uint8_t *visited; /* a bit for each slot of the survey */
    size_t visited_capacity;
    m2_origin origin;
    const m2_file *matrix; /* the last with a row for it */
} m2_curve;

typedef struct {
    size_t count, capacity, filled;
    m2_curve *curve;
    size_t subject_count, subject_capacity, cohort_count, cohort_capacity;
    m2_subject *subject;
    m2_cohort *cohort;
    m2_dictionary curve_of, subject_of, cohort_of;
    m2_dictionary unplaced; /* subjects with no cohort */
    const char *unplaced_names[5];

    /* Rows' names as they are spelled, so that each spelling is worked out once. */
    m2_dictionary by_spelling;
    char *key, *last_key;
    size_t key_capacity, last_capacity, last_length, last_curve;
    m2_arena scratch;
    size_t scratch_uses;
} m2_curve_set;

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
void m2_names_in_row(const m2_file *file, m2_time time, bool wrapped, m2_curve_names *names);
M2_MUST_USE m2_status m2_find_curve(m2_reading *reading, m2_file *file, const m2_curve_names *names,
                                    size_t *curve, m2_error *error);
/* Call it between files: a spelling may mean something else in the next. */
void m2_forget_spellings(m2_curve_set *curves);
void m2_curves_free(m2_curve_set *curves, m2_cell_store *cells);

/* Each subject's cohort, for files that have no column for it. */
typedef struct {
    bool in_use;
    m2_dictionary cohort_of;
    size_t count, capacity;
    struct m2_member {
        const char *cohort, *other_cohort;
    } * member;
} m2_membership;

/* From --subjects, or else from the files that do have the column. */
M2_MUST_USE m2_status m2_membership_read(m2_reading *reading, m2_error *error);
/* *cohort is NULL for a subject that has none. */
M2_MUST_USE m2_status m2_membership_find(const m2_reading *reading, const m2_file *file, const char *subject,
                                         const char **cohort, m2_error *error);
void m2_membership_free(m2_membership *membership);

#endif
