#ifndef M2_ROWS_HINTS_H
#define M2_ROWS_HINTS_H

#include "rows/timestamp.h"

/* What a file leaves open. Start from {0}. */
typedef struct {
    const char *encoding; /* a name that iconv knows; a file's own mark overrides it */
    const char *sheet;
    m2_date_order dates;
    /* These lists end with NULL. */
    const char *const *expected;  /* names of which the header should hold one */
    const char *const *variables; /* those asked for by name; NULL unless the file holds curves */
    const char *matrix_name;
} m2_file_hints;

#endif
