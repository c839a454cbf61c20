#include "commands/info.h"
#include "text/json.h"

#include <math.h>
#include <string.h>

static const char *const own_keys[] = {
    "file",   "curves", "subjects",  "times",       "grid",       "variables", "components", "explained",
    "tuning", "timing", "warnings",  "eigenvalues", "datasets",   "axes",      "tables",     "between",
    "within", "icc",    "carryover", "effects",     "covariates", NULL};

static bool is_own_key(const char *name) {
    const char *const *key = own_keys;
    while (*key && strcmp(*key, name) != 0) {
        key++;
    }
    return *key != NULL;
}

static void write_attribute(m2_json *json, const m2_attribute *attribute) {
    if (isnan(attribute->number) && *attribute->text) {
        m2_json_text(json, attribute->name, attribute->text);
    } else {
        m2_json_number(json, attribute->name, attribute->number);
    }
}

static void write_attributes(m2_json *json, const char *key, const m2_attribute *attribute) {
    m2_json_open(json, key, '{', false);
    for (; attribute->name; attribute++) {
        write_attribute(json, attribute);
    }
    m2_json_close(json, '}');
}

static void write_variables(m2_json *json, const m2_study *study) {
    m2_json_open(json, "variables", '[', true);
    for (const m2_variable *each = study->variable; each < study->variable + study->variables; each++) {
        m2_json_open(json, NULL, '{', false);
        m2_json_text(json, "name", each->name);
        m2_json_text(json, "type", m2_type_name(each->type));
        if (each->label_count > 0) {
            m2_json_texts(json, "levels", each->labels, each->label_count);
        }
        m2_json_close(json, '}');
    }
    m2_json_close(json, ']');
}

static void write_covariates(m2_json *json, const m2_covariates *covariates) {
    m2_json_open(json, "covariates", '[', covariates->count > 0);
    for (size_t q = 0; q < covariates->count; q++) {
        m2_json_open(json, NULL, '{', false);
        m2_json_text(json, "name", covariates->item[q].name);
        if (covariates->item[q].level_count > 0) {
            m2_json_texts(json, "levels", covariates->item[q].levels, covariates->item[q].level_count);
        }
        m2_json_close(json, '}');
    }
    m2_json_close(json, ']');
}

static void write_components(m2_json *json, const m2_info_components *components) {
    m2_json_number(json, "components", (double)components->count);
    m2_json_numbers(json, "eigenvalues", components->eigenvalues, components->count);
    m2_json_numbers(json, "explained", components->explained, components->count);
}

static void write_datasets(m2_json *json, const m2_info_dataset *dataset) {
    m2_json_open(json, "datasets", '{', true);
    for (; dataset; dataset = dataset->next) {
        m2_json_open(json, dataset->path, '[', false);
        for (size_t d = 0; d < dataset->shape.dimensions; d++) {
            m2_json_number(json, NULL, (double)dataset->shape.size[d]);
        }
        m2_json_close(json, ']');
    }
    m2_json_close(json, '}');
}

void m2_info_write_json(FILE *stream, const m2_info *info) {
    m2_json *json = &(m2_json){.stream = stream};
    m2_json_open(json, NULL, '{', true);
    m2_json_text(json, "file", info->file.path);
    for (const m2_attribute *each = info->root; each->name; each++) {
        if (!is_own_key(each->name)) {
            write_attribute(json, each);
        }
    }
    m2_json_number(json, "curves", (double)info->file.study.curves);
    m2_json_number(json, "subjects", (double)info->file.whole.subjects);
    m2_json_number(json, "times", (double)info->file.study.times);
    write_variables(json, &info->file.study);
    m2_json_numbers(json, "grid", info->file.study.grid, info->file.study.times);
    write_covariates(json, &info->file.study.covariates);
    write_components(json, &info->components[M2_TOTAL]);
    for (size_t level = M2_BETWEEN; info->file.has_levels && level <= M2_WITHIN; level++) {
        m2_json_open(json, level == M2_BETWEEN ? "between" : "within", '{', true);
        write_components(json, &info->components[level]);
        m2_json_close(json, '}');
    }
    m2_info_write_levels_json(json, info);
    write_attributes(json, "tuning", info->tuning);
    write_attributes(json, "timing", info->timing);
    m2_json_texts(json, "warnings", info->warnings.items, info->warnings.count);
    write_datasets(json, info->datasets);
    m2_info_write_axes(json, info);
    m2_info_write_tables(json, info);
    m2_json_close(json, '}');
}
