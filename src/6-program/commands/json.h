/* Values in JSON's notation. */
#ifndef M2_COMMANDS_JSON_H
#define M2_COMMANDS_JSON_H

#include <stddef.h>
#include <stdio.h>

/* Quoted. Text that is not UTF-8 is taken as Latin-1, and NULL becomes null. */
void m2_json_text(FILE *stream, const char *text);
/* Exact; null if not finite. */
void m2_json_number(FILE *stream, double value);

void m2_json_texts(FILE *stream, const char *const *texts, size_t count);
void m2_json_numbers(FILE *stream, const double *values, size_t count);

#endif
