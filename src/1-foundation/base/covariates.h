/* What is known of each curve besides its values. A number is one term of the model; a covariate with levels
 * has a term for each but the first, which is the reference. */
#ifndef M2_BASE_COVARIATES_H
#define M2_BASE_COVARIATES_H

#include "base/arena.h"

typedef struct {
    const char *name;
    size_t level_count; /* 0 for a number */
    const char **levels;
} m2_covariate;

typedef struct {
    size_t count;
    m2_covariate *item;
    double *values; /* curves x count: the number, or the level's index; never missing */
} m2_covariates;

typedef struct {
    size_t covariate;
    size_t level; /* 0 for a number */
} m2_covariate_term;

size_t m2_count_terms(const m2_covariates *covariates);
m2_covariate_term m2_term_at(const m2_covariates *covariates, size_t term);
/* "age" or "sex=Male"; NULL if memory runs out. */
const char *m2_term_name(const m2_covariates *covariates, size_t term, m2_arena *arena);

/* One curve's terms. */
void m2_fill_terms(const m2_covariates *covariates, size_t curve, double *terms);

#endif
