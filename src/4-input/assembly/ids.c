#include "assembly/ids.h"

#include "base/grow.h"

/* An underscore in any part but the last gets a backslash, so that different parts never give one id. */
m2_text m2_join_id(m2_curve_set *curves, const m2_text *parts, size_t count) {
    size_t most = 1;
    for (size_t i = 0; i < count; i++) {
        if (parts[i].length == 0) {
            return parts[i];
        }
        most += 2 * parts[i].length + 1;
    }
    if (!M2_RESERVE(curves->id, curves->id_capacity, most)) {
        return (m2_text){NULL, 0};
    }
    char *at = curves->id;
    for (size_t i = 0; i < count; i++) {
        bool last = i + 1 == count;
        for (const char *c = parts[i].start; c < parts[i].start + parts[i].length; c++) {
            if (!last && (*c == '_' || *c == '\\')) {
                *at++ = '\\';
            }
            *at++ = *c;
        }
        if (!last) {
            *at++ = '_';
        }
    }
    return m2_text_between(curves->id, at);
}

m2_text m2_join_id_columns(m2_curve_set *curves, const m2_file *file) {
    m2_text parts[M2_MAX_DAY_COLUMNS];
    for (size_t i = 0; i < file->id_count; i++) {
        parts[i] = m2_csv_field(&file->csv, file->id_part[i]);
    }
    return m2_join_id(curves, parts, file->id_count);
}
