/* Numbers as people and programs write them, correctly rounded and in no locale. */
#ifndef M2_INPUT_NUMBER_H
#define M2_INPUT_NUMBER_H

#include "input/text.h"

#include <stdint.h>

/* What one file's numbers have shown of its decimal mark. Until that is settled, either mark is read as one.
 * Counts are indexed by whether the mark is a comma. */
typedef struct {
    char decimal;    /* '.' or ',' once settled, else 0 */
    size_t sure[2];  /* like 1.5, 0.125 and 1,234.5 */
    size_t doubt[2]; /* like 1.234, where the mark may group thousands */
} m2_marks;

/* The mark that the counts point to, or 0 if numbers like 1,234 leave it open. */
char m2_marks_verdict(const m2_marks *marks, char separator);

/* False for anything but a finite number. */
bool m2_parse_any_number(m2_text text, m2_marks *marks, double *value);

extern const double m2_powers_of_ten[23];

/* The same, with short plain decimals done in line: a quotient of two exact doubles is correctly rounded. */
static inline bool m2_parse_number(m2_text text, m2_marks *marks, double *value) {
    enum { EXACT_DIGITS = 15 };
    if (text.length == 0 || text.length > EXACT_DIGITS + 1) {
        return text.length > 0 && m2_parse_any_number(text, marks, value);
    }
    const char *end = text.start + text.length;
    bool negative = text.start[0] == '-';
    const char *first = text.start + negative;
    const char *at = first;
    int64_t digits = 0;
    for (; at < end && m2_is_digit(*at); at++) {
        digits = 10 * digits + (*at - '0');
    }
    size_t whole = (size_t)(at - first);
    if (at == end && whole > 0) {
        *value = (double)(negative ? -digits : digits);
        return true;
    }
    if (whole == 0 || (*at != '.' && *at != ',') || (marks->decimal && *at != marks->decimal)) {
        return m2_parse_any_number(text, marks, value);
    }
    bool comma = *at++ == ',';
    size_t places = (size_t)(end - at);
    for (; at < end && m2_is_digit(*at); at++) {
        digits = 10 * digits + (*at - '0');
    }
    if (at < end) {
        return m2_parse_any_number(text, marks, value);
    }
    size_t *count = (places == 3) & (whole <= 3) & (*first != '0') ? marks->doubt : marks->sure;
    count[comma]++;
    *value = (double)(negative ? -digits : digits) / m2_powers_of_ten[places];
    return true;
}

/* A number in an option, where the mark is always a point. */
bool m2_parse_plain_number(const char *text, double *value);

#endif
