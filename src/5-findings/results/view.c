#include "results/view.h"

#include <math.h>
#include <string.h>

static double rebuilt_variance(const m2_view *view, size_t column) {
    size_t variables = view->part.study->variables;
    size_t times = view->part.study->times;
    double variance = 0;
    for (size_t l = 0; l < view->components.count; l++) {
        double height = view->components.functions[l * times + column % times];
        variance += height * height *
                    view->score_covariance[(l * variables + column / times) * variables + column / times];
    }
    return variance;
}

static void rebuild_row(const m2_view *view, size_t column, double *row) {
    size_t variables = view->part.study->variables;
    size_t times = view->part.study->times;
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

m2_status m2_view_row(const m2_view *view, size_t column, double *row, m2_error *error) {
    if (view->rebuilt) {
        rebuild_row(view, column, row);
    } else if (m2_part_read_row(&view->part, M2_SET_CORRELATION, column, row, error) != M2_OK) {
        return M2_FAILED;
    }
    for (size_t i = 0; i < m2_study_columns(view->part.study); i++) {
        row[i] *= view->scale[column] * view->scale[i];
    }
    return M2_OK;
}

static m2_status find_scale(m2_view *view, m2_arena *arena, m2_error *error) {
    size_t columns = m2_study_columns(view->part.study);
    view->scale = M2_NEW(arena, double, columns);
    double *row = M2_NEW(arena, double, columns);
    m2_status status = m2_arena_status(arena, error);
    for (size_t column = 0; status == M2_OK && column < columns; column++) {
        double variance = view->rebuilt ? rebuilt_variance(view, column) : 1;
        if (view->part.method.raw) {
            status = m2_part_read_row(&view->part, M2_SET_CORRELATION, column, row, error);
            variance = row[column];
        }
        view->scale[column] = variance > 0 ? 1 / sqrt(variance) : NAN;
    }
    return status;
}

/* A large or an early truth has no components, and the latter no weights. */
static m2_status read_view(m2_part part, const char *name, size_t leading, m2_view *view, m2_error *error) {
    m2_arena *arena = &part.file->arena;
    *view = (m2_view){part, name, m2_count_subjects(&part),
                      .rebuilt = part.method.separable && !m2_part_has(&part, M2_SET_CORRELATION)};
    if (part.file->is_truth && !m2_part_has(&part, M2_SET_FUNCTIONS)) {
        view->weights = M2_NEW(arena, double, part.study->times);
        if (view->weights) {
            m2_quadrature_weights(part.study->grid, part.study->times, false, view->weights);
        }
        return find_scale(view, arena, error);
    }
    bool well = m2_part_components(&view->part, part.method.separable ? SIZE_MAX : leading, arena,
                                   &view->components, error) == M2_OK &&
                m2_part_read(&part.file->whole, M2_SET_WEIGHTS, arena, &view->weights, error) == M2_OK &&
                (!part.method.separable || m2_part_read(&view->part, M2_SET_SCORE_COVARIANCE, arena,
                                                        &view->score_covariance, error) == M2_OK);
    return well ? find_scale(view, arena, error) : M2_FAILED;
}

m2_status m2_view_level(const m2_view *total, m2_variation variation, size_t leading, m2_view *view,
                        m2_error *error) {
    m2_status status = read_view(m2_level_part(&total->part, variation), total->name, leading, view, error);
    for (size_t i = 0; status == M2_OK && i < m2_study_columns(total->part.study); i++) {
        view->scale[i] = isnan(total->scale[i]) ? NAN : 1;
    }
    return status;
}

m2_status m2_view_pooled(m2_result_file *file, size_t leading, m2_view *view, m2_error *error) {
    return read_view(file->whole, file->path, leading, view, error);
}

/* A cohort's surface says nothing of a variable or a time that the cohort lacks. */
static m2_status hide_unobserved(const m2_view *view, m2_error *error) {
    const m2_study *study = view->part.study;
    size_t columns = m2_study_columns(study);
    size_t unseen = columns;
    m2_arena arena = {0};
    m2_row_stream stream;
    bool *seen = M2_NEW(&arena, bool, columns);
    m2_status status = m2_arena_status(&arena, error);
    if (status == M2_OK) {
        status = m2_part_stream(&view->part.file->whole, M2_SET_VALUES, &arena, &stream, error);
    }
    for (size_t curve = view->part.curves.begin;
         status == M2_OK && unseen > 0 && curve < view->part.curves.end; curve++) {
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

m2_status m2_view_cohorts(m2_result_file *file, size_t leading, m2_view **views, size_t *count,
                          m2_error *error) {
    size_t most = 0;
    for (m2_part part = {0}; m2_next_part(file, M2_OF_COHORT, &part);) {
        most++;
    }
    *views = M2_NEW(&file->arena, m2_view, most);
    *count = 0;
    m2_status status = m2_arena_status(&file->arena, error);
    for (m2_part part = {0}; status == M2_OK && m2_next_part(file, M2_OF_COHORT, &part);) {
        if (m2_reader_has(file->reader, m2_part_group(&part, &file->arena))) {
            m2_view *view = &(*views)[(*count)++];
            status = read_view(part, part.name, leading, view, error);
            status = status == M2_OK ? hide_unobserved(view, error) : status;
        }
    }
    return status;
}
