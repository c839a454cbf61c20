#include "commands/info.h"
#include "commands/json.h"

#include <math.h>
#include <string.h>

static const char *const own_keys[] = {"file",      "curves",      "subjects",  "times",  "grid",
                                       "variables", "components",  "explained", "tuning", "timing",
                                       "warnings",  "eigenvalues", "datasets",  NULL};

static bool is_own_key(const char *name) {
    const char *const *key = own_keys;
    while (*key && strcmp(*key, name) != 0) {
        key++;
    }
    return *key != NULL;
}

static void write_attribute(FILE *stream, const char *before, const m2_info_attribute *attribute) {
    (void)fputs(before, stream);
    m2_json_text(stream, attribute->name);
    (void)fputs(": ", stream);
    if (isnan(attribute->number) && *attribute->text) {
        m2_json_text(stream, attribute->text);
    } else {
        m2_json_number(stream, attribute->number);
    }
}

static void start_member(FILE *stream, const char *key) {
    (void)fprintf(stream, ",\n  \"%s\": ", key);
}

static void write_attributes(FILE *stream, const char *key, m2_info_attributes attributes) {
    start_member(stream, key);
    (void)fputc('{', stream);
    for (size_t i = 0; i < attributes.count; i++) {
        write_attribute(stream, i ? ", " : "", &attributes.items[i]);
    }
    (void)fputc('}', stream);
}

static void write_variables(FILE *stream, const m2_study *study) {
    start_member(stream, "variables");
    (void)fputc('[', stream);
    for (size_t j = 0; j < study->variables; j++) {
        const m2_variable *variable = &study->variable[j];
        (void)fprintf(stream, "%s\n    {\"name\": ", j ? "," : "");
        m2_json_text(stream, variable->name);
        (void)fprintf(stream, ", \"type\": \"%s\"", m2_type_name(variable->type));
        if (variable->label_count > 0) {
            (void)fputs(", \"levels\": ", stream);
            m2_json_texts(stream, variable->labels, variable->label_count);
        }
        (void)fputc('}', stream);
    }
    (void)fputs("\n  ]", stream);
}

static void write_datasets(FILE *stream, const m2_info_dataset *first) {
    start_member(stream, "datasets");
    (void)fputc('{', stream);
    for (const m2_info_dataset *dataset = first; dataset; dataset = dataset->next) {
        (void)fputs(dataset == first ? "\n    " : ",\n    ", stream);
        m2_json_text(stream, dataset->path);
        (void)fputs(": [", stream);
        for (size_t d = 0; d < dataset->shape.dimensions; d++) {
            (void)fprintf(stream, "%s%zu", d ? ", " : "", dataset->shape.size[d]);
        }
        (void)fputc(']', stream);
    }
    (void)fputs("\n  }", stream);
}

void m2_info_write_json(FILE *stream, const m2_info *info) {
    (void)fputs("{\n  \"file\": ", stream);
    m2_json_text(stream, info->path);
    for (size_t i = 0; i < info->root.count; i++) {
        if (!is_own_key(info->root.items[i].name)) {
            write_attribute(stream, ",\n  ", &info->root.items[i]);
        }
    }
    (void)fprintf(stream,
                  ",\n  \"curves\": %zu,\n  \"subjects\": %zu,\n  \"times\": %zu,\n  \"components\": %zu",
                  info->study.curves, info->subjects, info->study.times, info->components);
    write_variables(stream, &info->study);
    start_member(stream, "grid");
    m2_json_numbers(stream, info->study.grid, info->study.times);
    start_member(stream, "eigenvalues");
    m2_json_numbers(stream, info->eigenvalues, info->eigenvalues ? info->components : 0);
    start_member(stream, "explained");
    m2_json_numbers(stream, info->explained, info->components);
    write_attributes(stream, "tuning", info->tuning);
    write_attributes(stream, "timing", info->timing);
    start_member(stream, "warnings");
    m2_json_texts(stream, info->warnings, info->warning_count);
    write_datasets(stream, info->datasets);
    (void)fputs("\n}\n", stream);
}
