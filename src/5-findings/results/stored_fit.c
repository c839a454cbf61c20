#include "results/stored_fit.h"

static bool rises(const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(values[i]) || (i > 0 && values[i] <= values[i - 1])) {
            return false;
        }
    }
    return true;
}

static m2_status check_grid(const m2_result_file *file, m2_error *error) {
    const m2_study *study = &file->study;
    bool sound = rises(study->grid, study->times);
    for (size_t t = 0; sound && study->bin_edges && t < study->times; t++) {
        sound = rises((double[]){study->bin_edges[t], study->grid[t], study->bin_edges[t + 1]}, 3);
    }
    return sound ? M2_OK
                 : m2_fail(error,
                           "%s is damaged: its grid does not rise, or leaves its bins; run the fit again",
                           file->path);
}

static m2_status read_options(m2_stored_fit *fit, m2_error *error) {
    m2_text_list names;
    m2_text_list values;
    if (m2_result_texts(&fit->file, M2_SET_OPTION_NAMES, &names, error) != M2_OK ||
        m2_result_texts(&fit->file, M2_SET_OPTION_VALUES, &values, error) != M2_OK) {
        return M2_FAILED;
    }
    if (!names.items || names.count != values.count) {
        return m2_damaged(&fit->file.whole, M2_SET_OPTION_NAMES, "is missing, or does not match its values",
                          error);
    }
    fit->options.settings = M2_NEW(&fit->file.arena, m2_setting, names.count);
    for (size_t i = 0; fit->options.settings && i < names.count; i++) {
        fit->options.settings[fit->options.setting_count++] = (m2_setting){names.items[i], values.items[i]};
    }
    return m2_arena_status(&fit->file.arena, error);
}

static m2_status read_levels(m2_stored_fit *fit, m2_error *error) {
    const m2_study *study = &fit->file.study;
    fit->levels = M2_NEW(&fit->file.arena, m2_level_set, fit->margins.cohorts.count * study->variables);
    for (size_t i = 0; fit->levels && i < fit->margins.count; i++) {
        m2_margin margin = {0};
        if (m2_has_levels(study->variable[i / study->times % study->variables].type) &&
            m2_read_margin(&fit->margins, i, &margin, error) != M2_OK) {
            return M2_FAILED;
        }
        for (size_t k = 0; k < margin.count; k++) {
            m2_level_add(&fit->levels[i / study->times], margin.levels[k].value, &fit->file.arena);
        }
    }
    return m2_arena_status(&fit->file.arena, error);
}

m2_status m2_stored_fit_open(const m2_team *team, const char *path, m2_stored_fit *fit, m2_error *error) {
    *fit = (m2_stored_fit){0};
    bool well = m2_result_file_open(path, M2_A_FIT_WITHOUT_CURVES, &fit->file, error) == M2_OK &&
                check_grid(&fit->file, error) == M2_OK && read_options(fit, error) == M2_OK &&
                m2_margin_reader_open(&fit->file, &fit->margins, error) == M2_OK &&
                read_levels(fit, error) == M2_OK;
    fit->file.only_finite = true;
    return m2_agree(team, well ? M2_OK : M2_FAILED, error);
}

void m2_stored_fit_free(m2_stored_fit *fit) {
    m2_correlation_free(&fit->correlation);
    m2_result_file_close(&fit->file);
}
