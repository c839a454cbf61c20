/* Writes JSON. Write errors stay on the stream for its owner. */
#ifndef M2_TEXT_JSON_H
#define M2_TEXT_JSON_H

#include <stdbool.h>
#include <stdio.h>

/* Start with only the stream. */
typedef struct {
    FILE *stream;
    int depth;
    int lined; /* down to this depth, each member has a line of its own */
    bool has_member;
} m2_json;

/* A `key` is NULL in an array, and for the whole. `bracket` is one of {}[]. */
void m2_json_open(m2_json *json, const char *key, char bracket, bool lined);
void m2_json_close(m2_json *json, char bracket);

/* Text that is not UTF-8 is taken as Latin-1, and NULL becomes null. */
void m2_json_text(m2_json *json, const char *key, const char *text);
/* Exact; null if not finite. */
void m2_json_number(m2_json *json, const char *key, double value);

void m2_json_texts(m2_json *json, const char *key, const char *const *texts, size_t count);
void m2_json_numbers(m2_json *json, const char *key, const double *values, size_t count);

#endif
