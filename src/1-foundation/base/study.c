#include "base/study.h"

#include "base/sizes.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static const char *const type_names[] = {"continuous", "truncated", "ordinal", "binary"};

const char *m2_type_name(m2_type type) {
    return type_names[type];
}

bool m2_type_from_name(const char *name, m2_type *type) {
    for (size_t i = 0; i < M2_COUNT(type_names); i++) {
        if (strcasecmp(name, type_names[i]) == 0) {
            *type = (m2_type)i;
            return true;
        }
    }
    return false;
}

m2_time_label m2_label_time(double time, bool clock) {
    m2_time_label label;
    if (clock) {
        long seconds = lround(time * 3600);
        (void)snprintf(label.text, sizeof label.text, seconds % 60 ? "%02ld:%02ld:%02ld" : "%02ld:%02ld",
                       seconds / 3600 % 24, seconds / 60 % 60, seconds % 60);
    } else {
        (void)snprintf(label.text, sizeof label.text, "%.10g", time);
    }
    return label;
}
