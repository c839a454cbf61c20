#include "rows/number.h"

#include "base/sizes.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { MAX_DIGITS = 400, WORD_DIGITS = 19 };

const double m2_powers_of_ten[23] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                     1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

typedef struct {
    const char *at, *end;
    const char *first;  /* where the digits start */
    uint64_t digits;    /* wraps past WORD_DIGITS of them */
    size_t significant; /* digits from the first that is not 0 */
} scanner;

char m2_marks_verdict(const m2_marks *marks, char separator) {
    if (marks->decimal) {
        return marks->decimal;
    }
    if (marks->sure[0] || marks->sure[1]) {
        return marks->sure[1] > marks->sure[0] ? ',' : '.';
    }
    if (marks->doubt[1] == 0) {
        return '.';
    }
    /* Semicolons separate fields where the comma is taken by numbers. */
    return separator == ';' && marks->doubt[0] == 0 ? ',' : '\0';
}

static bool take(scanner *s, const char *bytes) {
    size_t length = strlen(bytes);
    bool there = (size_t)(s->end - s->at) >= length && memcmp(s->at, bytes, length) == 0;
    s->at += there ? length : 0;
    return there;
}

static bool take_minus(scanner *s) {
    return take(s, "-") || (!take(s, "+") && take(s, "\xe2\x88\x92"));
}

static size_t take_digits(scanner *s) {
    const char *start = s->at;
    const char *at = start;
    while (s->significant == 0 && at < s->end && *at == '0') {
        at++;
    }
    const char *counted = at;
    uint64_t digits = s->digits;
    for (; at < s->end && m2_is_digit(*at); at++) {
        digits = 10 * digits + (uint64_t)(*at - '0');
    }
    s->digits = digits;
    s->significant += (size_t)(at - counted);
    s->at = at;
    return (size_t)(at - start);
}

/* Takes every group of three digits that follows `other`, a space or an apostrophe. */
static size_t take_groups(scanner *s, char other) {
    size_t groups = 0;
    while (s->at < s->end) {
        size_t gap = *s->at == other || *s->at == '\'' ? 1 : m2_leading_space(m2_text_between(s->at, s->end));
        if (gap == 0) {
            break;
        }
        scanner ahead = *s;
        ahead.at += gap;
        if (take_digits(&ahead) != 3) {
            break;
        }
        *s = ahead;
        groups++;
    }
    return groups;
}

static bool take_exponent(scanner *s, long *exponent) {
    if (s->at < s->end && m2_lower(*s->at) == 'e') {
        scanner power = {.at = s->at + 1, .end = s->end};
        bool negative = take_minus(&power);
        if (take_digits(&power) == 0 || power.significant > 5) {
            return false;
        }
        *exponent += negative ? -(long)power.digits : (long)power.digits;
        s->at = power.at;
    }
    return true;
}

/* Rounding to 64 bits and then to 53 is right unless the first lands midway between two doubles. */
static bool scale_in_long_double(uint64_t digits, long exponent, double *value) {
    size_t power = (size_t)labs(exponent);
    if (LDBL_MANT_DIG < 64 || power > 27) {
        return false;
    }
    long double scale = (long double)m2_powers_of_ten[power / 2] * m2_powers_of_ten[power - power / 2];
    long double wide = exponent < 0 ? (long double)digits / scale : (long double)digits * scale;
    *value = (double)wide;
    long double mirrored = wide + (wide - *value);
    return wide == *value || mirrored != (double)mirrored;
}

/* The digits go to strtod without a mark, so its locale has no say. */
static double scale_with_library(const char *at, const char *end, long exponent) {
    char text[MAX_DIGITS + 32];
    size_t length = 0;
    for (; at < end; at++) {
        if (m2_is_digit(*at)) {
            text[length++] = *at;
        }
    }
    (void)snprintf(text + length, sizeof text - length, "e%ld", exponent);
    return strtod(text, NULL);
}

/* Reads the text with `decimal` as its mark. *marked tells whether a point or comma played any part. */
static bool parse_with(m2_text text, char decimal, double *value, bool *marked) {
    scanner s = {.at = text.start, .end = text.start + text.length};
    bool negative = take_minus(&s);
    s.first = s.at;
    size_t whole = take_digits(&s);
    char other = decimal == '.' ? ',' : '.';
    if (whole >= 1 && whole <= 3 && *s.first != '0' && s.at < s.end && *s.at != decimal) {
        *marked = *s.at == other;
        (void)take_groups(&s, other);
    }
    size_t places = 0;
    if (s.at < s.end && *s.at == decimal) {
        s.at++;
        places = take_digits(&s);
        *marked = true;
    }
    const char *last = s.at;
    long exponent = -(long)places;
    if (whole + places == 0 || !take_exponent(&s, &exponent) || s.at < s.end) {
        return false;
    }
    if (s.significant > WORD_DIGITS || !scale_in_long_double(s.digits, exponent, value)) {
        *value = scale_with_library(s.first, last, exponent);
    }
    *value = (negative ? -*value : *value) + 0.0; /* there is one zero */
    return isfinite(*value);
}

/* Whether the text ends in one mark and three digits, with no mark of either kind before them. */
static bool may_be_grouped(m2_text text, char *mark) {
    enum {
        LONGEST = sizeof "\xe2\x88\x92"
                         "123,456"
    };
    if (text.length < 5 || text.length >= LONGEST) {
        return false;
    }
    *mark = text.start[text.length - 4];
    return (*mark == '.' || *mark == ',') && !memchr(text.start, '.', text.length - 4) &&
           !memchr(text.start, ',', text.length - 4);
}

/* Digits that fit a word, with at most a sign and a decimal mark: nearly every number, in one loop. */
static bool parse_plain(m2_text text, m2_marks *marks, double *value) {
    const char *end = text.start + text.length;
    const char *first = text.start + (text.start[0] == '-');
    const char *mark = NULL;
    uint64_t digits = 0;
    for (const char *at = first; at < end; at++) {
        unsigned digit = (unsigned char)*at - (unsigned)'0';
        if (digit <= 9) {
            digits = 10 * digits + digit;
        } else if (mark || at == first ||
                   (marks->decimal ? *at != marks->decimal : *at != '.' && *at != ',')) {
            return false;
        } else {
            mark = at;
        }
    }
    const char *leading = first;
    while (end - leading > WORD_DIGITS && (*leading == '0' || leading == mark)) {
        leading++;
    }
    size_t places = mark ? (size_t)(end - mark - 1) : 0;
    if (first == end || end - leading - (mark && mark >= leading) > WORD_DIGITS) {
        return false;
    }
    if (digits <= (uint64_t)1 << DBL_MANT_DIG && places < M2_COUNT(m2_powers_of_ten)) {
        *value = (double)(int64_t)digits / m2_powers_of_ten[places];
    } else if (!scale_in_long_double(digits, -(long)places, value)) {
        return false;
    }
    if (mark) {
        m2_count_mark(marks, *mark == ',', (size_t)(mark - first), places, *first);
    }
    *value = first > text.start ? 0.0 - *value : *value;
    return true;
}

bool m2_parse_number(m2_text text, m2_marks *marks, double *value) {
    if (text.length == 0 || text.length > MAX_DIGITS || m2_is_letter(text.start[0])) {
        return false;
    }
    if (parse_plain(text, marks, value)) {
        return true;
    }
    bool marked = false;
    if (marks->decimal) {
        return parse_with(text, marks->decimal, value, &marked);
    }
    char mark = '\0';
    double grouped = 0;
    if (may_be_grouped(text, &mark) && parse_with(text, mark == '.' ? ',' : '.', &grouped, &marked) &&
        parse_with(text, mark, value, &marked)) {
        marks->doubt[mark == ',']++;
        return true;
    }
    for (size_t comma = 0; comma < 2; comma++) {
        marked = false;
        if (parse_with(text, comma ? ',' : '.', value, &marked)) {
            marks->sure[comma] += marked;
            return true;
        }
    }
    return false;
}

bool m2_parse_plain_number(const char *text, double *value) {
    m2_marks marks = {.decimal = '.'};
    return !strchr(text, ',') && m2_parse_number(m2_trim(m2_text_of(text)), &marks, value);
}
