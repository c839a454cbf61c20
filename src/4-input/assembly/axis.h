/* Puts times on a grid that is given, or is found from them. */
#ifndef M2_ASSEMBLY_AXIS_H
#define M2_ASSEMBLY_AXIS_H

#include "assembly/reading.h"

M2_MUST_USE m2_status m2_axis_start(m2_reading *reading, m2_error *error);

/* It is quickest if the slot is `near`, or the next. A time on an edge belongs above it, though neither 0.3
 * nor 07:20 is exact in binary. */
static inline m2_position m2_axis_place_near(const m2_axis *axis, double time, size_t near) {
    double slack = axis->edges ? 1e-11 * (axis->edges[axis->times] - axis->edges[0]) : 0;
    m2_position position = {.time = time, .slot = M2_ABSENT};
    if (axis->clock && time + slack < axis->from && isfinite(axis->to) && time + slack + 24 < axis->to) {
        position.time = (round(time * 3600e3) + 24 * 3600e3) / 3600e3;
        position.wrapped = true;
    }
    time = position.time + slack;
    position.inside = time >= axis->from && time < axis->to;
    if (axis->edges && position.inside) {
        bool close = near < axis->times && time >= axis->edges[near] &&
                     time < axis->edges[m2_min(near + 2, axis->times)];
        position.slot = close ? near : 0;
        for (size_t count = close ? m2_min(2, axis->times - near) : axis->times; count > 1;
             count -= count / 2) {
            position.slot += time >= axis->edges[position.slot + count / 2] ? count / 2 : 0;
        }
    }
    return position;
}

static inline m2_position m2_axis_place(const m2_axis *axis, double time) {
    return m2_axis_place_near(axis, time, M2_ABSENT);
}

/* Gives the time a slot, or M2_ABSENT once there are too many. False if memory runs out. */
bool m2_survey_add(m2_survey *survey, double time, size_t *slot);
void m2_survey_sort(m2_survey *survey);
void m2_survey_free(m2_survey *survey);

/* After a pass with no grid: takes the distinct times, or chooses bins. */
M2_MUST_USE m2_status m2_axis_settle(m2_reading *reading, m2_error *error);

#endif
