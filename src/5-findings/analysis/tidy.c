#include "analysis/tidy.h"

#include "analysis/row_stream.h"

#include <math.h>

/* One variable's or cohort's part of a table, or all of it. */
typedef struct {
    const char *name;
    size_t variable;
    m2_range curves;
} group;

typedef struct {
    m2_exporter *exporter;
    const m2_tidy_table *table;
    group part;
    m2_shape shape;
    double *levels;
    size_t measure_count;
    const m2_measure *measures[M2_MOST_MEASURES];
    m2_row_stream streams[M2_MOST_MEASURES];
} array;

m2_status m2_exporter_create(m2_result_file *file, m2_log *log, m2_exporter *exporter, m2_error *error) {
    const m2_study *study = &file->study;
    *exporter =
        (m2_exporter){.file = file, .log = log, .times = M2_NEW(&file->arena, const char *, study->times)};
    for (size_t t = 0; exporter->times && t < study->times; t++) {
        exporter->times[t] = m2_arena_format(&file->arena, "%s%s%s", m2_format_number(study->grid[t]).text,
                                             study->clock ? "," : "",
                                             study->clock ? m2_label_time(study->grid[t], true).text : "");
    }
    for (size_t j = 0; j < study->variables; j++) {
        exporter->has_labels = exporter->has_labels || study->variable[j].label_count > 0;
    }
    return m2_arena_status(&file->arena, error);
}

/* Start from a zeroed group. */
static bool next_group(const m2_study *study, m2_scope scope, group *part) {
    if (scope == M2_EACH_COHORT) {
        if (part->curves.end == study->curves) {
            return false;
        }
        part->curves = m2_curves_like(study, part->curves.end, false);
        part->name = study->cohort[part->curves.begin];
        return true;
    }
    part->variable += part->name != NULL;
    part->curves = (m2_range){0, study->curves};
    if (part->variable >= (scope == M2_AT_ROOT ? 1 : study->variables)) {
        return false;
    }
    part->name = scope == M2_AT_ROOT ? "" : study->variable[part->variable].name;
    return true;
}

static const char *path_of(const m2_exporter *exporter, const m2_tidy_table *table, const group *part,
                           const char *dataset) {
    const char *path = table->scope == M2_AT_ROOT
                           ? dataset
                           : m2_store_path(&exporter->file->arena, table->parent, part->name, dataset);
    return path ? path : "(out of memory)";
}

static bool any_group_has(const m2_exporter *exporter, const m2_tidy_table *table, const char *dataset) {
    for (group part = {0}; next_group(&exporter->file->study, table->scope, &part);) {
        if (m2_reader_has(exporter->file->reader, path_of(exporter, table, &part, dataset))) {
            return true;
        }
    }
    return false;
}

bool m2_tidy_is_present(const m2_exporter *exporter, const m2_tidy_table *table) {
    return any_group_has(exporter, table, table->measures[0].dataset);
}

static void put_name(m2_csv_writer *csv, const char *name, const char *suffix) {
    m2_put_verbatim(csv, name);
    (void)fputs(suffix, csv->stream);
}

void m2_put_time_header(m2_exporter *exporter, const char *suffix) {
    put_name(&exporter->csv, "time", suffix);
    if (exporter->file->study.clock) {
        put_name(&exporter->csv, "clock", suffix);
    }
}

void m2_put_label(m2_exporter *exporter, size_t variable, double level) {
    if (exporter->has_labels) {
        const m2_variable *owner = &exporter->file->study.variable[variable];
        bool named = level >= 0 && level < (double)owner->label_count && level == floor(level);
        m2_put_text(&exporter->csv, named ? owner->labels[(size_t)level] : "");
    }
}

static const char *suffix_of(const m2_axis *axes, size_t a) {
    if (a > 0 && axes[a - 1] == axes[a]) {
        return "2";
    }
    return a + 1 < M2_MOST_AXES && axes[a + 1] == axes[a] ? "1" : "";
}

static void put_axis_header(const array *data, size_t a) {
    m2_csv_writer *csv = &data->exporter->csv;
    m2_axis axis = data->table->axes[a];
    const char *suffix = suffix_of(data->table->axes, a);
    if (axis == M2_AXIS_GROUP) {
        m2_put_verbatim(csv, data->table->scope == M2_EACH_COHORT ? "cohort" : "variable");
    } else if (axis == M2_AXIS_CURVE) {
        m2_put_verbatim(csv, "subject,day,cohort");
    } else if (axis == M2_AXIS_COMPONENT) {
        m2_put_verbatim(csv, "component");
    } else if (axis == M2_AXIS_LEVEL) {
        m2_put_verbatim(csv, data->exporter->has_labels ? "level,label" : "level");
    }
    if (axis == M2_AXIS_VARIABLE || axis == M2_AXIS_COLUMN) {
        put_name(csv, "variable", suffix);
    }
    if (axis == M2_AXIS_TIME || axis == M2_AXIS_COLUMN) {
        m2_put_time_header(data->exporter, suffix);
    }
}

static void write_header(const array *data) {
    m2_csv_writer *csv = &data->exporter->csv;
    for (size_t a = 0; a < M2_MOST_AXES; a++) {
        put_axis_header(data, a);
    }
    for (size_t k = 0; k < data->measure_count; k++) {
        m2_put_verbatim(csv, data->measures[k]->column);
    }
    if (data->table->labelled && data->exporter->has_labels) {
        m2_put_verbatim(csv, "label");
    }
    m2_end_row(csv);
}

static void put_index(const array *data, m2_axis axis, size_t index) {
    m2_exporter *exporter = data->exporter;
    m2_csv_writer *csv = &exporter->csv;
    const m2_study *study = &exporter->file->study;
    switch (axis) {
    case M2_AXIS_CURVE:
        m2_put_text(csv, study->subject[data->part.curves.begin + index]);
        m2_put_text(csv, study->day[data->part.curves.begin + index]);
        m2_put_text(csv, study->cohort[data->part.curves.begin + index]);
        break;
    case M2_AXIS_COMPONENT:
        m2_put_count(csv, index + 1);
        break;
    case M2_AXIS_VARIABLE:
        m2_put_text(csv, study->variable[index].name);
        break;
    case M2_AXIS_COLUMN:
        m2_put_text(csv, study->variable[index / study->times].name);
        m2_put_verbatim(csv, exporter->times[index % study->times]);
        break;
    case M2_AXIS_TIME:
        m2_put_verbatim(csv, exporter->times[index]);
        break;
    case M2_AXIS_LEVEL:
        m2_put_number(csv, data->levels[index]);
        m2_put_label(exporter, data->part.variable, data->levels[index]);
        break;
    case M2_AXIS_GROUP:
        m2_put_text(csv, data->part.name);
        break;
    case M2_NO_AXIS:
        break;
    }
}

static bool is_dimension(m2_axis axis) {
    return axis != M2_NO_AXIS && axis != M2_AXIS_GROUP;
}

static void write_cell(const array *data, size_t row, size_t cell, const double *const *values) {
    size_t variable = 0;
    for (size_t a = 0, d = 0; a < M2_MOST_AXES; a++) {
        m2_axis axis = data->table->axes[a];
        size_t index = row;
        if (is_dimension(axis) && d++ > 0) {
            index = cell / m2_shape_elements(data->shape, d) % data->shape.size[d - 1];
        }
        variable = axis == M2_AXIS_VARIABLE ? index : variable;
        put_index(data, axis, index);
    }
    for (size_t k = 0; k < data->measure_count; k++) {
        m2_put_number(&data->exporter->csv, values[k] ? values[k][cell] : NAN);
    }
    if (data->table->labelled) {
        m2_put_label(data->exporter, variable, values[0][cell]);
    }
    m2_end_row(&data->exporter->csv);
}

/* Only the file knows how many components and levels there are. */
static m2_status expect_shape(array *data, m2_arena *arena, m2_error *error) {
    const m2_result_file *file = data->exporter->file;
    const char *path = path_of(data->exporter, data->table, &data->part, data->measures[0]->dataset);
    m2_status status = m2_read_shape(file->reader, path, &data->shape, error);
    const size_t known[M2_AXIS_GROUP] = {[M2_AXIS_CURVE] = m2_length(data->part.curves),
                                         [M2_AXIS_VARIABLE] = file->study.variables,
                                         [M2_AXIS_TIME] = file->study.times,
                                         [M2_AXIS_COLUMN] = m2_study_columns(&file->study)};
    data->shape.dimensions = 0;
    for (size_t a = 0; status == M2_OK && a < M2_MOST_AXES; a++) {
        m2_axis axis = data->table->axes[a];
        if (!is_dimension(axis)) {
            continue;
        }
        size_t *size = &data->shape.size[data->shape.dimensions++];
        if (axis == M2_AXIS_LEVEL) {
            status =
                m2_read_doubles(file->reader, path_of(data->exporter, data->table, &data->part, "levels"),
                                M2_SHAPE(*size), arena, &data->levels, error);
        } else if (axis != M2_AXIS_COMPONENT) {
            *size = known[axis];
        }
    }
    return status;
}

static m2_status write_row(array *data, size_t row, m2_error *error) {
    const double *values[M2_MOST_MEASURES] = {m2_stream_row(&data->streams[0], row, error)};
    if (!values[0]) {
        return M2_FAILED;
    }
    for (size_t k = 1; k < data->measure_count; k++) {
        if (data->streams[k].path && !(values[k] = m2_stream_row(&data->streams[k], row, error))) {
            return M2_FAILED;
        }
    }
    size_t cells = m2_shape_elements(data->shape, 1);
    for (size_t cell = 0; cell < cells; cell++) {
        if (!data->table->sparse || !isnan(values[0][cell])) {
            write_cell(data, row, cell, values);
        }
    }
    return M2_OK;
}

static m2_status write_group(array *data, m2_error *error) {
    m2_exporter *exporter = data->exporter;
    const m2_reader *reader = exporter->file->reader;
    m2_arena arena = {0};
    m2_status status = expect_shape(data, &arena, error);
    for (size_t k = 0; status == M2_OK && k < data->measure_count; k++) {
        const char *path = path_of(exporter, data->table, &data->part, data->measures[k]->dataset);
        data->streams[k].path = NULL;
        if (k == 0 || m2_reader_has(reader, path)) {
            status = m2_row_stream_open(reader, path, data->shape, &arena, &data->streams[k], error);
        }
    }
    for (size_t row = 0; status == M2_OK && row < data->shape.size[0] && !ferror(exporter->csv.stream);
         row++) {
        status = write_row(data, row, error);
        m2_progress(exporter->log, data->table->name, (double)(row + 1) / (double)data->shape.size[0]);
    }
    m2_arena_free(&arena);
    return status;
}

m2_status m2_tidy_write(m2_exporter *exporter, const m2_tidy_table *table, FILE *stream, m2_error *error) {
    exporter->csv = (m2_csv_writer){.stream = stream};
    if (table->write) {
        return table->write(exporter, error);
    }
    array data = {.exporter = exporter, .table = table, .measure_count = 1, .measures = {table->measures}};
    for (size_t k = 1; k < M2_MOST_MEASURES && table->measures[k].column; k++) {
        if (any_group_has(exporter, table, table->measures[k].dataset)) {
            data.measures[data.measure_count++] = &table->measures[k];
        }
    }
    write_header(&data);
    m2_status status = M2_OK;
    while (status == M2_OK && next_group(&exporter->file->study, table->scope, &data.part)) {
        if (m2_reader_has(exporter->file->reader,
                          path_of(exporter, table, &data.part, table->measures[0].dataset))) {
            status = write_group(&data, error);
        }
    }
    return status;
}
