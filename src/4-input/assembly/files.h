/* Opens the data files, and finds the role of each column. */
#ifndef M2_ASSEMBLY_FILES_H
#define M2_ASSEMBLY_FILES_H

#include "assembly/reading.h"

/* Opens every input and reads its header. Close them even if this fails. */
M2_MUST_USE m2_status m2_files_open(m2_reading *reading, m2_error *error);
void m2_files_close(m2_reading *reading);

#endif
