/* The terms of a regression as the fit takes them, and what they show before any outcome is looked at. */
#ifndef M2_EFFECTS_REGRESSORS_H
#define M2_EFFECTS_REGRESSORS_H

#include "base/arena.h"
#include "base/sizes.h"

/* Curves are sorted by cohort and subject. */
typedef struct {
    size_t curves, cohorts, subjects;
    const size_t *cohort_start, *subject_start; /* in curves, and one more */
} m2_clusters;

typedef enum { M2_TERM_SOUND, M2_TERM_CONSTANT, M2_TERM_OF_COHORT, M2_TERM_COLLINEAR } m2_term_fault;

typedef struct {
    double centre, sd; /* over the curves */
    double unit;       /* the SD or, if it takes just two values, their distance */
    bool of_subject;   /* it is the same on all of a subject's curves */
    size_t rarest;     /* with two values, the subjects who have the one that fewer have; else 0 */
    m2_term_fault fault;
    double inflation; /* of its variance, by the cohorts and the other terms */
    /* From the subjects' leverages: the degrees of freedom of its jackknife variance, and by what factor that
     * is too large. */
    double freedom, excess;
} m2_regressor;

typedef struct {
    m2_clusters clusters;
    size_t terms;
    m2_regressor *term;
    double *x; /* curves x terms, less the centres and in the units */
    /* terms x terms. A collinear term's row has its regression on the earlier ones, all scaled to SD 1. */
    double *explained_by;
} m2_regressors;

/* `design` is curves x terms. False if memory runs out. */
bool m2_regressors_create(m2_clusters clusters, size_t terms, const double *design, m2_arena *arena,
                          m2_regressors *regressors);

#endif
