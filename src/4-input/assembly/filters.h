/* The rows that --where keeps. */
#ifndef M2_ASSEMBLY_FILTERS_H
#define M2_ASSEMBLY_FILTERS_H

#include "assembly/reading.h"

/* Collective. Finds each condition's column in the files, or else settles it for each subject of --subjects.
 */
M2_MUST_USE m2_status m2_filters_start(m2_reading *reading, m2_error *error);

/* These count a row that is not kept: the current one of a text file, or any of that subject. */
M2_MUST_USE m2_status m2_filter_row(m2_reading *reading, m2_file *file, bool *kept, m2_error *error);
M2_MUST_USE m2_status m2_filter_subject(m2_reading *reading, const m2_file *file, m2_text subject, bool *kept,
                                        m2_error *error);

#endif
