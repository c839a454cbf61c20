#include "base/method.h"

#include <string.h>

const char *const m2_method_names[] = {"full", "ps", "naive", NULL};
static const m2_method traits[] = {{0}, {.separable = true}, {.raw = true}};

bool m2_method_from_name(const char *name, m2_method *method) {
    for (size_t i = 0; m2_method_names[i]; i++) {
        if (strcmp(name, m2_method_names[i]) == 0) {
            *method = traits[i];
            return true;
        }
    }
    return false;
}

const char *m2_method_name(m2_method method) {
    size_t i = 0;
    while (m2_method_names[i + 1] && memcmp(&traits[i], &method, sizeof method) != 0) {
        i++;
    }
    return m2_method_names[i];
}
