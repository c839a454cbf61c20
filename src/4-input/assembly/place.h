/* Where in a file something stands, for messages. */
#ifndef M2_ASSEMBLY_PLACE_H
#define M2_ASSEMBLY_PLACE_H

#include "assembly/file.h"

/* "diary.csv, line 12, column 4 (mood)", for the current row. */
typedef struct {
    char text[640];
} m2_phrase;
m2_phrase m2_place_in(const m2_file *file, size_t column);

/* The cell of the current row, with a copy of its text. */
m2_example m2_example_in(const m2_file *file, size_t column, m2_text text, m2_arena *arena);
/* "diary.csv, line 12, column 4 (mood): 'often'". */
m2_phrase m2_tell_example(m2_example example);

/* The error for a column that `option` names and the file lacks. */
M2_MUST_USE m2_status m2_fail_no_column(const m2_file *file, const char *option, const char *name,
                                        m2_error *error);

#endif
