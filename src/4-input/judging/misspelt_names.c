/* Names that new data or their options spell otherwise than the fit does. */
#include "judging/phrases.h"

enum { SHORTEST_NAME = 4 };

/* One letter is added, lost, changed or swapped with the next. Q1 and Q2 are two names, not a slip. */
static bool is_slip(const char *a, const char *b) {
    size_t a_end = strlen(a);
    size_t b_end = strlen(b);
    if (m2_max(a_end, b_end) < SHORTEST_NAME) {
        return false;
    }
    size_t same = 0;
    while (a[same] && m2_lower(a[same]) == m2_lower(b[same])) {
        same++;
    }
    while (a_end > same && b_end > same && m2_lower(a[a_end - 1]) == m2_lower(b[b_end - 1])) {
        a_end--;
        b_end--;
    }
    size_t longer = m2_max(a_end, b_end) - same;
    bool swapped = longer == 2 && a_end == b_end && a[same] == b[same + 1] && a[same + 1] == b[same];
    bool in_number = (a_end > same && m2_is_digit(a[same])) || (b_end > same && m2_is_digit(b[same]));
    return (longer == 1 || swapped) && !in_number;
}

static bool is_fitted(const m2_study *study, const char *name) {
    bool fitted = false;
    for (size_t j = 0; j < study->variables; j++) {
        fitted = fitted || m2_same_name(m2_text_of(name), study->variable[j].name);
    }
    return fitted;
}

static void look_for_slip(const m2_inquiry *inquiry, const char *absent) {
    const m2_reading *reading = inquiry->reading;
    for (const m2_file *file = reading->file; file < reading->file + reading->file_count; file++) {
        bool matrix = file->layout == M2_MATRIX;
        for (size_t k = 0; k < (matrix ? 1 : file->header.count); k++) {
            const char *name = matrix ? file->matrix_name : file->header.name[k];
            if (is_slip(absent, name) && !is_fitted(inquiry->study, name)) {
                m2_warn(inquiry->log,
                        "the fit's variable %s is wholly missing from the new data, but %s has '%s'; if that "
                        "is the "
                        "same, rename it",
                        m2_shown(absent).text, file->path, m2_shown(name).text);
                return;
            }
        }
    }
}

void m2_judge_names(const m2_inquiry *inquiry) {
    const m2_reading *reading = inquiry->reading;
    for (size_t j = 0; reading->like && j < inquiry->study->variables; j++) {
        if (!inquiry->variable[j].track->found) {
            look_for_slip(inquiry, inquiry->study->variable[j].name);
        }
    }
    size_t option = 0;
    for (size_t i = 0; reading->like && i < reading->arguments->setting_count; i++) {
        if (strcmp(reading->arguments->settings[i].name, "var") != 0) {
            continue;
        }
        if (i >= m2_inherited_settings(reading) && !reading->variables.option_used[option]) {
            m2_warn(inquiry->log, "--var %s matches no variable of the fit, and has no effect",
                    m2_shown(reading->request.var[option].name).text);
        }
        option++;
    }
}
