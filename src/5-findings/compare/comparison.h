/* How alike two fits are. docs/compare.md defines each figure. */
#ifndef M2_COMPARE_COMPARISON_H
#define M2_COMPARE_COMPARISON_H

#include "compare/alignment.h"

typedef struct {
    double rms, largest; /* NaN if there is no cell to compare */
} m2_distance;

typedef struct {
    size_t component[2]; /* from 0 */
    double explained[2];
    double congruence; /* after the sign is applied */
    double sign;       /* turns the second fit's function towards the first's */
} m2_match;

enum { M2_QUANTILES = 5 };
extern const double m2_quantile_levels[M2_QUANTILES];

typedef struct {
    double mean, sd, quantiles[M2_QUANTILES];
} m2_spread;

typedef struct {
    m2_spread spread[2];
    double gap; /* Kolmogorov and Smirnov's statistic */
    double
        correlation; /* NaN unless both fits have the same curves or, between subjects, the same subjects */
} m2_score_contrast;

typedef struct {
    m2_alignment alignment;
    m2_distance distance;
    m2_distance *blocks; /* variables x variables */
    bool shared;         /* both are `ps`, so components are functions of time alone */
    size_t match_count, angle_count;
    m2_match *matches; /* in the order of the first fit */
    double *angles;    /* in degrees, rising */
    size_t scores_each;
    m2_score_contrast *scores; /* match_count x scores_each: the variables if `shared`, else one */
} m2_comparison;

/* Of the leading `components` of each, or as many as both have. The arena owns the result. */
M2_MUST_USE m2_status m2_compare(const m2_view *first, const m2_view *second, size_t components,
                                 bool with_scores, m2_arena *arena, m2_comparison *comparison,
                                 m2_error *error);

#endif
