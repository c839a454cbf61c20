/* Puts times on a grid that is given, or is found from them. */
#ifndef M2_ASSEMBLY_AXIS_H
#define M2_ASSEMBLY_AXIS_H

#include "assembly/reading.h"

M2_MUST_USE m2_status m2_axis_start(m2_reading *reading, m2_error *error);
m2_position m2_axis_place(const m2_axis *axis, double time);

/* Gives the time a slot, or M2_ABSENT once there are too many. False if memory runs out. */
bool m2_survey_add(m2_survey *survey, double time, size_t *slot);
void m2_survey_sort(m2_survey *survey);
void m2_survey_free(m2_survey *survey);

/* After a pass with no grid: takes the distinct times, or chooses bins. */
M2_MUST_USE m2_status m2_axis_settle(m2_reading *reading, m2_error *error);

#endif
