/* The ways in which a file may hold a study. A new one needs a row in layouts.c. */
#ifndef M2_ASSEMBLY_LAYOUTS_H
#define M2_ASSEMBLY_LAYOUTS_H

#include "assembly/reading.h"

typedef struct {
    const char *name;
    bool (*recognises)(const char *path); /* NULL if a text file's header and role tell it */
    /* Reads the header, and says whether ranks can share the file. */
    m2_status (*open)(m2_reading *reading, m2_file *file, m2_error *error);
    /* Reads this rank's piece, unless the plan changes on the way. Another rank may have opened the file. */
    m2_status (*read)(m2_reading *reading, m2_file *file, m2_error *error);
} m2_layout_traits;

/* By m2_layout. */
extern const m2_layout_traits m2_layouts[];

M2_MUST_USE m2_status m2_file_open(m2_reading *reading, m2_file *file, m2_error *error);

#endif
