#include "text/csv_writer.h"

#include "base/sizes.h"
#include "text/text.h"

#include <math.h>
#include <stdlib.h>

static bool is_negative_number(const char *text) {
    if (text[0] != '-' || text[strspn(text, "0123456789.eE+-")] != '\0') {
        return false;
    }
    char *end = NULL;
    return isfinite(strtod(text, &end)) && *end == '\0';
}

/* Looks past apostrophes, so that text which already has the guard's form gets one more and reads back. */
bool m2_needs_guard(const char *text) {
    /* The last four are the full-width forms, which East Asian spreadsheets take for the others. */
    static const char *const starts[] = {"=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20"};
    text += strspn(text, "'");
    if (m2_is_letter(*text) || m2_is_digit(*text) || is_negative_number(text)) {
        return false;
    }
    const char *first = m2_trim(m2_text_of(text)).start;
    for (size_t i = 0; i < M2_COUNT(starts); i++) {
        if (strncmp(first, starts[i], strlen(starts[i])) == 0) {
            return true;
        }
    }
    return *text == '\t' || *text == '\r' || *text == '\n';
}

const char *m2_unguarded(const char *cell) {
    return cell[0] == '\'' && m2_needs_guard(cell + 1) ? cell + 1 : cell;
}

void m2_put_verbatim(m2_csv_writer *csv, const char *text) {
    if (csv->fields++ > 0) {
        (void)putc_unlocked(',', csv->stream);
    }
    (void)fputs_unlocked(text, csv->stream);
}

void m2_put_text(m2_csv_writer *csv, const char *text) {
    bool quoted = strpbrk(text, ",;\t\"\r\n") != NULL;
    m2_put_verbatim(csv, quoted ? "\"" : "");
    if (m2_needs_guard(text)) {
        (void)putc_unlocked('\'', csv->stream);
    }
    for (const char *c = text; *c; c++) {
        if (*c == '"') {
            (void)putc_unlocked('"', csv->stream);
        }
        (void)putc_unlocked(*c, csv->stream);
    }
    if (quoted) {
        (void)putc_unlocked('"', csv->stream);
    }
}

void m2_put_number(m2_csv_writer *csv, double value) {
    m2_put_verbatim(csv, m2_format_number(value).text);
}

void m2_put_count(m2_csv_writer *csv, size_t count) {
    m2_put_number(csv, (double)count);
}

void m2_end_row(m2_csv_writer *csv) {
    (void)putc_unlocked('\n', csv->stream);
    csv->fields = 0;
    csv->rows++;
}
