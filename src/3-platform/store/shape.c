#include "store/shape.h"

#include <stdio.h>
#include <string.h>

size_t m2_shape_elements(m2_shape shape, size_t first) {
    size_t count = 1;
    for (size_t d = first; d < shape.dimensions; d++) {
        if (__builtin_mul_overflow(count, shape.size[d], &count)) {
            return SIZE_MAX;
        }
    }
    return count;
}

m2_shape_label m2_label_shape(m2_shape shape) {
    m2_shape_label label = {"scalar"};
    size_t used = 0;
    for (size_t d = 0; d < shape.dimensions; d++) {
        used += (size_t)snprintf(label.text + used, sizeof label.text - used, "%s%zu", d ? " x " : "",
                                 shape.size[d]);
    }
    return label;
}

const char *m2_store_path(m2_arena *arena, const char *parent, const char *name, const char *child) {
    enum { ESCAPE_BYTES = 3 };
    char *encoded = M2_NEW(arena, char, ESCAPE_BYTES *strlen(name) + 1);
    if (!encoded) {
        return NULL;
    }
    char *end = encoded;
    for (const char *c = name; *c; c++) {
        if (*c == '/' || *c == '%' || strcmp(name, ".") == 0) {
            end += snprintf(end, ESCAPE_BYTES + 1, "%%%02X", (unsigned)*c);
        } else {
            *end++ = *c;
        }
    }
    bool has_child = child && *child;
    return m2_arena_format(arena, "%s/%s%s%s", strcmp(parent, "/") == 0 ? "" : parent, *name ? encoded : "%",
                           has_child ? "/" : "", has_child ? child : "");
}
