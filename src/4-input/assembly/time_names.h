/* Times in the names of a matrix's columns. */
#ifndef M2_ASSEMBLY_TIME_NAMES_H
#define M2_ASSEMBLY_TIME_NAMES_H

#include "assembly/hhmm.h"
#include "assembly/reading.h"

/* A name like MIN720, t0.5 or 12:00: the time in it, and the text around that. */
typedef struct {
    m2_text prefix, digits, suffix;
    double time;
    bool clock;
} m2_time_name;

bool m2_parse_time_name(const char *name, m2_time_name *parsed);
bool m2_same_family(const m2_time_name *a, const m2_time_name *b);

/* Once the columns are found: makes clock times of names like X08.30, if they plainly are or the unit says
 * so. */
void m2_settle_time_names(const m2_reading *reading, m2_file *file);
bool m2_names_look_like_hhmm(const m2_file *file);

#endif
