#include "assembly/place.h"

#include <stdio.h>

m2_phrase m2_place_in(const m2_file *file, size_t column) {
    m2_phrase place;
    if (file->layout == M2_HDF5) {
        (void)snprintf(place.text, sizeof place.text, "%.300s, curve %zu", file->path, file->hdf5_row + 1);
    } else {
        (void)snprintf(place.text, sizeof place.text, "%.300s, line %zu, column %zu (%s)", file->path,
                       file->csv.line, column + 1, m2_show(m2_text_of(file->header.name[column])).text);
    }
    return place;
}

m2_status m2_fail_no_column(const m2_file *file, const char *option, const char *name, m2_error *error) {
    size_t first = file->header.count > 1 && !file->header.name[0][0];
    size_t count = file->header.count - first;
    bool like_matrix = strcmp(option, "time") == 0 && count > 20;
    return m2_fail(error, "%s, line %zu: there is no column '%s'; give --%s one of %s%s", file->path,
                   file->header.line, name, option,
                   m2_show_list(file->header.name + first, count, count).text,
                   like_matrix ? ". If each column is a time, give the file as NAME=FILE" : "");
}
