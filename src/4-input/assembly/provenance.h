/* How the study's parts came about. All but `curve` is of the whole study, and the same on every rank. */
#ifndef M2_ASSEMBLY_PROVENANCE_H
#define M2_ASSEMBLY_PROVENANCE_H

#include "base/level_set.h"
#include "rows/limits.h"

enum { M2_ROLL_NAMES = 6, M2_LEVELS_LISTED = 11 };

/* How many there are, and the first few in the study's order. */
typedef struct {
    size_t count;
    const char *name[M2_ROLL_NAMES];
} m2_roll;

/* A variable's binned values. */
typedef struct {
    size_t values, zeros;
    size_t merged; /* values that met another in their cell */
    double least, most;
    bool too_large;
    size_t level_count; /* of a discrete variable; one more than can be listed stands for more */
    double level[M2_LEVELS_LISTED + 1];
} m2_summary;

/* Of a covariate that is a number. */
typedef struct {
    size_t distinct;
    double least, most;
    bool whole;
} m2_covariate_summary;

/* The rules that leave whole curves out, in the order that they apply. */
typedef enum {
    M2_NO_VALUE,
    M2_MIN_SEEN,
    M2_NO_COVARIATE, /* one for each */
    M2_MIN_DAYS = M2_NO_COVARIATE + M2_MAX_COVARIATES,
    M2_MAX_DAYS,
    M2_CURVE_RULES
} m2_curve_rule;

typedef struct {
    size_t *track;       /* of each variable */
    const char **reason; /* for each variable's type */
    m2_summary *summary; /* of each variable */
    m2_covariate_summary covariate[M2_MAX_COVARIATES];
    struct m2_recipe *recipe;
    size_t held, *curve; /* of each held curve, in the pass */
    size_t merged;       /* over all variables */
    size_t curves_left_out[M2_CURVE_RULES], subjects_left_out[M2_CURVE_RULES];
    size_t subjects, joined_curves;           /* the second have values from several files */
    m2_roll cohorts, lone_subjects;           /* the second have values from only one */
    const char *missing_id, *missing_id_path; /* the first id like NA, or NULL */
} m2_provenance;

#endif
