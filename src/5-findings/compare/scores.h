/* The distributions of two fits' scores on matched components. */
#ifndef M2_COMPARE_SCORES_H
#define M2_COMPARE_SCORES_H

#include "compare/comparison.h"
#include "compare/leading.h"

/* Fills the scores of every match. */
M2_MUST_USE m2_status m2_contrast_scores(const m2_comparison *comparison, const m2_leading leading[2],
                                         m2_error *error);

#endif
