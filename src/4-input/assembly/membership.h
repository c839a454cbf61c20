/* The cohort of each subject, for the files that do not say it themselves. */
#ifndef M2_ASSEMBLY_MEMBERSHIP_H
#define M2_ASSEMBLY_MEMBERSHIP_H

#include "assembly/reading.h"

/* Collective. From --subjects, or else from the files that do have the column. */
M2_MUST_USE m2_status m2_membership_read(m2_reading *reading, m2_error *error);
/* *cohort is NULL for a subject that has none. */
M2_MUST_USE m2_status m2_membership_find(const m2_reading *reading, const m2_file *file, const char *subject,
                                         const char **cohort, m2_error *error);
void m2_membership_free(m2_membership *membership);

#endif
