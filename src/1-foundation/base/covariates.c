#include "base/covariates.h"

static size_t terms_of(const m2_covariate *covariate) {
    return covariate->level_count ? covariate->level_count - 1 : 1;
}

size_t m2_count_terms(const m2_covariates *covariates) {
    size_t terms = 0;
    for (size_t q = 0; q < covariates->count; q++) {
        terms += terms_of(&covariates->item[q]);
    }
    return terms;
}

m2_covariate_term m2_term_at(const m2_covariates *covariates, size_t term) {
    size_t q = 0;
    while (term >= terms_of(&covariates->item[q])) {
        term -= terms_of(&covariates->item[q++]);
    }
    return (m2_covariate_term){q, covariates->item[q].level_count ? term + 1 : 0};
}

const char *m2_term_name(const m2_covariates *covariates, size_t term, m2_arena *arena) {
    m2_covariate_term at = m2_term_at(covariates, term);
    const m2_covariate *covariate = &covariates->item[at.covariate];
    return at.level ? m2_arena_format(arena, "%s=%s", covariate->name, covariate->levels[at.level])
                    : covariate->name;
}

void m2_fill_terms(const m2_covariates *covariates, size_t curve, double *terms) {
    for (size_t q = 0; q < covariates->count; q++) {
        double value = covariates->values[curve * covariates->count + q];
        if (covariates->item[q].level_count == 0) {
            *terms++ = value;
        }
        for (size_t level = 1; level < covariates->item[q].level_count; level++) {
            *terms++ = value == (double)level;
        }
    }
}
