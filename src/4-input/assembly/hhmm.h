/* Plain numbers that may be times in disguise. */
#ifndef M2_ASSEMBLY_HHMM_H
#define M2_ASSEMBLY_HHMM_H

#include "text/text.h"

#include <math.h>
#include <stdint.h>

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
