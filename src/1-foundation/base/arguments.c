#include "base/arguments.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *m2_argument(const m2_arguments *arguments, const char *name) {
    for (size_t i = arguments->setting_count; i > 0; i--) {
        if (strcmp(arguments->settings[i - 1].name, name) == 0) {
            return arguments->settings[i - 1].value;
        }
    }
    return NULL;
}

static bool parse_number(const char *text, double *value) {
    char *end = NULL;
    *value = strtod(text, &end);
    return end != text && *end == '\0' && isfinite(*value);
}

static bool parse_count(const char *text, size_t *value) {
    if (!isdigit((unsigned char)text[0])) {
        return false;
    }
    char *end = NULL;
    errno = 0;
    *value = strtoul(text, &end, 10);
    if (*end == '\0') {
        return errno == 0;
    }
    double number = 0; /* R pastes 100000 into a command as 1e+05 */
    if (!parse_number(text, &number) || number != floor(number) || number > 0x1p53) {
        return false;
    }
    *value = (size_t)number;
    return true;
}

m2_status m2_argument_count(const m2_arguments *arguments, const char *name, size_t least, size_t most,
                            size_t *value, m2_error *error) {
    const char *text = m2_argument(arguments, name);
    size_t count = 0;
    if (!text) {
        return M2_OK;
    }
    if (parse_count(text, &count) && count >= least && count <= most) {
        *value = count;
        return M2_OK;
    }
    if (most >= INT32_MAX && count <= most) {
        return m2_misuse(error, "--%s needs a whole number of at least %zu, not '%s'", name, least, text);
    }
    return m2_misuse(error, "--%s needs a whole number from %zu to %zu, not '%s'", name, least, most, text);
}

m2_status m2_argument_number(const m2_arguments *arguments, const char *name, double least, double most,
                             double *value, m2_error *error) {
    const char *text = m2_argument(arguments, name);
    double number = 0;
    if (!text) {
        return M2_OK;
    }
    if (parse_number(text, &number) && number >= least && number <= most) {
        *value = number;
        return M2_OK;
    }
    const double unbounded = 1e100;
    if (most < unbounded) {
        return m2_misuse(error, "--%s needs a number from %g to %g, not '%s'", name, least, most, text);
    }
    if (least > -unbounded) {
        return m2_misuse(error, "--%s needs a number of at least %g, not '%s'", name, least, text);
    }
    return m2_misuse(error, "--%s needs a number, not '%s'", name, text);
}

m2_status m2_argument_choice(const m2_arguments *arguments, const char *name, const char *const *choices,
                             size_t *index, m2_error *error) {
    const char *text = m2_argument(arguments, name);
    char list[sizeof error->message / 2] = "";
    if (!text) {
        return M2_OK;
    }
    for (size_t i = 0; choices[i]; i++) {
        if (strcmp(choices[i], text) == 0) {
            *index = i;
            return M2_OK;
        }
        size_t used = strlen(list);
        const char *joint = choices[i + 1] ? ", " : " or ";
        (void)snprintf(list + used, sizeof list - used, "%s%s", i ? joint : "", choices[i]);
    }
    return m2_misuse(error, "--%s must be %s, not '%s'", name, list, text);
}
