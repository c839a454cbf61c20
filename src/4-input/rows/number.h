/* Numbers as people and programs write them, correctly rounded and in no locale. */
#ifndef M2_ROWS_NUMBER_H
#define M2_ROWS_NUMBER_H

#include "text/text.h"

#include <endian.h>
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
bool m2_parse_number(m2_text text, m2_marks *marks, double *value);

extern const double m2_powers_of_ten[23];

static inline void m2_count_mark(m2_marks *marks, bool comma, size_t whole, size_t places, char first) {
    unsigned doubtful = (unsigned)(places == 3) & (unsigned)(whole <= 3) & (unsigned)(first != '0');
    marks->doubt[comma] += doubtful;
    marks->sure[comma] += 1 - doubtful;
}

/* The same for a text from whose start 8 bytes can be read. Up to 8 characters after the sign are taken in
 * one word, with no branch on their count; a quotient of two exact doubles is correctly rounded. */
static inline bool m2_parse_padded_number(m2_text text, m2_marks *marks, double *value) {
    if (text.length == 1) {
        *value = text.start[0] - '0';
        return m2_is_digit(text.start[0]);
    }
    if (text.length - 1 >= sizeof(uint64_t)) {
        return text.length > 0 && m2_parse_number(text, marks, value);
    }
    const uint64_t ones = 0x0101010101010101U;
    size_t sign = text.start[0] == '-';
    size_t length = text.length - sign;
    uint64_t word = 0;
    memcpy(&word, text.start, sizeof word);
    word = (le64toh(word) ^ ones * '0') >> 8 * sign << (64 - 8 * length);
    uint64_t others = (word | ((word & ones * 0x7f) + ones * (0x80 - 10))) & ones * 0x80;
    size_t places = 0;
    if (others) {
        places = (size_t)__builtin_clzll(others) / 8;
        char mark = text.start[text.length - 1 - places];
        if ((others & (others - 1)) || (mark != '.' && mark != ',') || places + 1 == length ||
            (marks->decimal && mark != marks->decimal)) {
            return m2_parse_number(text, marks, value);
        }
        m2_count_mark(marks, mark == ',', length - 1 - places, places, text.start[sign]);
        word = (word & ~(2 * others - 1)) | (word & ((others >> 7U) - 1)) << 8U;
    }
    word = (word * 10 + (word >> 8U)) & 0x00ff00ff00ff00ffU;
    word = (word * 100 + (word >> 16U)) & 0x0000ffff0000ffffU;
    int64_t digits = (int64_t)((word * 10000 + (word >> 32U)) & 0xffffffffU);
    *value = (double)(sign ? -digits : digits) / m2_powers_of_ten[places];
    return true;
}

/* A number in an option, where the mark is always a point. */
bool m2_parse_plain_number(const char *text, double *value);

#endif
