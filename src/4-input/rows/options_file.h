/* Options kept in a file, so that a study is a file. */
#ifndef M2_ROWS_OPTIONS_FILE_H
#define M2_ROWS_OPTIONS_FILE_H

#include "base/arguments.h"

/* The settings in the order written. Names come without dashes and are not checked; a flag's value is "".
 * A setting named "input" gives a data file. The paths of "input", "subjects" and "options" are looked for
 * beside the options file first. */
M2_MUST_USE m2_status m2_options_file_read(const char *path, m2_arena *arena, size_t *count,
                                           m2_setting **settings, m2_error *error);

#endif
