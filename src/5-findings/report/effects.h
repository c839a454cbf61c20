/* The covariates' terms, their tests, and their effects through the day. */
#ifndef M2_REPORT_EFFECTS_H
#define M2_REPORT_EFFECTS_H

#include "report/sections.h"

typedef struct {
    const m2_covariate *covariate;
    const char *title;
    double centre;
    /* The two values that a sentence compares: its only two, or else an SD either side of the centre. */
    double setting[2];
    const char *setting_name[2]; /* NULL if it has more than two values */
    size_t subjects;             /* on its thinner side */
} m2_term_facts;

typedef struct m2_effect_tests {
    size_t count;
    m2_term_facts *terms;
    double *p, *adjusted; /* terms x variables; the second is Holm's, and NaN where subjects are too few */
} m2_effect_tests;

/* Over the terms, adjusted; NaN if none was tested. */
double m2_least_effect_p(const m2_report *report, size_t variable);
/* NULL if no effect is clear. */
const m2_covariate *m2_clearest_covariate(m2_report *report);

enum {
    M2_EFFECT_ESTIMATE,
    M2_EFFECT_LOWER,
    M2_EFFECT_UPPER,
    M2_EFFECT_BAND_LOWER,
    M2_EFFECT_BAND_UPPER,
    M2_EFFECT_CURVES
};

/* Each is terms x variables x times, in scratch memory. */
typedef struct {
    double *of[M2_EFFECT_CURVES];
} m2_effect_curves;

m2_effect_curves m2_read_effect_curves(m2_report *report);

#endif
