/* The cohorts, subjects and curves that a pass has met. */
#ifndef M2_ASSEMBLY_CURVE_SET_H
#define M2_ASSEMBLY_CURVE_SET_H

#include "assembly/cells.h"
#include "assembly/file.h"
#include "base/level_set.h"

typedef struct {
    const char *name;
    m2_level_set *levels; /* one a variable */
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

/* A bit for each of a run of equally spaced times. Past the 64th, the bits are all as the 64th. */
typedef struct {
    int64_t first, step;
    uint64_t bits;
    uint32_t count, variable;
} m2_stretch;

/* What is said of a covariate. */
typedef struct {
    const char *text;  /* NULL if nothing is; a number's is written in one way */
    const char *rival; /* something else that is said of it too, or NULL */
    double number;     /* or a label's code; else NaN */
    bool is_word;
} m2_fact;

typedef struct {
    size_t subject;
    const char *day, *day_key; /* the key is the same for 1 and 01 */
    m2_block block;
    uint8_t *visited; /* a bit for each slot of the survey */
    size_t visited_capacity;
    m2_origin origin;
    m2_fact *facts; /* NULL, or two for each covariate: from rows before midnight, and past it */

    m2_stretch *stretch; /* where its masks are 0, while they are being read */
    size_t stretch_count, stretch_capacity;
    size_t veil; /* the first of those that strike out its values, or M2_ABSENT */
    bool veil_known;

    size_t home;     /* the rank that it goes to */
    bool gone, owed; /* another rank has it; but for its cells */
} m2_curve;

/* Distinct names, in the order met. */
typedef struct {
    m2_dictionary known;
    size_t count, capacity;
    const char **name;
} m2_names;

typedef struct {
    size_t count, capacity, filled;
    m2_curve *curve;
    size_t subject_count, subject_capacity, cohort_count, cohort_capacity;
    m2_subject *subject;
    m2_cohort *cohort;
    m2_dictionary curve_of, subject_of, cohort_of;
    m2_dictionary claims; /* curves and the matrices that have a row for them */
    m2_names unplaced;    /* subjects with no cohort */

    /* Rows' names as they are spelled, so that each spelling is worked out once. */
    m2_dictionary by_spelling;
    char *key, *last_key;
    size_t key_capacity, last_capacity, last_length, last_curve;
    m2_arena scratch;
    size_t scratch_uses;
    char *id; /* joined from several columns */
    size_t id_capacity;
} m2_curve_set;

/* Each subject's cohort, for files that have no column for it. */
typedef struct {
    bool in_use;
    m2_dictionary cohort_of;
    size_t count, capacity;
    struct m2_member {
        const char *subject, *cohort, *other_cohort;
    } * member;
} m2_membership;

#endif
