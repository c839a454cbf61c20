/* Numbers, times and lists as a sentence has them. All is plain text that lasts as long as the page. */
#ifndef M2_REPORT_WORDS_H
#define M2_REPORT_WORDS_H

#include "report/sections.h"

/* "1,234 days" */
const char *m2_counted(m2_page *page, size_t count, const char *noun);
/* With as many decimals as give `precision` two digits. */
const char *m2_rounded(m2_page *page, double value, double precision);
/* "p = 0.012" or "p < 0.001", rounded so as to stay on its side of M2_CLEAR. The second has no "p =". */
const char *m2_p_text(m2_page *page, double p);
const char *m2_bare_p(m2_page *page, double p);
/* What goes before item `index` of `count`: "", ", " or " and ". */
const char *m2_joint(size_t index, size_t count);

/* "Activity and Mood", with `last` before the last. */
const char *m2_variable_list(m2_report *report, const size_t *variables, size_t count, const char *last);

/* A recorded value, or its level's name. */
const char *m2_value_text(m2_report *report, size_t variable, double value);
/* An average of a variable, as a percentage if it is a share. */
const char *m2_average_text(m2_report *report, size_t variable, double average, double precision);

/* "13:30", or "3" */
const char *m2_time_text(m2_report *report, double time);
/* "around 13:30", or "at time 3" */
const char *m2_moment_text(m2_report *report, double time);
/* Of these times of the grid: "from 12:00 to 18:00", or "throughout". */
const char *m2_span_text(m2_report *report, m2_range times);
/* "through the day", or "over time" */
const char *m2_course_text(const m2_report *report);
/* A column's value so that it stands alone: "patient", but "Diabetes: Yes". */
const char *m2_level_text(m2_page *page, const char *column, const char *value);

#endif
