/* Times in the names of a matrix's columns, and numbers that may be times in disguise. */
#ifndef M2_ASSEMBLY_TIME_NAMES_H
#define M2_ASSEMBLY_TIME_NAMES_H

#include "assembly/reading.h"

#include <math.h>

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

/* What plain numbers have shown of being clock times like 0943 or 9.43. Start from {0}; joined by OR. */
typedef struct {
    uint64_t minutes, hours; /* a bit for each that was seen */
    bool misfit, padded, dotted, undotted;
} m2_hhmm_signs;

void m2_note_hhmm(m2_hhmm_signs *signs, m2_text text, double number);
bool m2_looks_like_hhmm(const m2_hhmm_signs *signs);

/* 9.43 and 9.00 are; 943.0 and 30.0, as pandas writes 943 and 30, are not. */
static inline bool m2_is_dotted(m2_text text, double number) {
    bool two_places = text.length > 3 && !m2_is_digit(text.start[text.length - 3]);
    return number != floor(number) || (two_places && number <= 24);
}

/* A spreadsheet's count of days, from 1982 to 2064. */
static inline bool m2_could_be_serial(double number) {
    return number > 30000 && number < 60000;
}

#endif
