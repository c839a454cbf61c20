#include "rows/faults.h"

static m2_row_tally moved(m2_row_tally tally, size_t lines_before) {
    tally.line += lines_before;
    return tally;
}

void m2_faults_merge(m2_row_faults *into, const m2_row_faults *from, size_t lines_before) {
    m2_tally_rows(&into->overlong, moved(from->overlong, lines_before));
    m2_tally_rows(&into->swallowed, moved(from->swallowed, lines_before));
    into->passed_over += from->passed_over;
}

void m2_warn_of_faults(m2_log *log, const char *path, const m2_row_faults *faults, size_t fields) {
    m2_row_tally rows = faults->overlong;
    if (rows.count > 0) {
        m2_warn(
            log,
            "%s, line %zu: the row has %zu fields where others have %zu, so its values may have slipped into "
            "the wrong columns (%zu such row%s); put quotes around text that holds the separator",
            path, rows.line, rows.detail, fields, rows.count, m2_plural(rows.count));
    }
    rows = faults->swallowed;
    if (rows.count > 0) {
        m2_warn(
            log,
            "%s, line %zu: a quote opens here and its field spans %zu lines that look like rows (%zu row%s "
            "lost in all); remove or double the stray quotes",
            path, rows.line, rows.detail, rows.count, m2_plural(rows.count));
    }
}

void m2_warn_of_code_page(m2_log *log, const char *path) {
    m2_warn(log, "%s is not UTF-8 and was read as Windows-1252; if names look wrong, give --encoding", path);
}
