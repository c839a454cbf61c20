#include "assembly/place.h"

#include <stdio.h>

static size_t current_line(const m2_file *file) {
    return m2_holds_study(file) ? file->hdf5_row + 1 : file->csv.line;
}

static m2_phrase place_of(const m2_file *file, size_t line, size_t column) {
    m2_phrase place;
    if (m2_holds_study(file) || column == M2_ABSENT) {
        (void)snprintf(place.text, sizeof place.text, "%.300s, %s %zu", file->path,
                       m2_holds_study(file) ? "curve" : "line", line);
    } else {
        (void)snprintf(place.text, sizeof place.text, "%.300s, line %zu, column %zu (%s)", file->path, line,
                       column + 1, m2_show(m2_text_of(file->header.name[column])).text);
    }
    return place;
}

m2_phrase m2_place_in(const m2_file *file, size_t column) {
    return place_of(file, current_line(file), column);
}

m2_example m2_example_in(const m2_file *file, size_t column, m2_text text, m2_arena *arena) {
    const char *copy = m2_arena_format(arena, "%s", m2_show(text).text);
    return (m2_example){file, current_line(file), column, copy ? copy : ""};
}

m2_phrase m2_tell_example(m2_example example) {
    m2_phrase phrase = place_of(example.file, example.line, example.column);
    size_t used = strlen(phrase.text);
    (void)snprintf(phrase.text + used, sizeof phrase.text - used, ": '%s'", example.text);
    return phrase;
}

m2_status m2_fail_no_column(const m2_file *file, const char *option, const char *name, m2_error *error) {
    size_t first = file->header.count > 1 && !file->header.name[0][0];
    size_t count = file->header.count - first;
    bool like_matrix = strcmp(option, "time") == 0 && count > 20;
    const char *advice = like_matrix ? ". If each column is a time, give the file as NAME=FILE" : "";
    advice = strcmp(option, "id") == 0 ? ". If each file is one subject's, give --id-per-file" : advice;
    return m2_fail(error, "%s%s%s, line %zu: there is no column '%s'; give --%s one of %s%s", file->path,
                   file->header.in_workbook ? ", " : "", file->header.in_workbook ? file->header.remark : "",
                   file->header.line, name, option,
                   m2_show_list(file->header.name + first, count, count).text, advice);
}
