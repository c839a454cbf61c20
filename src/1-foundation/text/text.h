/* Pieces of the user's text: trimming, decoding, comparing and quoting them. The locale never matters. */
#ifndef M2_TEXT_TEXT_H
#define M2_TEXT_TEXT_H

#include "base/arena.h"

#include <string.h>

/* Not terminated. */
typedef struct {
    const char *start;
    size_t length;
} m2_text;

static inline m2_text m2_text_of(const char *string) {
    return (m2_text){string, strlen(string)};
}

static inline m2_text m2_text_between(const char *start, const char *end) {
    return (m2_text){start, (size_t)(end - start)};
}

static inline bool m2_text_equal(m2_text a, m2_text b) {
    return a.length == b.length && memcmp(a.start, b.start, a.length) == 0;
}

static inline bool m2_is_digit(char c) {
    return c >= '0' && c <= '9';
}

static inline char m2_lower(char c) {
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

static inline bool m2_is_letter(char c) {
    return m2_lower(c) >= 'a' && m2_lower(c) <= 'z';
}

/* The bytes of the space that `text` starts with, no-break ones included; 0 if there is none. */
size_t m2_leading_space(m2_text text);
m2_text m2_trim(m2_text text);

bool m2_is_utf8(m2_text text);
/* Whether decoding would leave it as it is, for certain. */
bool m2_is_ascii(m2_text text);
/* A terminated copy in UTF-8, without NULs or no-break spaces. Bytes that are not UTF-8 are taken as
 * Windows-1252. */

char *m2_decode(m2_arena *arena, m2_text text);

/* Equal but for letter case, with spaces, dots and underscores alike. */
bool m2_same_name(m2_text a, const char *b);
/* Rewrites a name so that names that are the same in that sense are equal. */
void m2_fold_name(char *name);
/* The position of `name`, exactly or else in that sense; `count` if it is not there. */
size_t m2_find_name(const char *const *names, size_t count, const char *name);

/* Empty, NA, NaN, NULL, "." and spreadsheets' N/A, in any letter case. */
bool m2_is_missing(m2_text text);

/* A total order in which "s2" comes before "s10". */
int m2_natural_order(const char *a, const char *b);

/* For messages: decoded, on one line, and cut short if long. */
typedef struct {
    char text[256];
} m2_excerpt;
m2_excerpt m2_show(m2_text text);
static inline m2_excerpt m2_shown(const char *text) {
    return m2_show(m2_text_of(text));
}
/* "a, b, c and 5 more", from the first of `count` names. At most `shown` of them are looked at. */
m2_excerpt m2_show_list(const char *const *names, size_t count, size_t shown);

#endif
