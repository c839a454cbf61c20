#include "results/stored_fit.h"

#include "store/study_file.h"

static bool rises(const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(values[i]) || (i > 0 && values[i] <= values[i - 1])) {
            return false;
        }
    }
    return true;
}

static m2_status check_study(const m2_stored_fit *fit, m2_error *error) {
    const m2_study *study = &fit->study;
    if (study->variables == 0) {
        return m2_damaged(fit, "/variables/name", "is empty", error);
    }
    if (study->times == 0 || !rises(study->grid, study->times)) {
        return m2_damaged(fit, "/grid", "is not a rising list of times", error);
    }
    for (size_t t = 0; study->bin_edges && t < study->times; t++) {
        if (!rises((double[]){study->bin_edges[t], study->grid[t], study->bin_edges[t + 1]}, 3)) {
            return m2_damaged(fit, "/bin_edges", "does not enclose the grid", error);
        }
    }
    return fit->method ? M2_OK : m2_damaged(fit, "the attribute method", "is missing", error);
}

static m2_status read_options(m2_stored_fit *fit, m2_error *error) {
    size_t count = 0;
    const char **names = NULL;
    const char **values = NULL;
    if (m2_read_length(fit->reader, "/options/name", &count, error) != M2_OK ||
        m2_read_texts(fit->reader, "/options/name", count, &fit->arena, &names, error) != M2_OK ||
        m2_read_texts(fit->reader, "/options/value", count, &fit->arena, &values, error) != M2_OK) {
        return M2_FAILED;
    }
    fit->options.settings = M2_NEW(&fit->arena, m2_setting, count);
    for (size_t i = 0; fit->options.settings && i < count; i++) {
        fit->options.settings[fit->options.setting_count++] = (m2_setting){names[i], values[i]};
    }
    return m2_arena_status(&fit->arena, error);
}

m2_status m2_stored_fit_open(const m2_team *team, const char *path, m2_stored_fit *fit, m2_error *error) {
    *fit = (m2_stored_fit){0};
    m2_status status = m2_reader_open_result(path, "fit", &fit->reader, error);
    if (status == M2_OK) {
        fit->method = m2_read_text_attribute(fit->reader, "/", "method", &fit->arena);
        status = m2_read_study_outline(fit->reader, false, &fit->arena, &fit->study, error);
        fit->study.curves = 0;
    }
    status = status == M2_OK ? check_study(fit, error) : status;
    status = status == M2_OK ? read_options(fit, error) : status;
    return m2_agree(team, status, error);
}

m2_status m2_stored_fit_numbers(m2_stored_fit *fit, const char *path, m2_shape shape, double **numbers,
                                m2_error *error) {
    m2_status status = m2_arena_status(&fit->arena, error);
    status =
        status == M2_OK ? m2_read_doubles(fit->reader, path, shape, &fit->arena, numbers, error) : status;
    size_t count = m2_shape_elements(shape, 0);
    for (size_t i = 0; status == M2_OK && i < count; i++) {
        status = isfinite((*numbers)[i]) ? M2_OK : m2_damaged(fit, path, "is not all finite", error);
    }
    return status;
}

void m2_stored_fit_free(m2_stored_fit *fit) {
    m2_reader_close(fit->reader);
    m2_margin_table_free(&fit->margins);
    m2_correlation_free(&fit->correlation);
    m2_arena_free(&fit->arena);
}
