/* The average day of all subjects and of each group, and the tests behind the first screen's sentences. */
#ifndef M2_REPORT_AVERAGES_H
#define M2_REPORT_AVERAGES_H

#include "report/contrast.h"
#include "report/grouping.h"

/* Two groups' averages of one variable, over these times of the grid. */
typedef struct {
    size_t variable, first, second;
    m2_range times;
    m2_contrast contrast;
    double adjusted; /* its p-value times its share of the tests, which may pass 1; NaN if it has no test */
} m2_difference;

static inline double m2_gap(const m2_difference *difference) {
    return difference->contrast.second - difference->contrast.first;
}

/* One variable's lowest slot against its highest or, if only that is clear, its lowest part of the day
 * against its highest. */
typedef struct {
    m2_range slots[2];
    m2_contrast contrast;
    double adjusted; /* NaN if it has no test */
} m2_rhythm;

typedef struct m2_averages {
    m2_running_mean *overall;  /* variables x slots */
    m2_running_mean *by_group; /* groups x variables x slots */
    size_t pairs, parts;       /* of groups, and of the day */
    size_t tests;              /* of groups, in all; 0 if no two are large enough for one */
    m2_difference *whole_day;  /* variables x pairs */
    m2_difference *strongest;  /* of each variable: over the whole day, unless only a part of it is clear */
    /* Of each variable, the same groups in a clear part of the day: one where they differ the other way, else
     * that where they differ most, else the strongest again. */
    m2_difference *aside;
    m2_rhythm *rhythm; /* of each variable */
    size_t *order;     /* of the variables, the most telling first */
} m2_averages;

/* Whether a slot has enough subjects to be drawn beside the fullest one of its line. A few who wore the
 * device at night would otherwise draw the eye, and set the axis. */
static inline bool m2_slot_is_filled(const m2_report *report, double subjects, double fullest) {
    return m2_may_show(report, (size_t)subjects) &&
           (subjects >= 4 * M2_LEAST_SUBJECTS || 2 * subjects >= fullest);
}

/* The most subjects in any slot of a line. */
double m2_fullest_slot(const m2_report *report, const m2_running_mean *line);

#endif
