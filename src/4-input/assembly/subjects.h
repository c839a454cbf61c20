/* The table of --subjects, which only the first rank reads. */
#ifndef M2_ASSEMBLY_SUBJECTS_H
#define M2_ASSEMBLY_SUBJECTS_H

#include "assembly/reading.h"

/* Does nothing the second time: the table may come from a pipe. */
M2_MUST_USE m2_status m2_subjects_load(m2_reading *reading, m2_error *error);

/* Collective, once the table has served. Gives every rank its warnings, and frees it. */
M2_MUST_USE m2_status m2_subjects_warn(m2_reading *reading, m2_error *error);
void m2_subjects_free(m2_reading *reading);

/* A row's id: its first cell or, if the table has all the columns of a joined id, those joined. It lasts
 * until the next id is joined. Its start is NULL if memory runs out. */
m2_text m2_subjects_id(m2_reading *reading, size_t row);

#endif
