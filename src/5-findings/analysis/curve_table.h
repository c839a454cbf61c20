/* Matches a table's rows to a result's curves. It may have a row a subject, a row a day, or be the data. */
#ifndef M2_ANALYSIS_CURVE_TABLE_H
#define M2_ANALYSIS_CURVE_TABLE_H

#include "results/result_file.h"
#include "rows/table.h"

/* The last value that the result's command was given for an option; NULL if none. */
const char *m2_stored_option(m2_result_file *file, const char *name);

/* Fills in a text for each curve that has one. */
M2_MUST_USE m2_status m2_look_up_curves(m2_result_file *file, const m2_table *table, size_t column,
                                        m2_log *log, m2_arena *arena, const char **texts, m2_error *error);

#endif
