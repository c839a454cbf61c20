/* The leading components of one level of a fit, and the curves that are low and high on them. */
#ifndef M2_REPORT_TIERS_H
#define M2_REPORT_TIERS_H

#include "report/survey.h"

enum { M2_PORTRAYED = 3, M2_PORTRAIT_VARIABLES = 4 };

/* One variable in the lowest and the highest quarter of one component's scores. */
typedef struct {
    size_t component, variable;
    const double *scores; /* one a curve; between subjects, each of a subject's curves has theirs */
    double *days[2];      /* low and high: an average for each slot */
    double overall[2];
} m2_portrait;

typedef struct m2_tier {
    m2_part part;
    m2_components components;
    const char *prefix; /* of its figures' ids */
    const char *whose;  /* " between subjects", or "" for the total */
    const char *noun;   /* what has a score */
    size_t count, each; /* components that are portrayed, and variables for each */
    m2_portrait portraits[M2_PORTRAYED * M2_PORTRAIT_VARIABLES];
} m2_tier;

/* "Component 2 (12%)" */
const char *m2_component_name(m2_report *report, const m2_tier *tier, size_t component);

void m2_draw_scatters(m2_report *report, const m2_tier *tier);
void m2_draw_scores_by_group(m2_report *report, const m2_tier *tier);

#endif
