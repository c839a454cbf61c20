/* A study after binning: what readers and the simulator give, and what the engine takes. */
#ifndef M2_BASE_STUDY_H
#define M2_BASE_STUDY_H

#include "base/covariates.h"
#include "base/sizes.h"

typedef enum { M2_CONTINUOUS, M2_TRUNCATED, M2_ORDINAL, M2_BINARY } m2_type;

typedef struct {
    const char *name;
    m2_type type;
    size_t label_count;  /* 0 unless the levels are words */
    const char **labels; /* low to high; the values are then indices into it */
    const char *label;   /* what figures call it; NULL for its name */
    const double *codes; /* of the labels in the file that they came from, or NULL */
} m2_variable;

/* Curves are sorted by cohort, subject and day, so a cohort's or a subject's curves are adjacent.
 * In a team, each rank holds the next run of whole subjects, perhaps none, and all know the rest alike. */
typedef struct {
    size_t curves, variables, times; /* of the whole study */
    m2_range held;                   /* the curves whose names and values are here */
    m2_variable *variable;
    double *grid;      /* increasing */
    double *bin_edges; /* times + 1 of them; NULL if the grid is the distinct times */
    bool clock;        /* the grid is in hours of the day, past 24 if the window runs past midnight */
    const char **subject, **day, **cohort; /* one a held curve; "" where there is none */
    double *values;                        /* held curves x variables x times, NaN where missing */
    m2_covariates covariates;              /* with the values of the held curves */
} m2_study;

static inline size_t m2_study_columns(const m2_study *study) {
    return study->variables * study->times;
}

const char *m2_type_name(m2_type type);
bool m2_type_from_name(const char *name, m2_type *type);

/* A grid time as the user would write it: "13:30" on a clock, else the number. */
typedef struct {
    char text[32];
} m2_time_label;
m2_time_label m2_label_time(double time, bool clock);

#endif
