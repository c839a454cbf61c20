/* Which columns of each file hold which variables. */
#ifndef M2_ASSEMBLY_COLUMNS_H
#define M2_ASSEMBLY_COLUMNS_H

#include "assembly/reading.h"

/* Finds the variables that the headers name. */
M2_MUST_USE m2_status m2_files_map_columns(m2_reading *reading, m2_error *error);

#endif
