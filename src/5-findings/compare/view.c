#include "compare/view.h"

#include "analysis/row_stream.h"

#include <math.h>
#include <string.h>

m2_status m2_fit_file_open(const char *path, m2_result_file *file, m2_error *error) {
    *file = (m2_result_file){0};
    m2_reader *reader = NULL;
    m2_status status = m2_reader_open_result(path, "fit", &reader, error);
    m2_reader_close(reader);
    status = status == M2_OK ? m2_result_file_open(path, file, error) : status;
    if (status == M2_OK && (file->study.curves == 0 || m2_study_columns(&file->study) == 0)) {
        return m2_fail(error, "%s holds no curves", path);
    }
    return status;
}

m2_status m2_read_components(const m2_reader *reader, const char *group, m2_shape one, m2_arena *arena,
                             m2_components *components, m2_error *error) {
    const char *values = m2_arena_format(arena, "%s/eigenvalues", group);
    const char *shares = m2_arena_format(arena, "%s/explained", group);
    const char *functions = m2_arena_format(arena, "%s/eigenfunctions", group);
    size_t count = 0;
    m2_status status = m2_arena_status(arena, error);
    status = status == M2_OK ? m2_read_length(reader, values, &count, error) : status;
    if (status != M2_OK || count == 0) {
        return status != M2_OK ? status : m2_fail(error, "%s: %s is empty", m2_reader_path(reader), values);
    }
    *components = (m2_components){.count = count, .size = m2_shape_elements(one, 0)};
    m2_shape all = {one.dimensions + 1, {count, one.size[0], one.size[1]}};
    status = m2_read_doubles(reader, values, M2_SHAPE(count), arena, &components->eigenvalues, error);
    if (status == M2_OK) {
        status = m2_read_doubles(reader, shares, M2_SHAPE(count), arena, &components->explained, error);
    }
    return status == M2_OK ? m2_read_doubles(reader, functions, all, arena, &components->functions, error)
                           : status;
}

static double rebuilt_variance(const m2_view *view, size_t column) {
    size_t variables = view->study->variables;
    size_t times = view->study->times;
    double variance = 0;
    for (size_t l = 0; l < view->components.count; l++) {
        double height = view->components.functions[l * times + column % times];
        variance += height * height *
                    view->score_covariance[(l * variables + column / times) * variables + column / times];
    }
    return variance;
}

static void rebuild_row(const m2_view *view, size_t column, double *row) {
    size_t variables = view->study->variables;
    size_t times = view->study->times;
    memset(row, 0, variables * times * sizeof *row);
    for (size_t l = 0; l < view->components.count; l++) {
        const double *function = view->components.functions + l * times;
        const double *covariance = view->score_covariance + (l * variables + column / times) * variables;
        for (size_t k = 0; k < variables; k++) {
            double factor = covariance[k] * function[column % times];
            for (size_t t = 0; t < times; t++) {
                row[k * times + t] += factor * function[t];
            }
        }
    }
}

static m2_status read_row(const m2_view *view, size_t column, double *row, m2_error *error) {
    size_t columns = m2_study_columns(view->study);
    if (!view->correlation) {
        rebuild_row(view, column, row);
        return M2_OK;
    }
    return m2_read_rows(view->reader, view->correlation, M2_FLOAT64, M2_SHAPE(columns, columns),
                        (m2_range){column, column + 1}, row, error);
}

m2_status m2_view_row(const m2_view *view, size_t column, double *row, m2_error *error) {
    m2_status status = read_row(view, column, row, error);
    for (size_t i = 0; status == M2_OK && i < m2_study_columns(view->study); i++) {
        row[i] *= view->scale[column] * view->scale[i];
    }
    return status;
}

static m2_status find_scale(m2_view *view, m2_arena *arena, m2_error *error) {
    size_t columns = m2_study_columns(view->study);
    view->scale = M2_NEW(arena, double, columns);
    double *row = M2_NEW(arena, double, columns);
    m2_status status = m2_arena_status(arena, error);
    for (size_t column = 0; status == M2_OK && column < columns; column++) {
        double variance = view->correlation ? 1 : rebuilt_variance(view, column);
        if (view->naive) {
            status = read_row(view, column, row, error);
            variance = row[column];
        }
        view->scale[column] = variance > 0 ? 1 / sqrt(variance) : NAN;
    }
    return status;
}

static m2_status read_view(m2_result_file *file, const char *group, m2_view *view, m2_error *error) {
    const m2_study *study = view->study = &file->study;
    const m2_reader *reader = view->reader = file->reader;
    m2_arena *arena = &file->arena;
    view->method = m2_read_text_attribute(reader, "/", "method", arena);
    if (!view->method) {
        return m2_fail(error, "%s does not say by which method it was fitted", m2_reader_path(reader));
    }
    view->separable = strcmp(view->method, "ps") == 0;
    view->naive = strcmp(view->method, "naive") == 0;
    for (size_t i = view->curves.begin; i < view->curves.end; i = m2_curves_like(study, i, true).end) {
        view->subjects++;
    }
    const char *basis = m2_arena_format(arena, "%s/%s", group, view->separable ? "ps" : "fpca");
    const char *covariance = m2_arena_format(arena, "%s/ps/score_covariance", group);
    view->correlation = m2_arena_format(arena, "%s/correlation", group);
    view->scores = basis ? m2_arena_format(arena, "%s/scores", basis) : NULL;
    m2_shape one = view->separable ? M2_SHAPE(study->times) : M2_SHAPE(study->variables, study->times);
    m2_status status = m2_arena_status(arena, error);
    status =
        status == M2_OK ? m2_read_components(reader, basis, one, arena, &view->components, error) : status;
    if (status == M2_OK) {
        status =
            m2_read_doubles(reader, "/grid_weights", M2_SHAPE(study->times), arena, &view->weights, error);
    }
    if (status == M2_OK && view->separable) {
        m2_shape shape = M2_SHAPE(view->components.count, study->variables, study->variables);
        status = m2_read_doubles(reader, covariance, shape, arena, &view->score_covariance, error);
        view->correlation = m2_reader_has(reader, view->correlation) ? view->correlation : NULL;
    }
    return status == M2_OK ? find_scale(view, arena, error) : status;
}

m2_status m2_view_pooled(m2_result_file *file, m2_view *view, m2_error *error) {
    *view = (m2_view){.name = m2_reader_path(file->reader), .curves = {0, file->study.curves}};
    return read_view(file, "", view, error);
}

/* A cohort's surface says nothing of a variable or a time that the cohort lacks. */
static m2_status hide_unobserved(const m2_view *view, m2_error *error) {
    const m2_study *study = view->study;
    size_t columns = m2_study_columns(study);
    size_t unseen = columns;
    m2_arena arena = {0};
    m2_row_stream stream;
    bool *seen = M2_NEW(&arena, bool, columns);
    m2_status status = m2_arena_status(&arena, error);
    if (status == M2_OK) {
        m2_shape shape = M2_SHAPE(study->curves, study->variables, study->times);
        status = m2_row_stream_open(view->reader, "/values", shape, &arena, &stream, error);
    }
    for (size_t curve = view->curves.begin; status == M2_OK && unseen > 0 && curve < view->curves.end;
         curve++) {
        const double *values = m2_stream_row(&stream, curve, error);
        status = values ? M2_OK : M2_FAILED;
        for (size_t i = 0; values && i < columns; i++) {
            unseen -= !seen[i] && !isnan(values[i]);
            seen[i] = seen[i] || !isnan(values[i]);
        }
    }
    for (size_t i = 0; status == M2_OK && i < columns; i++) {
        view->scale[i] = seen[i] ? view->scale[i] : NAN;
    }
    m2_arena_free(&arena);
    return status;
}

m2_status m2_view_cohorts(m2_result_file *file, m2_view **views, size_t *count, m2_error *error) {
    const m2_study *study = &file->study;
    const char **members = NULL;
    size_t most = m2_list_members(file->reader, "/cohorts", &file->arena, &members);
    *views = M2_NEW(&file->arena, m2_view, most);
    *count = 0;
    m2_status status = m2_arena_status(&file->arena, error);
    for (size_t first = 0; status == M2_OK && *count < most && first < study->curves;) {
        m2_range curves = m2_curves_like(study, first, false);
        const char *group = m2_store_path(&file->arena, "/cohorts", study->cohort[first], NULL);
        status = m2_arena_status(&file->arena, error);
        if (status == M2_OK && m2_reader_has(file->reader, group)) {
            m2_view *view = &(*views)[(*count)++];
            *view = (m2_view){.name = study->cohort[first], .curves = curves};
            status = read_view(file, group, view, error);
            status = status == M2_OK ? hide_unobserved(view, error) : status;
        }
        first = curves.end;
    }
    return status;
}
