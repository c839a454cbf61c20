#include "base/sizes.h"
#include "commands/info.h"
#include "text/text.h"

#include <math.h>

enum {
    MOST_VARIABLES = 24,
    MOST_LEVELS = 8,
    MOST_COMPONENTS = 10,
    MOST_IN_GROUP = 12,
    NAME_WIDTH = 34,
    ATTRIBUTE_WIDTH = 17
};

static void write_lines(FILE *stream, const char *text, int column) {
    int indent = 0;
    do {
        size_t length = strcspn(text, "\n");
        (void)fprintf(stream, "%*s%.*s\n", indent, "", (int)length, text);
        text += length + (text[length] == '\n');
        indent = column;
    } while (*text);
}

static void write_attributes(FILE *stream, const char *title, const m2_attribute *attribute) {
    if (attribute->name) {
        (void)fprintf(stream, "\n%s\n", title);
    }
    int width = ATTRIBUTE_WIDTH;
    for (const m2_attribute *each = attribute; each->name; each++) {
        width = (int)m2_max((size_t)width, strlen(each->name));
    }
    for (; attribute->name; attribute++) {
        (void)fprintf(stream, "  %-*s ", width, attribute->name);
        if (isnan(attribute->number) || attribute->number == floor(attribute->number)) {
            write_lines(stream, attribute->text, width + 3);
        } else {
            (void)fprintf(stream, "%.4g\n", attribute->number);
        }
    }
}

static void write_sizes(FILE *stream, const m2_info *info) {
    const m2_study *study = &info->file.study;
    (void)fprintf(stream, "%s: %zu curve%s of %zu subject%s, %zu variable%s at %zu time%s", info->file.path,
                  study->curves, m2_plural(study->curves), info->file.whole.subjects,
                  m2_plural(info->file.whole.subjects), study->variables, m2_plural(study->variables),
                  study->times, m2_plural(study->times));
    if (study->times > 0) {
        (void)fprintf(stream, " from %s to %s", m2_label_time(study->grid[0], study->clock).text,
                      m2_label_time(study->grid[study->times - 1], study->clock).text);
    }
    (void)fputc('\n', stream);
}

void m2_info_write_rest(FILE *stream, size_t count, size_t most) {
    if (count > most) {
        (void)fprintf(stream, "  and %zu more\n", count - most);
    }
}

static void write_variables(FILE *stream, const m2_study *study) {
    (void)fputs("\nVariables\n", stream);
    for (size_t j = 0; j < m2_min(study->variables, MOST_VARIABLES); j++) {
        const m2_variable *variable = &study->variable[j];
        (void)fprintf(stream, "  %-17s %s", m2_shown(variable->name).text, m2_type_name(variable->type));
        if (variable->label_count > 0) {
            (void)fprintf(stream, ": %s",
                          m2_show_list(variable->labels, variable->label_count, MOST_LEVELS).text);
        }
        (void)fputc('\n', stream);
    }
    m2_info_write_rest(stream, study->variables, MOST_VARIABLES);
}

static void write_components(FILE *stream, const char *title, const m2_info_components *components) {
    if (components->count > 0) {
        (void)fprintf(stream, "\n%s\n  component    share    total\n", title);
    }
    double total = 0;
    for (size_t l = 0; l < components->count; l++) {
        total += components->explained[l];
        if (l < MOST_COMPONENTS || l + 1 == components->count) {
            (void)fprintf(stream, "%s  %9zu  %6.1f%%  %6.1f%%\n", l > MOST_COMPONENTS ? "        ...\n" : "",
                          l + 1, 100 * components->explained[l], 100 * total);
        }
    }
}

static void write_covariates(FILE *stream, const m2_covariates *covariates) {
    for (size_t q = 0; q < m2_min(covariates->count, MOST_VARIABLES); q++) {
        const m2_covariate *each = &covariates->item[q];
        (void)fprintf(stream, "%s  %-17s %s\n", q ? "" : "\nCovariates, with any reference level first\n",
                      m2_shown(each->name).text,
                      each->level_count ? m2_show_list(each->levels, each->level_count, MOST_LEVELS).text
                                        : "a number");
    }
    m2_info_write_rest(stream, covariates->count, MOST_VARIABLES);
}

static bool in_same_group(const char *path, const char *other) {
    size_t length = 1 + strcspn(path + 1, "/");
    return strncmp(path, other, length + 1) == 0;
}

static void write_datasets(FILE *stream, const m2_info_dataset *dataset) {
    (void)fputs("\nDatasets\n", stream);
    for (size_t in_group = 0; dataset; dataset = dataset->next) {
        if (++in_group <= MOST_IN_GROUP) {
            (void)fprintf(stream, "  %-*s %s%s\n", NAME_WIDTH, m2_shown(dataset->path).text,
                          m2_label_shape(dataset->shape).text, dataset->text ? " (text)" : "");
        }
        if (!dataset->next || !in_same_group(dataset->path, dataset->next->path)) {
            m2_info_write_rest(stream, in_group, MOST_IN_GROUP);
            in_group = 0;
        }
    }
}

void m2_info_write_text(FILE *stream, const m2_info *info) {
    write_sizes(stream, info);
    write_attributes(stream, "About", info->root);
    write_variables(stream, &info->file.study);
    write_covariates(stream, &info->file.study.covariates);
    write_components(stream, "Variance explained", &info->components[M2_TOTAL]);
    write_components(stream, "Variance explained between subjects", &info->components[M2_BETWEEN]);
    write_components(stream, "Variance explained within subjects", &info->components[M2_WITHIN]);
    m2_info_write_levels_text(stream, info);
    write_attributes(stream, "Tuning", info->tuning);
    write_attributes(stream, "Seconds", info->timing);
    for (size_t i = 0; i < info->warnings.count; i++) {
        (void)fprintf(stream, "%s  %s\n", i ? "" : "\nWarnings\n", info->warnings.items[i]);
    }
    write_datasets(stream, info->datasets);
}
