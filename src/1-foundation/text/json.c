#include "text/json.h"

#include "text/numbers.h"
#include "text/text.h"

#include <math.h>

static void put_quoted(FILE *stream, const char *text) {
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

static void start_member(m2_json *json, const char *key) {
    if (json->depth > 0 && json->depth == json->lined) {
        (void)fprintf(json->stream, "%s\n%*s", json->has_member ? "," : "", 2 * json->depth, "");
    } else if (json->has_member) {
        (void)fputs(", ", json->stream);
    }
    json->has_member = true;
    if (key) {
        put_quoted(json->stream, key);
        (void)fputs(": ", json->stream);
    }
}

void m2_json_open(m2_json *json, const char *key, char bracket, bool lined) {
    start_member(json, key);
    (void)fputc(bracket, json->stream);
    json->lined += lined && json->lined == json->depth;
    json->depth++;
    json->has_member = false;
}

void m2_json_close(m2_json *json, char bracket) {
    if (json->lined == json->depth--) {
        (void)fprintf(json->stream, "\n%*s", 2 * --json->lined, "");
    }
    (void)fprintf(json->stream, "%c%s", bracket, json->depth ? "" : "\n");
    json->has_member = true;
}

void m2_json_text(m2_json *json, const char *key, const char *text) {
    start_member(json, key);
    text ? put_quoted(json->stream, text) : (void)fputs("null", json->stream);
}

void m2_json_number(m2_json *json, const char *key, double value) {
    start_member(json, key);
    (void)fputs(isfinite(value) ? m2_label_number(value).text : "null", json->stream);
}

void m2_json_texts(m2_json *json, const char *key, const char *const *texts, size_t count) {
    m2_json_open(json, key, '[', false);
    for (size_t i = 0; i < count; i++) {
        m2_json_text(json, NULL, texts[i]);
    }
    m2_json_close(json, ']');
}

void m2_json_numbers(m2_json *json, const char *key, const double *values, size_t count) {
    m2_json_open(json, key, '[', false);
    for (size_t i = 0; i < count; i++) {
        m2_json_number(json, NULL, values[i]);
    }
    m2_json_close(json, ']');
}
