#include "assembly/hdf5_layout.h"

#include "assembly/covariate_sources.h"
#include "assembly/curves.h"
#include "assembly/facts.h"
#include "assembly/filters.h"
#include "assembly/gather.h"
#include "assembly/pieces.h"
#include "assembly/place.h"
#include "assembly/times.h"
#include "assembly/values.h"
#include "assembly/witness.h"
#include "base/grow.h"
#include "base/memory.h"
#include "rows/limits.h"
#include "store/covariate_file.h"

#include <sys/stat.h>

enum { BATCH_VALUES = 1 << 17 };

static m2_status check_size(const m2_reading *reading, const m2_file *file, m2_shape shape, m2_error *error) {
    if (shape.dimensions != 3 || shape.size[0] == 0 || shape.size[1] == 0 || shape.size[2] == 0) {
        return m2_fail(error, "%s: /values must be an array of curves x variables x times, and not empty",
                       file->path);
    }
    if (shape.size[0] > M2_MAX_CURVES || shape.size[1] > M2_MAX_FIELDS || shape.size[2] > M2_MAX_FIELDS) {
        return m2_fail(
            error, "%s: /values is %zu x %zu x %zu, past the limits of %d curves, %d variables and %d times",
            file->path, shape.size[0], shape.size[1], shape.size[2], M2_MAX_CURVES, M2_MAX_VARIABLES,
            M2_MAX_TIMES);
    }
    const m2_reading_request *request = &reading->request;
    bool reduced = request->bins || request->var_count || isfinite(request->from) || isfinite(request->to);
    if (shape.size[2] > M2_MAX_TIMES && !request->bins && !reading->like) {
        return m2_fail(error, "%s has %zu times, past the limit of %d; give --bins", file->path,
                       shape.size[2], M2_MAX_TIMES);
    }
    double curves = reduced || reading->like ? 1 : (double)shape.size[0];
    curves = ceil(curves / (double)(file->pinned ? 1 : reading->team->size));
    double bytes = sizeof(double) * curves * (double)shape.size[1] * (double)shape.size[2];
    double at_hand = (double)m2_memory_at_hand();
    if (bytes > at_hand) {
        return m2_fail(
            error,
            "%s: reading it takes %s, and %s of memory is at hand; use --bins or --var, or ask for more",
            file->path, m2_label_bytes(bytes).text, m2_label_bytes(at_hand).text);
    }
    return M2_OK;
}

/* *texts stays NULL if there is no such dataset. */
static m2_status read_optional(const m2_file *file, const char *path, size_t count, m2_arena *arena,
                               const char ***texts, m2_error *error) {
    return m2_reader_has(file->hdf5, path) ? m2_read_texts(file->hdf5, path, count, arena, texts, error)
                                           : M2_OK;
}

static m2_status read_labels(const m2_file *file, size_t index, m2_arena *arena, m2_error *error) {
    char path[48];
    (void)snprintf(path, sizeof path, "/variables/labels/%zu", index);
    m2_shape shape = {0};
    m2_status status =
        m2_reader_has(file->hdf5, path) ? m2_read_shape(file->hdf5, path, &shape, error) : M2_OK;
    if (status != M2_OK || shape.dimensions == 0) {
        return status;
    }
    if (shape.size[0] > M2_MAX_LEVELS) {
        return m2_fail(error, "%s: %s has more levels than the limit of %d", file->path, path, M2_MAX_LEVELS);
    }
    m2_variable *variable = &file->outline.variable[index];
    variable->label_count = shape.size[0];
    return m2_read_texts(file->hdf5, path, variable->label_count, arena, &variable->labels, error);
}

static m2_status read_variables(m2_file *file, m2_arena *arena, m2_error *error) {
    m2_study *study = &file->outline;
    const char **types = NULL;
    study->variable = M2_NEW(arena, m2_variable, study->variables);
    m2_status status = m2_arena_status(arena, error);
    if (status == M2_OK) {
        status =
            m2_read_texts(file->hdf5, "/variables/name", study->variables, arena, &file->header.name, error);
    }
    if (status == M2_OK) {
        status = read_optional(file, "/variables/type", study->variables, arena, &types, error);
    }
    const char **labels = NULL;
    if (status == M2_OK && m2_reader_content(file->hdf5, "/variables/label") == M2_TEXTS) {
        status = m2_read_texts(file->hdf5, "/variables/label", study->variables, arena, &labels, error);
    }
    file->typed = types;
    for (size_t j = 0; status == M2_OK && j < study->variables; j++) {
        const char *name = m2_decode(arena, m2_trim(m2_text_of(file->header.name[j])));
        study->variable[j].name = file->header.name[j] = name;
        if (!name) {
            return m2_no_memory(error);
        }
        if (!name[0] || (types && !m2_type_from_name(types[j], &study->variable[j].type))) {
            return m2_fail(error,
                           "%s: variable %zu needs a name and, if any, one of the types continuous, "
                           "truncated, ordinal and binary",
                           file->path, j + 1);
        }
        study->variable[j].label = labels && labels[j][0] ? labels[j] : NULL;
        file->header.count++;
        status = read_labels(file, j, arena, error);
    }
    return status;
}

static m2_status read_grid(m2_file *file, m2_arena *arena, m2_error *error) {
    m2_study *study = &file->outline;
    study->clock = m2_read_number_attribute(file->hdf5, "/", "clock") > 0;
    m2_status status =
        m2_read_doubles(file->hdf5, "/grid", M2_SHAPE(study->times), arena, &study->grid, error);
    if (status == M2_OK && m2_reader_has(file->hdf5, "/bin_edges")) {
        status = m2_read_doubles(file->hdf5, "/bin_edges", M2_SHAPE(study->times + 1), arena,
                                 &study->bin_edges, error);
    }
    for (size_t t = 0; status == M2_OK && t < study->times; t++) {
        const double *edge = study->bin_edges ? study->bin_edges + t : NULL;
        double time = study->grid[t];
        if (!(fabs(time) < 1e100) ||
            (edge && !(edge[0] <= time && time < edge[1] && isfinite(edge[1] - edge[0])))) {
            return m2_fail(error, "%s: time %zu of /grid is not finite, or lies outside its /bin_edges",
                           file->path, t + 1);
        }
    }
    return status;
}

static bool all_empty(const char *const *texts, size_t count) {
    for (size_t i = 0; texts && i < count; i++) {
        if (texts[i][0]) {
            return false;
        }
    }
    return true;
}

/* Each row is a curve. So rows with no subject are numbered, and so are a subject's rows with no day. */
static m2_status number_curves(m2_study *study, m2_arena *arena, m2_error *error) {
    size_t n = study->curves;
    bool numbered = all_empty(study->subject, n);
    const char **numbers = M2_NEW(arena, const char *, numbered || all_empty(study->day, n) ? n : 0);
    m2_dictionary rows_of = {0};
    for (size_t i = 0; !arena->failed && numbered && i < n; i++) {
        numbers[i] = m2_arena_format(arena, "%zu", i + 1);
    }
    bool counting = !numbered && all_empty(study->day, n);
    for (size_t i = 0; !arena->failed && counting && i < n; i++) {
        const char *key =
            m2_arena_format(arena, "%s\n%s", study->cohort ? study->cohort[i] : "", study->subject[i]);
        size_t *earlier = key ? m2_dictionary_at(&rows_of, m2_text_of(key)) : NULL;
        arena->failed = !earlier;
        numbers[i] =
            earlier ? m2_arena_format(arena, "%zu", ++*earlier + 1) : NULL; /* M2_ABSENT wraps to 0 */
    }
    study->subject = numbered ? numbers : study->subject;
    study->day = counting && rows_of.count < n ? numbers : study->day;
    m2_dictionary_free(&rows_of);
    return m2_arena_status(arena, error);
}

static m2_status read_curves(m2_file *file, m2_arena *arena, m2_error *error) {
    m2_study *study = &file->outline;
    const char *const paths[] = {"/curves/subject", "/curves/day", "/curves/cohort"};
    const char ***const columns[] = {&study->subject, &study->day, &study->cohort};
    m2_status status = M2_OK;
    for (size_t i = 0; status == M2_OK && i < M2_COUNT(paths); i++) {
        status = read_optional(file, paths[i], study->curves, arena, columns[i], error);
    }
    status = status == M2_OK ? m2_read_covariates(file->hdf5, true, arena, study, error) : status;
    return status == M2_OK ? number_curves(study, arena, error) : status;
}

bool m2_hdf5_layout_recognises(const char *path) {
    struct stat facts; /* a look into a pipe would use it up */
    return stat(path, &facts) == 0 && S_ISREG(facts.st_mode) && m2_is_hdf5(path);
}

m2_status m2_hdf5_layout_open(m2_reading *reading, m2_file *file, m2_error *error) {
    m2_shape shape = {0};
    file->divisible = true;
    m2_status status = m2_reader_open(file->path, &file->hdf5, error);
    if (status == M2_OK && !m2_reader_has(file->hdf5, "/values")) {
        return m2_fail(error, "%s is HDF5 but not a study, which has /values, /grid and /variables/name",
                       file->path);
    }
    if (status == M2_OK) {
        status = m2_read_shape(file->hdf5, "/values", &shape, error);
    }
    if (status == M2_OK) {
        status = check_size(reading, file, shape, error);
    }
    file->outline = (m2_study){.curves = shape.size[0], .variables = shape.size[1], .times = shape.size[2]};
    m2_status (*const steps[])(m2_file *, m2_arena *, m2_error *) = {read_variables, read_grid, read_curves};
    for (size_t i = 0; status == M2_OK && i < M2_COUNT(steps); i++) {
        status = steps[i](file, &reading->arena, error);
    }
    file->has_cohorts = status == M2_OK && file->outline.cohort && file->outline.cohort[0][0];
    /* A fit's stored caps, masks and logs must not be applied to its own values a second time. */
    file->binned = status == M2_OK && reading->like &&
                   m2_read_text_attribute(file->hdf5, "/", "method", &reading->arena);
    return status;
}

static m2_status decode_value(m2_reading *reading, m2_file *file, const m2_column *column, double *value,
                              m2_error *error) {
    m2_track *variable = &reading->variables.item[column->variable];
    const m2_variable *stored = &file->outline.variable[column->column];
    if (isinf(*value) || (stored->label_count && !(*value >= 0 && *value < (double)stored->label_count &&
                                                   *value == floor(*value)))) {
        return m2_fail(error,
                       "%s: %s has the value %g, which is infinite or has no label; NaN marks a missing one",
                       m2_place_in(file, 0).text, stored->name, *value);
    }
    if (reading->pass.masking && !(variable->nonwear > 0)) {
        return M2_OK;
    }
    m2_status status = M2_OK;
    char number[32];
    if (stored->label_count && stored->labels != variable->labels) {
        status = m2_read_value(reading, file, variable, m2_text_of(stored->labels[(size_t)*value]), 0, value,
                               error);
    } else if (!stored->label_count && variable->label_count) {
        (void)snprintf(number, sizeof number, "%.17g", *value);
        status = m2_read_value(reading, file, variable, m2_text_of(number), 0, value, error);
    } else if (!stored->label_count && !file->binned) {
        *value = m2_recode_number(variable, *value);
    }
    variable->census.cells += isnan(*value) ? 0 : 1;
    return status;
}

static m2_status find_curve(m2_reading *reading, m2_file *file, bool wrapped, size_t *curve,
                            m2_error *error) {
    const m2_study *study = &file->outline;
    size_t i = file->hdf5_row;
    m2_curve_names names = {.subject = m2_text_of(study->subject[i]),
                            .cohort = m2_text_of(study->cohort ? study->cohort[i] : ""),
                            .day = {m2_text_of(study->day ? study->day[i] : "")},
                            .wrapped = wrapped};
    names.day_count = names.day[0].length > 0;
    m2_status status = m2_find_curve(reading, file, &names, curve, error);
    return status == M2_OK && !m2_note_facts_in_row(reading, file, *curve, wrapped) ? m2_no_memory(error)
                                                                                    : status;
}

/* `values` points at the first variable's value at this time. */
static m2_status read_items(m2_reading *reading, m2_file *file, const double *values, m2_item *items,
                            size_t *count, m2_error *error) {
    m2_status status = M2_OK;
    *count = 0;
    for (size_t k = 0; status == M2_OK && k < file->column_count; k++) {
        m2_item item = {&file->columns[k], values[file->columns[k].column * file->outline.times] + 0.0};
        if (!isnan(item.value) && m2_is_read(reading, &reading->variables.item[item.column->variable])) {
            status = decode_value(reading, file, item.column, &item.value, error);
            items[*count] = item;
            *count += isnan(item.value) ? 0 : 1;
        }
    }
    return status;
}

static m2_status take_curve(m2_reading *reading, m2_file *file, const double *values, m2_position *positions,
                            m2_item *items, m2_error *error) {
    size_t curve[2] = {M2_ABSENT, M2_ABSENT}; /* the row's own day, and the one before */
    bool kept = true;
    m2_status status =
        m2_filter_subject(reading, file, m2_text_of(file->outline.subject[file->hdf5_row]), &kept, error);
    if (status != M2_OK || !kept) {
        return status;
    }
    status = find_curve(reading, file, false, &curve[0], error);
    if (status == M2_OK && !m2_witness_curve(reading, file, curve[0])) {
        return m2_no_memory(error);
    }
    for (size_t t = 0; status == M2_OK && t < file->outline.times; t++) {
        size_t count = 0;
        status = read_items(reading, file, values + t, items, &count, error);
        if (count == 0 || !m2_is_gathered(reading, positions[t])) {
            reading->pass.counts.values_outside += count;
            continue;
        }
        if (!m2_witness_values(reading, file, items, count)) {
            return m2_no_memory(error);
        }
        if (status == M2_OK && positions[t].wrapped && curve[1] == M2_ABSENT) {
            status = find_curve(reading, file, true, &curve[1], error);
        }
        if (status == M2_OK) {
            status =
                m2_gather(reading, file, curve[positions[t].wrapped], &positions[t], items, count, error);
        }
    }
    return status;
}

static size_t row_at(const m2_file *file, size_t offset) {
    double share = offset < file->bytes ? (double)offset / (double)file->bytes : 1;
    return (size_t)(share * (double)file->outline.curves);
}

/* The other ranks are told all of the outline but the curves' names. */
static m2_status open_again(m2_reading *reading, m2_file *file, m2_error *error) {
    m2_status status = m2_reader_open(file->path, &file->hdf5, error);
    status = status == M2_OK ? read_curves(file, &reading->arena, error) : status;
    m2_find_covariate_columns(reading, file);
    return status;
}

m2_status m2_read_hdf5_rows(m2_reading *reading, m2_file *file, m2_error *error) {
    const m2_study *study = &file->outline;
    size_t columns = m2_study_columns(study);
    size_t batch = m2_divide_up(BATCH_VALUES, columns);
    m2_arena arena = {0};
    double *values = M2_NEW(&arena, double, batch *columns);
    double *times = M2_NEW(&arena, double, study->times);
    m2_position *positions = M2_NEW(&arena, m2_position, study->times);
    m2_item *items = M2_NEW(&arena, m2_item, file->column_count);
    m2_range rows = {row_at(file, file->piece.bytes.begin), row_at(file, file->piece.bytes.end)};
    m2_status status = m2_arena_status(&arena, error);
    if (status == M2_OK && !file->hdf5) {
        status = open_again(reading, file, error);
    }
    if (status == M2_OK) {
        memcpy(times, study->grid, study->times * sizeof *times);
        status = m2_place_times(reading, file, times, study->times, positions, error);
    }
    for (size_t i = rows.begin; status == M2_OK && !reading->again && i < rows.end; i++) {
        size_t in_batch = (i - rows.begin) % batch;
        if (in_batch == 0) {
            m2_show_progress(reading, (double)file->bytes * (double)(i - rows.begin) / (double)study->curves);
            status = m2_read_rows(file->hdf5, "/values", M2_FLOAT64,
                                  M2_SHAPE(study->curves, study->variables, study->times),
                                  (m2_range){i, m2_min(i + batch, rows.end)}, values, error);
        }
        file->hdf5_row = i;
        if (status == M2_OK) {
            status = take_curve(reading, file, values + in_batch * columns, positions, items, error);
        }
    }
    file->found.rows = m2_length(rows);
    m2_arena_free(&arena);
    return status;
}
