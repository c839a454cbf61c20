/* The recorded values, a slot of time at a time. */
#ifndef M2_REPORT_SURVEY_H
#define M2_REPORT_SURVEY_H

#include "report/sections.h"

#include <math.h>

static inline m2_range m2_times_of(const m2_report *report, m2_range slots) {
    size_t width = report->slots.width;
    return (m2_range){slots.begin * width, m2_min(slots.end * width, report->study->times)};
}

typedef struct {
    double sum, count;
} m2_total;

static inline double m2_total_mean(m2_total total) {
    return total.count > 0 ? total.sum / total.count : NAN;
}

/* Adds one variable of a curve's `values` to a total for each slot. */
void m2_add_to_slots(const m2_report *report, const double *values, size_t variable, m2_total *totals);

/* An axis for a variable's averages, which covers nothing yet. */
m2_scale m2_average_scale(const m2_measure *measure);

#endif
