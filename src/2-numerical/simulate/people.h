/* Who is in a simulated study of repeated days: each subject's days, cohort and covariates. */
#ifndef M2_SIMULATE_PEOPLE_H
#define M2_SIMULATE_PEOPLE_H

#include "base/arena.h"

#include <stdint.h>

typedef struct {
    size_t subjects;              /* 0 for a study of one level, which uses nothing else here */
    size_t least_days, most_days; /* a subject has any number between these, with equal chances */
    size_t cohorts;               /* runs of subjects with margins of their own; 0 for none */
    bool rough;                   /* usual days have a part of short range */
    bool set_icc;                 /* weigh the two levels so that the ICC has the mean `icc` */
    double icc;
    double carryover; /* the correlation of a subject's deviations on adjacent days */
    double effect;    /* multiplies the covariates' effects; 0 for none */
} m2_people_design;

/* A skewed age in SDs, a diagnosis that goes with it, the weekend, and a subject's number with no effect. */
enum { M2_TRUE_AGE, M2_TRUE_DIAGNOSIS, M2_TRUE_WEEKEND, M2_TRUE_UNRELATED, M2_TRUE_TERMS };
extern const char *const m2_true_term_names[M2_TRUE_TERMS];

typedef struct {
    m2_people_design design;
    uint64_t key;
    size_t *first_curve; /* subjects + 1 */
} m2_people;

/* Leaves the arena failed when memory runs out. */
m2_people m2_people_create(m2_people_design design, uint64_t key, m2_arena *arena);

size_t m2_people_subject_of(const m2_people *people, size_t curve);
size_t m2_people_cohort_of(const m2_people *people, size_t subject);
/* In days since 1970. A subject's days are consecutive, and start on any day of the week. */
long m2_people_date_of(const m2_people *people, size_t curve);
void m2_people_covariates(const m2_people *people, size_t curve, double covariates[M2_TRUE_TERMS]);

/* The change in a variable's latent mean for one unit of a term, at a time from 0 to 1. */
double m2_people_effect(const m2_people *people, size_t term, size_t variable, double time);

#endif
