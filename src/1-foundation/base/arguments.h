/* The options and input files of one command, as given. */
#ifndef M2_BASE_ARGUMENTS_H
#define M2_BASE_ARGUMENTS_H

#include "base/arena.h"

#include <stdint.h>

/* A table of these ends with a NULL name. R and Python go by the wording: a placeholder like "A,B,..." takes
 * a list, help that says "repeatable" lets an option repeat, and help that starts "also write" names an
 * output. */
typedef struct {
    const char *name;        /* without dashes; "-o" is "output" and "-n" is "curves" */
    const char *placeholder; /* NULL for a flag */
    const char *help;
} m2_option;

typedef struct {
    const char *name, *value; /* a flag's value is "" */
} m2_setting;

typedef struct {
    size_t input_count, setting_count;
    const char **inputs;
    m2_setting *settings; /* in the order given, with any options file already spliced in */
    size_t added;         /* where the settings begin with a fit's: so many at the end were given now */
} m2_arguments;

/* The last value given for the option, or NULL. */
const char *m2_argument(const m2_arguments *arguments, const char *name);

/* These leave *value alone if the option is absent, and refuse anything outside [least, most]. */
M2_MUST_USE m2_status m2_argument_count(const m2_arguments *arguments, const char *name, size_t least,
                                        size_t most, size_t *value, m2_error *error);
M2_MUST_USE m2_status m2_argument_number(const m2_arguments *arguments, const char *name, double least,
                                         double most, double *value, m2_error *error);
/* `choices` ends with NULL; *index becomes the position of the one given. */
M2_MUST_USE m2_status m2_argument_choice(const m2_arguments *arguments, const char *name,
                                         const char *const *choices, size_t *index, m2_error *error);

#endif
