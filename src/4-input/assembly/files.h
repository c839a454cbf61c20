/* What the options mean for each file, and the role of each column. */
#ifndef M2_ASSEMBLY_FILES_H
#define M2_ASSEMBLY_FILES_H

#include "assembly/reading.h"

/* Before the headers are read: what the options say of each file. */
M2_MUST_USE m2_status m2_files_prepare(m2_reading *reading, m2_error *error);
/* After it: the layouts, and the columns of ids, days, times and cohorts. */
M2_MUST_USE m2_status m2_files_find_roles(m2_reading *reading, m2_error *error);
void m2_files_close(m2_reading *reading);

#endif
