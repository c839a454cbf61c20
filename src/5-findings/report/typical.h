/* Figures of the recorded values through the day. */
#ifndef M2_REPORT_TYPICAL_H
#define M2_REPORT_TYPICAL_H

#include "report/averages.h"

/* A figure with a panel for each of these variables. */
typedef struct {
    const char *id;
    const size_t *variables;
    size_t count;
    bool leads; /* it is the first screen's */
} m2_panel_set;

/* Its panels, columns, sizes and time axis. */
m2_sheet m2_variable_sheet(const m2_report *report, m2_panel_set set);
/* Sentences for its caption on the slots and on what is not shown, or "". */
const char *m2_panel_remarks(m2_report *report, m2_panel_set set);

/* Medians and quartiles, or the levels' shares. By group, a variable has a row of panels. */
void m2_draw_spread(m2_report *report, m2_panel_set set, bool by_group);
/* Each group's average with its 95% band. */
void m2_draw_group_averages(m2_report *report, m2_panel_set set);

#endif
