/* How alike two fits' levels are, and their covariates' effects. docs/compare.md defines each figure. */
#ifndef M2_COMPARE_LEVELS_H
#define M2_COMPARE_LEVELS_H

#include "compare/comparison.h"

/* Of two functions of time. */
typedef struct {
    double mean[2];
    m2_distance distance;
} m2_curve_contrast;

typedef struct {
    m2_comparison level[2]; /* between and within subjects */
    m2_curve_contrast *icc; /* of each common variable, then of all; NULL unless both fits have two levels */
    double *carryover;      /* variables x 2, at a lag of one day; NaN where a fit has none */
} m2_level_comparison;

typedef struct {
    size_t count; /* of the terms that both have */
    const char **terms;
    m2_curve_contrast *contrasts; /* terms x variables */
    bool unlike;                  /* one has a term that the other lacks */
} m2_effect_comparison;

/* Both take the alignment of the totals. The arena owns the results. */
M2_MUST_USE m2_status m2_compare_levels(const m2_alignment *alignment, size_t components, m2_arena *arena,
                                        m2_level_comparison *levels, m2_error *error);
M2_MUST_USE m2_status m2_compare_effects(const m2_alignment *alignment, m2_arena *arena,
                                         m2_effect_comparison *effects, m2_error *error);

#endif
