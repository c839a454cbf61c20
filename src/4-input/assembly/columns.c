#include "assembly/columns.h"

#include "assembly/time_names.h"
#include "assembly/variables.h"
#include "base/grow.h"

#include <math.h>

/* A column that --where holds to one value is no curve. */
static bool has_role(const m2_reading *reading, const m2_file *file, size_t column) {
    bool found = column == file->time || column == file->cohort || column == file->unused_id;
    for (size_t i = 0; i < file->id_count; i++) {
        found = found || column == file->id_part[i];
    }
    for (size_t i = 0; i < file->day_count; i++) {
        found = found || column == file->day[i];
    }
    for (size_t q = 0; !m2_holds_study(file) && q < reading->covariates.count; q++) {
        found = found || column == file->covariate[q];
    }
    for (size_t k = 0; k < reading->request.condition_count; k++) {
        const m2_condition *condition = &reading->request.condition[k];
        found = found || (column == file->where[k] && !condition->less && !condition->more);
    }
    return found;
}

/* Marks the names that differ from another only in letter case or spacing, like X and x. */
static bool *find_twins(m2_reading *reading, const char *const *names, size_t count) {
    bool *twin = M2_NEW(&reading->arena, bool, count);
    m2_dictionary first_with_name = {0};
    for (size_t i = 0; twin && i < count; i++) {
        char *folded = m2_arena_format(&reading->arena, "%s", names[i]);
        size_t *first = NULL;
        if (folded) {
            m2_fold_name(folded);
            first = m2_dictionary_at(&first_with_name, m2_text_of(folded));
        }
        if (!first) {
            twin = NULL;
        } else if (*first == M2_ABSENT) {
            *first = i;
        } else {
            twin[i] = twin[*first] = true;
        }
    }
    m2_dictionary_free(&first_with_name);
    return twin;
}

static m2_status add_column(m2_file *file, size_t column, size_t variable, const char *name,
                            m2_error *error) {
    for (size_t i = 0; i < file->column_count; i++) {
        if (file->columns[i].variable == variable) {
            return m2_fail(error, "%s: columns %zu and %zu are both named '%s'; rename one", file->path,
                           file->columns[i].column + 1, column + 1, m2_show(m2_text_of(name)).text);
        }
    }
    file->columns[file->column_count++] = m2_column_of(column, variable, NAN);
    return M2_OK;
}

static size_t column_holding(const m2_file *file, size_t variable) {
    for (size_t k = 0; variable != M2_ABSENT && k < file->column_count; k++) {
        if (file->columns[k].variable == variable) {
            return file->columns[k].column;
        }
    }
    return M2_ABSENT;
}

static void link_masks(const m2_reading *reading, m2_file *file) {
    for (m2_column *column = file->columns; column < file->columns + file->column_count; column++) {
        column->mask_column = column_holding(file, reading->variables.item[column->variable].mask);
        column->unless_column = column_holding(file, reading->variables.item[column->variable].unless);
    }
}

static m2_status map_named(m2_reading *reading, m2_file *file, m2_error *error) {
    const m2_header *header = &file->header;
    const bool *twin = find_twins(reading, header->name, header->count);
    file->columns = M2_NEW(&reading->arena, m2_column, header->count);
    if (!twin || !file->columns) {
        return m2_no_memory(error);
    }
    m2_status status = M2_OK;
    for (size_t i = 0; status == M2_OK && i < header->count; i++) {
        m2_sighting sighting = {header->name[i], .has_role = has_role(reading, file, i), .has_twin = twin[i]};
        if (m2_holds_study(file)) {
            sighting.stored = &file->outline.variable[i];
            sighting.typed = file->typed;
        }
        size_t variable = M2_ABSENT;
        status = m2_variable_meet(reading, sighting, &variable, error);
        if (status == M2_OK && variable != M2_ABSENT) {
            status = add_column(file, i, variable, header->name[i], error);
        }
    }
    if (file->layout == M2_WIDE) {
        link_masks(reading, file);
    }
    return status;
}

/* The times are the numbered columns whose names are of the majority's form, so wave2 is not one. */
static m2_status map_matrix(m2_reading *reading, m2_file *file, m2_error *error) {
    size_t variable = M2_ABSENT;
    m2_status status = m2_variable_meet(reading, (m2_sighting){.name = file->matrix_name}, &variable, error);
    file->columns = M2_NEW(&reading->arena, m2_column, file->header.count);
    if (status != M2_OK || variable == M2_ABSENT || !file->columns) {
        return status == M2_OK ? m2_arena_status(&reading->arena, error) : status;
    }
    m2_time_name leader = {.prefix = m2_text_of(""), .suffix = m2_text_of("")};
    m2_time_name name;
    size_t lead = 0;
    size_t numbered = 0;
    for (size_t i = 0; i < file->header.count; i++) {
        if (!has_role(reading, file, i) && m2_parse_time_name(file->header.name[i], &name)) {
            leader = lead ? leader : name;
            lead = m2_same_family(&leader, &name) ? lead + 1 : lead - 1;
            numbered++;
        }
    }
    for (size_t i = 0; i < file->header.count; i++) {
        if (!has_role(reading, file, i) && m2_parse_time_name(file->header.name[i], &name) &&
            m2_same_family(&leader, &name)) {
            file->columns[file->column_count++] = m2_column_of(i, variable, name.time);
        }
    }
    file->clock_names = leader.clock;
    m2_settle_time_names(reading, file);
    if (file->column_count < 2 || 2 * file->column_count <= numbered) {
        return m2_fail(
            error,
            "%s, line %zu: as NAME=FILE it needs one run of numbered columns, like MIN1 to MIN1440; "
            "its columns are %s",
            file->path, file->header.line,
            m2_show_list(file->header.name, file->header.count, file->header.count).text);
    }
    return M2_OK;
}

/* As the files of a folder mostly are. Equal headers share their names. */
static bool is_laid_out_like(const m2_file *file, const m2_file *other) {
    return file->header.name == other->header.name && file->matrix_name == other->matrix_name &&
           file->layout == other->layout && file->time == other->time && file->unit == other->unit &&
           memcmp(file->id_part, other->id_part, sizeof file->id_part) == 0 &&
           file->id_count == other->id_count && memcmp(file->day, other->day, sizeof file->day) == 0 &&
           file->day_count == other->day_count;
}

m2_status m2_files_map_columns(m2_reading *reading, m2_error *error) {
    m2_status status = M2_OK;
    for (size_t i = 0; status == M2_OK && i < reading->file_count; i++) {
        m2_file *file = &reading->file[i];
        if (i > 0 && is_laid_out_like(file, file - 1)) {
            file->columns = file[-1].columns;
            file->column_count = file[-1].column_count;
            file->clock_names = file[-1].clock_names;
        } else if (file->layout != M2_LONG) {
            status = (file->layout == M2_MATRIX ? map_matrix : map_named)(reading, file, error);
        }
    }
    return status;
}
