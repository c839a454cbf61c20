/* The rows of the wide, long and matrix layouts. */
#ifndef M2_ASSEMBLY_TEXT_ROWS_H
#define M2_ASSEMBLY_TEXT_ROWS_H

#include "assembly/reading.h"

/* Reads this rank's piece of a text file, unless the plan changes on the way. */
M2_MUST_USE m2_status m2_read_text_rows(m2_reading *reading, m2_file *file, m2_error *error);

#endif
