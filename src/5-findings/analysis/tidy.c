#include "analysis/tidy.h"

#include <limits.h>
#include <math.h>
#include <string.h>

typedef struct {
    m2_exporter *exporter;
    const m2_tidy_table *table;
    m2_part part;
    const char *axes;
    double *levels; /* or lags */
    const char **terms;
    size_t *first_curves; /* of the part's subjects */
    size_t measure_count;
    const m2_measure *measures[M2_MOST_MEASURES];
    m2_row_stream streams[M2_MOST_MEASURES];
    size_t repeats[M2_MOST_MEASURES];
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

static bool next_part(const m2_result_file *file, const m2_tidy_table *table, m2_part *part) {
    bool more = m2_next_part(file, table->scope, part);
    *part = m2_level_part(part, table->variation);
    return more;
}

static bool any_part_has(const m2_result_file *file, const m2_tidy_table *table, m2_dataset dataset) {
    for (m2_part part = {0}; next_part(file, table, &part);) {
        if (m2_part_has(&part, dataset)) {
            return true;
        }
    }
    return false;
}

bool m2_tidy_is_present(const m2_result_file *file, const m2_tidy_table *table) {
    if (table->of_covariates) {
        return file->study.covariates.count > 0;
    }
    m2_dataset needed = table->measures[0].dataset;
    return needed == M2_NO_DATASET || any_part_has(file, table, needed);
}

static void put_name(m2_csv_writer *csv, const char *name, const char *suffix) {
    m2_put_verbatim(csv, name);
    (void)fputs(suffix, csv->stream);
}

void m2_put_curve(m2_exporter *exporter, size_t curve) {
    const m2_study *study = &exporter->file->study;
    m2_put_text(&exporter->csv, study->subject[curve]);
    m2_put_text(&exporter->csv, study->day[curve]);
    m2_put_text(&exporter->csv, study->cohort[curve]);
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

/* The part's name comes first, or after a curve's or a subject's, which has that of its cohort. */
static bool names_part_before(const array *data, size_t a) {
    bool by_curve = data->axes[0] == M2_AXIS_CURVE || data->axes[0] == M2_AXIS_SUBJECT;
    return a == by_curve &&
           (data->table->scope == M2_OF_VARIABLE || (data->table->scope == M2_OF_COHORT && !by_curve));
}

static void put_axis_header(const array *data, size_t a) {
    m2_csv_writer *csv = &data->exporter->csv;
    char axis = data->axes[a];
    const char *suffix = data->axes[a + 1] == axis ? "1" : "";
    suffix = a > 0 && data->axes[a - 1] == axis ? "2" : suffix;
    if (names_part_before(data, a)) {
        m2_put_verbatim(csv, data->table->scope == M2_OF_COHORT ? "cohort" : "variable");
    }
    static const char *const plain[CHAR_MAX] = {[M2_AXIS_CURVE] = "subject,day,cohort",
                                                [M2_AXIS_SUBJECT] = "subject,cohort",
                                                [M2_AXIS_COMPONENT] = "component",
                                                [M2_AXIS_TERM] = "term",
                                                [M2_AXIS_LAG] = "lag"};
    if (plain[(size_t)axis]) {
        m2_put_verbatim(csv, plain[(size_t)axis]);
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
    for (size_t a = 0; data->axes[a]; a++) {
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

static void put_index(const array *data, char axis, size_t index) {
    m2_exporter *exporter = data->exporter;
    m2_csv_writer *csv = &exporter->csv;
    const m2_study *study = &exporter->file->study;
    switch (axis) {
    case M2_AXIS_CURVE:
        m2_put_curve(exporter, data->part.curves.begin + index);
        break;
    case M2_AXIS_SUBJECT:
        m2_put_text(csv, study->subject[data->first_curves[index]]);
        m2_put_text(csv, study->cohort[data->first_curves[index]]);
        break;
    case M2_AXIS_TERM:
        m2_put_text(csv, data->terms[index]);
        break;
    case M2_AXIS_LAG:
        m2_put_number(csv, data->levels[index]);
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
    default:
        m2_put_number(csv, data->levels[index]);
        m2_put_label(exporter, data->part.variable, data->levels[index]);
        break;
    }
}

static void write_cell(const array *data, const size_t *index, size_t cell, const double *const *values) {
    for (size_t a = 0; data->axes[a]; a++) {
        if (names_part_before(data, a)) {
            m2_put_text(&data->exporter->csv, data->part.name);
        }
        put_index(data, data->axes[a], index[a]);
    }
    for (size_t k = 0; k < data->measure_count; k++) {
        m2_put_number(&data->exporter->csv, values[k] ? values[k][cell / data->repeats[k]] : NAN);
    }
    if (data->table->labelled) {
        m2_put_label(data->exporter, index[1], values[0][cell]);
    }
    m2_end_row(&data->exporter->csv);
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
    m2_shape shape = data->streams[0].shape;
    size_t index[M2_MAX_DIMENSIONS] = {row};
    for (size_t cell = 0, cells = m2_shape_elements(shape, 1); cell < cells; cell++) {
        if (!data->table->sparse || !isnan(values[0][cell])) {
            write_cell(data, index, cell, values);
        }
        for (size_t d = shape.dimensions - 1; d > 0 && ++index[d] == shape.size[d]; d--) {
            index[d] = 0;
        }
    }
    return M2_OK;
}

/* What the indices stand for, along the axes that the study does not describe. */
static m2_status read_keys(array *data, m2_arena *arena, m2_error *error) {
    m2_part *part = &data->part;
    size_t counted = strcspn(
        data->axes, (const char[]){M2_AXIS_COMPONENT, M2_AXIS_LEVEL, M2_AXIS_TERM, M2_AXIS_LAG, '\0'});
    part->count = data->axes[counted] ? data->streams[0].shape.size[counted] : 0;
    data->first_curves = M2_NEW(arena, size_t, data->axes[0] == M2_AXIS_SUBJECT ? part->subjects : 0);
    if (arena->failed) {
        return m2_arena_status(arena, error);
    }
    for (size_t i = 0; data->axes[0] == M2_AXIS_SUBJECT && i < part->subjects; i++) {
        data->first_curves[i] =
            i ? m2_curves_like(part->study, data->first_curves[i - 1], true).end : part->curves.begin;
    }
    switch (data->axes[counted]) {
    case M2_AXIS_LEVEL:
        return m2_part_read(part, M2_SET_LEVELS, arena, &data->levels, error);
    case M2_AXIS_LAG:
        return m2_part_read(part, M2_SET_CARRYOVER_LAGS, arena, &data->levels, error);
    case M2_AXIS_TERM:
        return m2_read_texts(part->file->reader, m2_locate(part, M2_SET_EFFECT_NAMES, arena).path,
                             part->count, arena, &data->terms, error);
    default:
        return M2_OK;
    }
}

static m2_status write_part(array *data, m2_error *error) {
    m2_part *part = &data->part;
    m2_arena arena = {0};
    m2_status status = m2_part_stream(part, data->measures[0]->dataset, &arena, &data->streams[0], error);
    const m2_shape *shape = &data->streams[0].shape;
    status = status == M2_OK ? read_keys(data, &arena, error) : status;
    data->repeats[0] = 1;
    for (size_t k = 1; status == M2_OK && k < data->measure_count; k++) {
        data->streams[k].path = NULL;
        if (m2_part_has(part, data->measures[k]->dataset)) {
            status = m2_part_stream(part, data->measures[k]->dataset, &arena, &data->streams[k], error);
            data->repeats[k] = m2_shape_elements(*shape, data->streams[k].shape.dimensions);
        }
    }
    for (size_t row = 0; status == M2_OK && row < shape->size[0] && !ferror(data->exporter->csv.stream);
         row++) {
        status = write_row(data, row, error);
        m2_progress(data->exporter->log, data->table->name, (double)(row + 1) / (double)shape->size[0]);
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
        if (any_part_has(exporter->file, table, table->measures[k].dataset)) {
            data.measures[data.measure_count++] = &table->measures[k];
        }
    }
    m2_status status = M2_OK;
    while (status == M2_OK && next_part(exporter->file, table, &data.part)) {
        if (!data.axes) {
            data.axes = m2_locate(&data.part, table->measures[0].dataset, &exporter->file->arena).axes;
            write_header(&data);
        }
        status = m2_part_has(&data.part, table->measures[0].dataset) ? write_part(&data, error) : M2_OK;
    }
    return status;
}
