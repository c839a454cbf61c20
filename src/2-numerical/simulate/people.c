/* Age is (Gamma(4) - 4) / 2, and the diagnosis is 1 where age / 2 plus a standard normal exceeds 0.6. Each
 * fact about a subject is a hash of their index, so it does not depend on who else is in the study. */
#include "simulate/people.h"

#include "base/hash.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

const char *const m2_true_term_names[M2_TRUE_TERMS] = {"age", "diagnosis", "weekend", "unrelated"};

enum { FIRST_MONDAY = 19723 /* 1 January 2024 */, WEEK = 7, WORKING_DAYS = 5, GAMMA_SHAPE = 4 };
enum { DAYS, START, DIAGNOSIS, UNRELATED, AGE /* and the next three */ };

static double uniform(const m2_people *people, size_t subject, size_t fact) {
    return m2_hash_uniform(m2_hash_mix(m2_hash_mix(people->key, subject), fact));
}

m2_people m2_people_create(m2_people_design design, uint64_t key, m2_arena *arena) {
    m2_people people = {design, key, M2_NEW(arena, size_t, design.subjects + 1)};
    double choices = (double)(design.most_days - design.least_days + 1);
    for (size_t i = 0; people.first_curve && i < design.subjects; i++) {
        size_t days = design.least_days + (size_t)(choices * uniform(&people, i, DAYS));
        people.first_curve[i + 1] = people.first_curve[i] + days;
    }
    return people;
}

size_t m2_people_subject_of(const m2_people *people, size_t curve) {
    size_t low = 0;
    for (size_t high = people->design.subjects; high - low > 1;) {
        size_t middle = (low + high) / 2;
        *(people->first_curve[middle] <= curve ? &low : &high) = middle;
    }
    return low;
}

size_t m2_people_cohort_of(const m2_people *people, size_t subject) {
    return subject * people->design.cohorts / people->design.subjects;
}

long m2_people_date_of(const m2_people *people, size_t curve) {
    size_t subject = m2_people_subject_of(people, curve);
    return FIRST_MONDAY + (long)(WEEK * uniform(people, subject, START)) +
           (long)(curve - people->first_curve[subject]);
}

void m2_people_covariates(const m2_people *people, size_t curve, double covariates[M2_TRUE_TERMS]) {
    size_t subject = m2_people_subject_of(people, curve);
    double gamma = 0;
    for (size_t i = 0; i < GAMMA_SHAPE; i++) {
        gamma -= log(uniform(people, subject, AGE + i));
    }
    double age = (gamma - GAMMA_SHAPE) / sqrt(GAMMA_SHAPE);
    covariates[M2_TRUE_AGE] = age;
    covariates[M2_TRUE_DIAGNOSIS] =
        age / 2 + gsl_cdf_ugaussian_Pinv(uniform(people, subject, DIAGNOSIS)) > 0.6;
    covariates[M2_TRUE_WEEKEND] = (m2_people_date_of(people, curve) - FIRST_MONDAY) % WEEK >= WORKING_DAYS;
    covariates[M2_TRUE_UNRELATED] = gsl_cdf_ugaussian_Pinv(uniform(people, subject, UNRELATED));
}

double m2_people_effect(const m2_people *people, size_t term, size_t variable, double time) {
    const double shapes[M2_TRUE_TERMS] = {0.2 + 0.3 * time, 0.4 + 0.6 * sin(M_PI * time),
                                          -0.5 * cos(1.5 * M_PI * time), 0};
    return people->design.effect * shapes[term] * (variable % 4 == 1 ? -1 : 1) + 0.0;
}
