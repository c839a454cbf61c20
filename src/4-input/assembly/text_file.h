/* Opens a file of rows, and finds the piece of it that this rank reads. */
#ifndef M2_ASSEMBLY_TEXT_FILE_H
#define M2_ASSEMBLY_TEXT_FILE_H

#include "assembly/reading.h"

/* Finds the header. */
M2_MUST_USE m2_status m2_text_open(m2_reading *reading, m2_file *file, m2_error *error);
/* Before its rows are read, on any rank that can see it. */
M2_MUST_USE m2_status m2_text_ready(m2_file *file, m2_error *error);
/* The same, and keeps its rows to the piece until it is rewound. *empty is set if no row starts there. */
M2_MUST_USE m2_status m2_text_open_piece(m2_file *file, bool *empty, m2_error *error);

#endif
