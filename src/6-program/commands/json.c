#include "commands/json.h"

#include "base/number_label.h"
#include "rows/text.h"

#include <math.h>

void m2_json_text(FILE *stream, const char *text) {
    if (!text) {
        (void)fputs("null", stream);
        return;
    }
    bool utf8 = m2_is_utf8(m2_text_of(text));
    (void)fputc('"', stream);
    for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
        if (*c == '"' || *c == '\\') {
            (void)fprintf(stream, "\\%c", *c);
        } else if (*c < ' ' || (*c > '~' && !utf8)) {
            (void)fprintf(stream, "\\u%04x", *c);
        } else {
            (void)fputc(*c, stream);
        }
    }
    (void)fputc('"', stream);
}

void m2_json_number(FILE *stream, double value) {
    (void)fputs(isfinite(value) ? m2_label_number(value).text : "null", stream);
}

void m2_json_texts(FILE *stream, const char *const *texts, size_t count) {
    (void)fputc('[', stream);
    for (size_t i = 0; i < count; i++) {
        (void)fputs(i ? ", " : "", stream);
        m2_json_text(stream, texts[i]);
    }
    (void)fputc(']', stream);
}

void m2_json_numbers(FILE *stream, const double *values, size_t count) {
    (void)fputc('[', stream);
    for (size_t i = 0; i < count; i++) {
        (void)fputs(i ? ", " : "", stream);
        m2_json_number(stream, values[i]);
    }
    (void)fputc(']', stream);
}
