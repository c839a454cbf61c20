#include "analysis/roster.h"

#include "assembly/ids.h"
#include "rows/number.h"
#include "text/csv_writer.h"

#include <math.h>
#include <stdlib.h>

size_t m2_column_named(const m2_table *table, const char *name) {
    size_t column = M2_NO_COLUMN;
    for (size_t c = 0; c < table->columns; c++) {
        if (strcmp(m2_unguarded(table->header[c]), name) == 0) {
            return c;
        }
    }
    return m2_table_find(table, name, &column) ? column : M2_NO_COLUMN;
}

const char *m2_text_at(const m2_table *table, size_t row, size_t column) {
    return column == M2_NO_COLUMN || m2_table_is_missing(table, row, column)
               ? NULL
               : m2_unguarded(m2_table_cell(table, row, column));
}

const char *m2_plain_id(const char *id, m2_arena *arena) {
    const char *point = strchr(id, '.');
    bool respelt = (point && point[1] && point[1 + strspn(point + 1, "0")] == '\0') || strcasestr(id, "e+");
    double value = 0;
    if (!respelt || !m2_parse_plain_number(id, &value) || value != floor(value) || fabs(value) >= 1e15) {
        return id;
    }
    const char *plain = m2_arena_format(arena, "%.0f", value);
    return plain ? plain : id;
}

static const char *next_letter(const char *text) {
    while (*text && !m2_is_letter(*text) && !m2_is_digit(*text) && (unsigned char)*text < 0x80 &&
           !strchr("+-<>=", *text)) {
        text++;
    }
    return text;
}

static bool are_twins(const char *a, const char *b) {
    bool has_word = false;
    for (a = next_letter(a), b = next_letter(b); *a && m2_lower(*a) == m2_lower(*b);
         a = next_letter(a + 1), b = next_letter(b + 1)) {
        has_word = has_word || !strchr("0123456789+-", *a);
    }
    return has_word && !*a && !*b;
}

void m2_warn_of_twins(const char *const *names, size_t count, const char *kinds, m2_log *log) {
    enum { MOST_COMPARED = 100 };
    for (size_t k = 0; k < m2_min(count, MOST_COMPARED); k++) {
        for (size_t other = 0; other < k; other++) {
            if (are_twins(names[other], names[k])) {
                m2_warn(log, "'%s' and '%s' are taken as two %s", m2_shown(names[other]).text,
                        m2_shown(names[k]).text, kinds);
            }
        }
    }
}

int m2_subject_order(const m2_person *a, const m2_person *b) {
    int order = m2_natural_order(a->subject, b->subject);
    return order ? order : m2_natural_order(a->cohort, b->cohort);
}

static int by_subject_then_row(const void *first, const void *second) {
    const m2_person *a = first;
    const m2_person *b = second;
    int order = m2_subject_order(a, b);
    return order ? order : (a->row > b->row) - (a->row < b->row);
}

/* In a table that we did not write, an apostrophe before a formula is the user's own. */
static bool has_bare_formula(const m2_table *table, size_t column) {
    for (size_t i = 0; i < table->rows; i++) {
        const char *cell = m2_table_cell(table, i, column);
        if (cell[0] != '\'' && m2_needs_guard(cell)) {
            return true;
        }
    }
    return false;
}

static const char *joined_id(const m2_table *table, size_t row, const size_t *ids, size_t count,
                             m2_arena *arena) {
    m2_text parts[M2_MAX_DAY_COLUMNS];
    for (size_t i = 0; i < count; i++) {
        parts[i] = m2_text_of(m2_table_cell(table, row, ids[i]));
    }
    m2_curve_set buffer = {0};
    m2_text id = m2_join_id(&buffer, parts, count);
    const char *copy = id.start ? m2_arena_format(arena, "%.*s", (int)id.length, id.start) : NULL;
    free(buffer.id);
    arena->failed = arena->failed || !copy;
    return copy ? copy : "";
}

m2_status m2_roster_of_table(const m2_table *table, m2_column_list ids, size_t cohort, m2_arena *arena,
                             m2_roster *roster, m2_error *error) {
    *roster = (m2_roster){.table = table,
                          .path = table->path,
                          .id_name = ids.count ? table->header[ids.at[0]] : "",
                          .count = table->rows,
                          .rows = M2_NEW(arena, m2_person, table->rows),
                          .by_cohort = true};
    if (!roster->rows) {
        return m2_fail(error, "out of memory for the rows of %s", table->path);
    }
    bool bare_ids = ids.count == 1 && has_bare_formula(table, ids.at[0]);
    for (size_t i = 0; i < table->rows; i++) {
        const char *id = ids.count ? m2_table_cell(table, i, ids.at[0]) : "";
        id = bare_ids ? id : m2_unguarded(id);
        id = ids.count > 1 ? joined_id(table, i, ids.at, ids.count, arena) : id;
        const char *group = cohort == M2_NO_COLUMN ? "" : m2_unguarded(m2_table_cell(table, i, cohort));
        roster->rows[i] = (m2_person){m2_plain_id(id, arena), m2_plain_id(group, arena), i};
    }
    qsort(roster->rows, table->rows, sizeof *roster->rows, by_subject_then_row);
    return table->rows ? m2_arena_status(arena, error)
                       : m2_fail(error, "%s has a header but no rows", table->path);
}

m2_status m2_roster_of_curves(const m2_study *study, const char *path, m2_arena *arena, m2_roster *roster,
                              m2_error *error) {
    *roster = (m2_roster){NULL, path, "", study->curves, M2_NEW(arena, m2_person, study->curves), true};
    if (!roster->rows) {
        return m2_fail(error, "out of memory for the curves of %s", path);
    }
    for (size_t i = 0; i < study->curves; i++) {
        roster->rows[i] =
            (m2_person){m2_plain_id(study->subject[i], arena), m2_plain_id(study->cohort[i], arena), i};
    }
    qsort(roster->rows, roster->count, sizeof *roster->rows, by_subject_then_row);
    return M2_OK;
}

/* How many rows come before the person or, with `also_equal`, do not come after. */
static size_t count_before(const m2_roster *roster, const m2_person *person, bool also_equal) {
    m2_range open = {0, roster->count};
    while (open.begin < open.end) {
        size_t middle = open.begin + m2_length(open) / 2;
        const m2_person *row = &roster->rows[middle];
        int order = roster->by_cohort ? m2_subject_order(row, person)
                                      : m2_natural_order(row->subject, person->subject);
        open = order < 0 || (also_equal && order == 0) ? (m2_range){middle + 1, open.end}
                                                       : (m2_range){open.begin, middle};
    }
    return open.begin;
}

m2_range m2_roster_find(const m2_roster *roster, const m2_person *person) {
    return *person->subject
               ? (m2_range){count_before(roster, person, false), count_before(roster, person, true)}
               : (m2_range){0};
}

static bool changes_cohort(const m2_roster *roster, size_t i) {
    return i > 0 && *roster->rows[i].subject &&
           strcmp(roster->rows[i - 1].subject, roster->rows[i].subject) == 0 &&
           strcmp(roster->rows[i - 1].cohort, roster->rows[i].cohort) != 0;
}

static m2_status meet(m2_roster *roster, const m2_roster *sought, m2_error *error) {
    /* A column named cohort may mean something else in the table; then no subject agrees on it. */
    roster->by_cohort = true;
    for (size_t i = 0; i < sought->count; i++) {
        if (*sought->rows[i].cohort && m2_length(m2_roster_find(roster, &sought->rows[i]))) {
            return M2_OK;
        }
    }
    roster->by_cohort = false;
    m2_tally unmatched = {0};
    bool met = false;
    for (size_t i = 0; i < sought->count; i++) {
        const m2_person *person = &sought->rows[i];
        bool found = m2_length(m2_roster_find(roster, person)) > 0;
        if (found && changes_cohort(sought, i)) {
            return m2_fail(error,
                           "%s has a subject '%s' in cohort '%s' and another in '%s'; to tell them apart, %s "
                           "needs a column 'cohort' with those names",
                           sought->path, m2_shown(person->subject).text, m2_shown(person[-1].cohort).text,
                           m2_shown(person->cohort).text, roster->path);
        }
        met = met || found;
        if (i == 0 || m2_subject_order(person - 1, person) != 0) {
            m2_tally_add(&unmatched, person->subject);
        }
    }
    return met ? M2_OK
               : m2_fail(error,
                         "no subject of %s (%s) is in the column '%s' of %s, which has ids like '%s'; put "
                         "the ids first, or call their column 'subject'",
                         sought->path, m2_tally_names(&unmatched).text, m2_shown(roster->id_name).text,
                         roster->path, m2_shown(roster->rows[roster->count - 1].subject).text);
}

m2_status m2_roster_for(const m2_roster *sought, const m2_table *table, const m2_column_list *ids,
                        size_t choices, size_t cohort, m2_arena *arena, m2_roster *roster, m2_error *error) {
    m2_error later;
    m2_error *reported = error;
    for (size_t i = 0; i < choices; i++) {
        if (ids[i].count == 0 || ids[i].at[0] == M2_NO_COLUMN) {
            continue;
        }
        if (m2_roster_of_table(table, ids[i], cohort, arena, roster, reported) == M2_OK &&
            meet(roster, sought, reported) == M2_OK) {
            return M2_OK;
        }
        reported = &later;
    }
    return M2_FAILED;
}

m2_tally m2_recurring_ids(const m2_roster *roster) {
    m2_tally recurring = {0};
    const char *last = "";
    for (size_t i = 1; i < roster->count; i++) {
        if (changes_cohort(roster, i) && strcmp(roster->rows[i].subject, last) != 0) {
            last = roster->rows[i].subject;
            m2_tally_add(&recurring, last);
        }
    }
    return recurring;
}
