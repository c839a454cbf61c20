#include "text/text.h"

#include "base/sizes.h"

#include <stdint.h>
#include <stdio.h>

/* No-break, narrow no-break, thin and ideographic spaces, and a stray byte-order mark. */
static const char *const wide_spaces[] = {"\xc2\xa0", "\xe2\x80\xaf", "\xe2\x80\x89", "\xe3\x80\x80",
                                          "\xef\xbb\xbf"};

static bool is_space(char c) {
    return c == ' ' || (c >= '\t' && c <= '\r') || c == '\x1a';
}

static size_t wide_space_at_edge(m2_text text, bool at_end) {
    for (size_t i = 0; i < M2_COUNT(wide_spaces); i++) {
        size_t bytes = strlen(wide_spaces[i]);
        if (text.length >= bytes &&
            memcmp(text.start + (at_end ? text.length - bytes : 0), wide_spaces[i], bytes) == 0) {
            return bytes;
        }
    }
    bool legacy_space = text.start[at_end ? text.length - 1 : 0] == '\xa0' && !m2_is_utf8(text);
    return legacy_space ? 1 : 0;
}

static size_t space_at_edge(m2_text text, bool at_end) {
    if (text.length == 0) {
        return 0;
    }
    char c = text.start[at_end ? text.length - 1 : 0];
    return (unsigned char)c < 0x80 ? is_space(c) : wide_space_at_edge(text, at_end);
}

size_t m2_leading_space(m2_text text) {
    return space_at_edge(text, false);
}

m2_text m2_trim(m2_text text) {
    for (size_t bytes = 0; (bytes = space_at_edge(text, false)) > 0;) {
        text.start += bytes;
        text.length -= bytes;
    }
    for (size_t bytes = 0; (bytes = space_at_edge(text, true)) > 0;) {
        text.length -= bytes;
    }
    return text;
}

/* The bytes of the well-formed UTF-8 character at `at`, or 0. */
static size_t character_bytes(const unsigned char *at, size_t left) {
    if (at[0] < 0x80) {
        return 1;
    }
    size_t bytes = 2U + (at[0] >= 0xe0) + (at[0] >= 0xf0);
    if (at[0] < 0xc2 || at[0] > 0xf4 || left < bytes) {
        return 0;
    }
    uint32_t code = at[0] & (0x7fU >> bytes);
    for (size_t i = 1; i < bytes; i++) {
        if ((at[i] & 0xc0U) != 0x80) {
            return 0;
        }
        code = code << 6U | (at[i] & 0x3fU);
    }
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    return code >= least[bytes] && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff) ? bytes : 0;
}

bool m2_is_ascii(m2_text text) {
    size_t at = 0;
    while (at < text.length && (signed char)text.start[at] > 0) {
        at++;
    }
    return at == text.length;
}

bool m2_is_utf8(m2_text text) {
    for (size_t at = 0, bytes = 0; at < text.length; at += bytes) {
        bytes = character_bytes((const unsigned char *)text.start + at, text.length - at);
        if (bytes == 0) {
            return false;
        }
    }
    return true;
}

/* Windows-1252 is Latin-1 but for these, from 0x80 on. */
static const uint16_t windows_codes[32] = {0x20ac, 0x0081, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021,
                                           0x02c6, 0x2030, 0x0160, 0x2039, 0x0152, 0x008d, 0x017d, 0x008f,
                                           0x0090, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022, 0x2013, 0x2014,
                                           0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0x009d, 0x017e, 0x0178};

/* Writes up to three bytes for each one read, and a terminator. */
static void decode_into(m2_text text, char *out) {
    for (size_t i = 0; i < text.length; i++) {
        unsigned code = (unsigned char)text.start[i];
        size_t bytes = character_bytes((const unsigned char *)text.start + i, text.length - i);
        if ((bytes == 0 && code == 0xa0) || (bytes == 2 && code == 0xc2 && text.start[i + 1] == '\xa0')) {
            *out++ = ' '; /* a no-break space looks the same, so it is the same */
            i += bytes / 2;
            continue;
        }
        if (bytes > 0) {
            memcpy(out, text.start + i, bytes);
            out += code ? bytes : 0;
            i += bytes - 1;
            continue;
        }
        code = code < 0xa0 ? windows_codes[code - 0x80] : code;
        if (code < 0x800) {
            *out++ = (char)(0xc0U | code >> 6U);
        } else {
            *out++ = (char)(0xe0U | code >> 12U);
            *out++ = (char)(0x80U | (code >> 6U & 0x3fU));
        }
        *out++ = (char)(0x80U | (code & 0x3fU));
    }
    *out = '\0';
}

char *m2_decode(m2_arena *arena, m2_text text) {
    bool utf8 = m2_is_utf8(text);
    char *copy = m2_arena_format(arena, "%*s", (int)(utf8 ? text.length : 3 * text.length), "");
    if (copy) {
        decode_into(text, copy);
    }
    return copy;
}

/* `before` is the byte before `c`: after 0xc3 come Latin-1's capitals, 32 below their small letters. */
static char fold(char before, char c) {
    if (before == '\xc3' && (unsigned char)c >= 0x80 && (unsigned char)c <= 0x9e && c != '\x97') {
        return (char)(c + 0x20);
    }
    return (char)(c == ' ' || c == '.' ? '_' : m2_lower(c));
}

bool m2_same_name(m2_text a, const char *b) {
    char before = '\0';
    for (size_t i = 0; i < a.length; before = b[i++]) {
        if (b[i] == '\0' || fold(before, a.start[i]) != fold(before, b[i])) {
            return false;
        }
    }
    return b[a.length] == '\0';
}

void m2_fold_name(char *name) {
    for (char before = '\0'; *name; before = *name++) {
        *name = fold(before, *name);
    }
}

size_t m2_find_name(const char *const *names, size_t count, const char *name) {
    m2_text wanted = m2_trim(m2_text_of(name));
    size_t found = count;
    for (size_t i = 0; i < count; i++) {
        if (m2_text_equal(wanted, m2_text_of(names[i]))) {
            return i;
        }
        if (found == count && m2_same_name(wanted, names[i])) {
            found = i;
        }
    }
    return found;
}

bool m2_is_missing(m2_text text) {
    if (text.length <= 1) {
        return text.length == 0 || text.start[0] == '.';
    }
    if (m2_is_digit(text.start[0])) {
        return false;
    }
    static const char *const codes[] = {"na", "nan", "null", "n/a", "#n/a", "<na>", "#null!", "-nan", "nat"};
    for (size_t i = 0; i < M2_COUNT(codes); i++) {
        if (m2_same_name(text, codes[i])) {
            return true;
        }
    }
    return false;
}

/* Compares the runs of digits at *a and *b by value, and steps past them. */
static int compare_digits(const char **a, const char **b) {
    *a += strspn(*a, "0");
    *b += strspn(*b, "0");
    size_t a_digits = strspn(*a, "0123456789");
    size_t b_digits = strspn(*b, "0123456789");
    if (a_digits != b_digits) {
        return a_digits < b_digits ? -1 : 1;
    }
    int order = memcmp(*a, *b, a_digits);
    *a += a_digits;
    *b += b_digits;
    return order;
}

int m2_natural_order(const char *a, const char *b) {
    const char *p = a;
    const char *q = b;
    int order = 0;
    while (order == 0 && (*p || *q)) {
        if (m2_is_digit(*p) && m2_is_digit(*q)) {
            order = compare_digits(&p, &q);
        } else {
            order = (unsigned char)m2_lower(*p++) - (unsigned char)m2_lower(*q++);
        }
    }
    return order ? order : strcmp(a, b);
}

m2_excerpt m2_show(m2_text text) {
    enum { SHOWN_BYTES = 60 };
    bool utf8 = m2_is_utf8(text);
    size_t length = m2_min(text.length, SHOWN_BYTES);
    while (utf8 && length < text.length && ((unsigned char)text.start[length] & 0xc0U) == 0x80) {
        length--;
    }
    m2_excerpt excerpt;
    decode_into((m2_text){text.start, length}, excerpt.text);
    char *end = excerpt.text;
    for (; *end; end++) {
        *end = (char)((unsigned char)*end < ' ' ? ' ' : *end);
    }
    if (length < text.length) {
        memcpy(end, "...", sizeof "...");
    }
    return excerpt;
}

m2_excerpt m2_show_list(const char *const *names, size_t count, size_t shown) {
    enum { TAIL_BYTES = 40 };
    m2_excerpt list = {""};
    size_t used = 0;
    size_t i = 0;
    for (; i < m2_min(count, shown); i++) {
        m2_excerpt name = m2_show(m2_text_of(names[i]));
        if (used + strlen(name.text) + TAIL_BYTES > sizeof list.text) {
            break;
        }
        used += (size_t)snprintf(list.text + used, sizeof list.text - used, "%s%s", i ? ", " : "", name.text);
    }
    if (i < count) {
        (void)snprintf(list.text + used, sizeof list.text - used, " and %zu more", count - i);
    }
    return list;
}
