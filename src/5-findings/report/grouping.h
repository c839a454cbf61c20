/* The values of --groups, as few enough groups to draw. */
#ifndef M2_REPORT_GROUPING_H
#define M2_REPORT_GROUPING_H

#include "report/sections.h"

enum { M2_MOST_GROUPS = M2_SERIES_COLOURS };

typedef struct m2_grouping {
    size_t count; /* at least 2; the first is the reference */
    const char *column, *name[M2_MOST_GROUPS];
    size_t subjects[M2_MOST_GROUPS], curves[M2_MOST_GROUPS];
    size_t *of_curve;     /* M2_NO_GROUP for a curve that is in none */
    bool within_subjects; /* someone is in two */
    const char *remarks;  /* sentences on what was cut, pooled or left out */
} m2_grouping;

static inline const char *m2_group_colour(size_t group) {
    return m2_series_colour(group, M2_MOST_GROUPS);
}

/* Adds each group to a legend, with its size. */
void m2_key_groups(m2_report *report, m2_sheet *sheet);

#endif
