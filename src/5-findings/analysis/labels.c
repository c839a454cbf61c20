#include "analysis/labels.h"

#include "rows/number.h"
#include "text/csv_writer.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

static const size_t absent = SIZE_MAX;

typedef struct {
    const m2_table *table;
    size_t subject, cohort, label; /* columns */
    m2_labelled_row *rows;
} roster;

int m2_labelled_order(const m2_labelled_row *a, const m2_labelled_row *b) {
    int order = m2_natural_order(a->subject, b->subject);
    return order ? order : m2_natural_order(a->cohort, b->cohort);
}

static int by_id(const void *a, const void *b) {
    return m2_natural_order(((const m2_labelled_row *)a)->subject, ((const m2_labelled_row *)b)->subject);
}

static int by_subject(const void *a, const void *b) {
    return m2_labelled_order(a, b);
}

static size_t column_named(const m2_table *table, const char *name) {
    size_t column = absent;
    for (size_t c = 0; c < table->columns; c++) {
        if (strcmp(m2_unguarded(table->header[c]), name) == 0) {
            return c;
        }
    }
    return m2_table_find(table, name, &column) ? column : absent;
}

static const char *text_at(const m2_table *table, size_t row, size_t column) {
    return column == absent ? "" : m2_unguarded(m2_table_cell(table, row, column));
}

/* In a table that we did not write, an apostrophe before a formula is the user's own. */
static bool has_bare_formula(const m2_table *table, size_t column) {
    for (size_t i = 0; column != absent && i < table->rows; i++) {
        const char *cell = m2_table_cell(table, i, column);
        if (cell[0] != '\'' && m2_needs_guard(cell)) {
            return true;
        }
    }
    return false;
}

/* pandas writes the id 17 as 17.0 once its column has a gap, and R writes 100000 as 1e+05. */
static const char *plain_id(const char *id, m2_arena *arena) {
    const char *point = strchr(id, '.');
    bool respelt = (point && point[1] && point[1 + strspn(point + 1, "0")] == '\0') || strcasestr(id, "e+");
    double value = 0;
    if (!respelt || !m2_parse_plain_number(id, &value) || value != floor(value) || fabs(value) >= 1e15) {
        return id;
    }
    const char *plain = m2_arena_format(arena, "%.0f", value);
    return plain ? plain : id;
}

static m2_status list_rows(roster *list, m2_arena *arena, m2_error *error) {
    const m2_table *table = list->table;
    list->rows = M2_NEW(arena, m2_labelled_row, table->rows);
    if (!list->rows) {
        return m2_arena_status(arena, error);
    }
    bool bare_ids = has_bare_formula(table, list->subject);
    for (size_t i = 0; i < table->rows; i++) {
        bool has_label = list->label != absent && !m2_table_is_missing(table, i, list->label);
        const char *id = bare_ids ? m2_table_cell(table, i, list->subject) : text_at(table, i, list->subject);
        list->rows[i] =
            (m2_labelled_row){plain_id(id, arena), plain_id(text_at(table, i, list->cohort), arena),
                              has_label ? text_at(table, i, list->label) : NULL, i};
    }
    qsort(list->rows, table->rows, sizeof *list->rows, by_subject);
    return table->rows ? M2_OK : m2_fail(error, "%s has a header but no rows", table->path);
}

static const m2_labelled_row *look_up(const roster *list, const m2_labelled_row *key, bool by_cohort) {
    return bsearch(key, list->rows, list->table->rows, sizeof *key, by_cohort ? by_subject : by_id);
}

/* A column named cohort may mean something else in the other table; then no subject agrees on it. */
static bool cohorts_agree(const roster *features, const roster *subjects) {
    for (size_t i = 0; subjects->cohort != absent && i < features->table->rows; i++) {
        if (*features->rows[i].cohort && look_up(subjects, &features->rows[i], true)) {
            return true;
        }
    }
    return false;
}

static m2_status refuse_shared_ids(const roster *features, const roster *subjects, m2_error *error) {
    for (size_t i = 1; i < features->table->rows; i++) {
        const m2_labelled_row *a = &features->rows[i - 1];
        const m2_labelled_row *b = &features->rows[i];
        if (by_id(a, b) == 0 && by_subject(a, b) != 0 && look_up(subjects, a, false)) {
            return m2_fail(error,
                           "%s has a subject '%s' in cohort '%s' and another in '%s'; to tell them apart, %s "
                           "needs a column 'cohort' with those names",
                           features->table->path, m2_shown(a->subject).text, m2_shown(a->cohort).text,
                           m2_shown(b->cohort).text, subjects->table->path);
        }
    }
    return M2_OK;
}

static m2_status refuse_conflicts(const roster *list, bool by_cohort, m2_error *error) {
    for (size_t i = 1; i < list->table->rows; i++) {
        const m2_labelled_row *a = &list->rows[i - 1];
        const m2_labelled_row *b = &list->rows[i];
        const char *labels[] = {a->label ? a->label : "NA", b->label ? b->label : "NA"};
        if (*a->subject && (by_cohort ? by_subject : by_id)(a, b) == 0 && strcmp(labels[0], labels[1]) != 0) {
            return m2_fail(error, "%s, lines %zu and %zu: subject '%s' is both '%s' and '%s'",
                           list->table->path, list->table->line[a->row], list->table->line[b->row],
                           m2_shown(a->subject).text, m2_shown(labels[0]).text, m2_shown(labels[1]).text);
        }
    }
    return M2_OK;
}

static m2_status label_in_place(roster *features, m2_arena *arena, m2_error *error) {
    m2_status status = list_rows(features, arena, error);
    return status == M2_OK ? refuse_conflicts(features, true, error) : status;
}

static m2_status join(roster *features, const roster *subjects, m2_log *log, size_t *count, m2_error *error) {
    bool by_cohort = cohorts_agree(features, subjects);
    if ((!by_cohort && refuse_shared_ids(features, subjects, error) != M2_OK) ||
        refuse_conflicts(subjects, by_cohort, error) != M2_OK) {
        return M2_FAILED;
    }
    m2_tally unmatched = {0};
    *count = 0;
    for (size_t i = 0; i < features->table->rows; i++) {
        m2_labelled_row row = features->rows[i];
        const m2_labelled_row *match = *row.subject ? look_up(subjects, &row, by_cohort) : NULL;
        if (match) {
            row.label = match->label;
            features->rows[(*count)++] = row;
        } else {
            m2_tally_add(&unmatched, row.subject);
        }
    }
    if (*count == 0) {
        return m2_fail(error,
                       "no subject of %s (%s) is in the first column of %s, '%s', which has ids like '%s'",
                       features->table->path, m2_tally_names(&unmatched).text, subjects->table->path,
                       m2_shown(subjects->table->header[0]).text,
                       m2_shown(subjects->rows[subjects->table->rows - 1].subject).text);
    }
    if (unmatched.count) {
        m2_warn(log, "left out %zu subject%s not found in %s: %s", unmatched.count,
                m2_plural(unmatched.count), subjects->table->path, m2_tally_names(&unmatched).text);
    }
    if (subjects->table->rows > *count) {
        m2_note(log, "%s has %zu rows, of which %zu are used.", subjects->table->path, subjects->table->rows,
                *count);
    }
    return M2_OK;
}

static m2_status label_from(const m2_table *table, roster *features, const char *label, m2_log *log,
                            m2_arena *arena, size_t *count, m2_error *error) {
    roster subjects = {table, 0, column_named(table, "cohort"), column_named(table, label), NULL};
    if (subjects.label == absent && features->label != absent) {
        m2_warn(log, "%s is not used: '%s' is a column of %s", table->path, label, features->table->path);
        return label_in_place(features, arena, error);
    }
    if (subjects.label == absent) {
        return m2_table_require(table, label, &subjects.label, error);
    }
    const char *const id_names[] = {table->header[0], "id"};
    for (size_t i = 0; i < 2 && features->subject == absent; i++) {
        features->subject = column_named(features->table, id_names[i]);
    }
    if (features->subject == absent) {
        return m2_table_require(features->table, "subject", &features->subject, error);
    }
    if (list_rows(features, arena, error) != M2_OK || list_rows(&subjects, arena, error) != M2_OK) {
        return M2_FAILED;
    }
    return join(features, &subjects, log, count, error);
}

m2_tally m2_drop_unlabelled(m2_labelled *labelled) {
    m2_tally dropped = {0};
    size_t kept = 0;
    for (size_t i = 0; i < labelled->count; i++) {
        if (labelled->rows[i].label) {
            labelled->rows[kept++] = labelled->rows[i];
        } else {
            m2_tally_add(&dropped, labelled->rows[i].subject);
        }
    }
    labelled->count = kept;
    return dropped;
}

static void report_unlabelled(m2_tally dropped, const char *label, m2_log *log) {
    if (dropped.count) {
        bool named = *dropped.names[0];
        m2_warn(log, "left out %zu subject%s with no %s%s%s", dropped.count, m2_plural(dropped.count), label,
                named ? ": " : "", named ? m2_tally_names(&dropped).text : "");
    }
}

m2_status m2_label_rows(const m2_table *table, const m2_table *subjects, const char *label, m2_log *log,
                        m2_arena *arena, m2_labelled *labelled, m2_error *error) {
    roster features = {table, column_named(table, "subject"), column_named(table, "cohort"),
                       column_named(table, label), NULL};
    *labelled = (m2_labelled){.count = table->rows, .reserved = M2_NEW(arena, bool, table->columns)};
    if (!labelled->reserved) {
        return m2_arena_status(arena, error);
    }
    if (!subjects && features.label == absent) {
        return m2_fail(error, "%s has no column '%s', and no --subjects table is given; its columns are %s",
                       table->path, label, m2_show_list(table->header, table->columns, table->columns).text);
    }
    m2_status status = subjects ? label_from(subjects, &features, label, log, arena, &labelled->count, error)
                                : label_in_place(&features, arena, error);
    if (status != M2_OK || !features.rows) {
        return M2_FAILED;
    }
    size_t curves = column_named(table, "curves");
    for (size_t c = 0; c < table->columns; c++) {
        labelled->reserved[c] =
            c == features.subject || c == features.cohort || c == features.label || c == curves;
    }
    labelled->rows = features.rows;
    m2_tally dropped = m2_drop_unlabelled(labelled);
    if (labelled->count == 0) {
        return m2_fail(error, "no subject of %s has a value for %s", table->path, label);
    }
    report_unlabelled(dropped, label, log);
    return M2_OK;
}
