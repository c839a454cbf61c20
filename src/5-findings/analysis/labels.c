#include "analysis/labels.h"

typedef struct {
    m2_labelled *labelled;
    m2_arena *arena;
    m2_roster features, subjects;
} joining;

const char *m2_level_named(const m2_joined_column *source, const char *text) {
    const char *found = text;
    for (size_t i = 0; i < source->table->rows; i++) {
        const char *cell = m2_table_cell(source->table, i, source->column);
        if (strcmp(cell, text) == 0) {
            return text;
        }
        found = strcmp(m2_table_code(source->table, i, source->column), text) == 0 ? cell : found;
    }
    return found;
}

static bool agree(const m2_table *table, size_t column, size_t row, const char *text, m2_arena *arena) {
    const char *own = m2_text_at(table, row, column);
    return own && text && strcmp(m2_plain_id(own, arena), m2_plain_id(text, arena)) == 0;
}

typedef struct {
    size_t row, rival; /* the first with a value, and one that has another; or M2_NO_ROW */
} witnesses;

/* What a subject's rows hold in a column; only those with the given key, if there is such a column. A missing
 * value contradicts none. */
static witnesses consult(const m2_roster *roster, const m2_person *person, size_t column, size_t key_column,
                         const char *key, m2_arena *arena) {
    const m2_table *table = roster->table;
    witnesses found = {M2_NO_ROW, M2_NO_ROW};
    m2_range own = m2_roster_find(roster, person);
    for (size_t i = own.begin; i < own.end && found.rival == M2_NO_ROW; i++) {
        size_t row = roster->rows[i].row;
        const char *text = m2_text_at(table, row, column);
        if (!text || (key_column != M2_NO_COLUMN && !agree(table, key_column, row, key, arena))) {
            continue;
        }
        found.row = found.row == M2_NO_ROW ? row : found.row;
        found.rival = agree(table, column, found.row, text, arena) ? M2_NO_ROW : row;
    }
    return found;
}

static m2_status refuse_conflict(const m2_joined_column *source, const m2_person *person, witnesses found,
                                 m2_error *error) {
    const m2_table *table = source->table;
    return m2_fail(error, "%s, lines %zu and %zu: the %s of subject '%s' is both '%s' and '%s'", table->path,
                   table->line[found.row], table->line[found.rival],
                   m2_shown(table->header[source->column]).text, m2_shown(person->subject).text,
                   m2_shown(m2_text_at(table, found.row, source->column)).text,
                   m2_shown(m2_text_at(table, found.rival, source->column)).text);
}

/* A column that never changes within a subject need be given only once. Classes may change by design, as from
 * before to after; in a table that is not ours, and for only a few subjects, that is a slip. */
static m2_status take_in_place(const joining *j, bool is_label, m2_joined_column *source, m2_error *error) {
    const m2_roster *roster = &j->features;
    witnesses found = {M2_NO_ROW, M2_NO_ROW};
    m2_error slip;
    size_t subjects = 0;
    size_t changing = 0;
    for (size_t i = 0; i < roster->count; i++) {
        const m2_person *person = &roster->rows[i];
        if (i == 0 || m2_subject_order(person - 1, person) != 0) {
            found = consult(roster, person, source->column, M2_NO_COLUMN, NULL, j->arena);
            subjects++;
            if (found.rival != M2_NO_ROW && changing++ == 0) {
                (void)refuse_conflict(source, person, found, &slip);
            }
        }
        source->row[person->row] = found.row;
    }
    for (size_t row = 0; row < roster->count; row++) {
        size_t otherwise = changing ? M2_NO_ROW : source->row[row];
        source->row[row] = m2_text_at(source->table, row, source->column) ? row : otherwise;
    }
    bool by_design = j->labelled->key != M2_NO_COLUMN || (changing > 1 && 2 * changing >= subjects);
    return is_label && changing && !by_design ? m2_fail(error, "%s", slip.message) : M2_OK;
}

static m2_status take_from_subjects(const joining *j, m2_joined_column *source, m2_error *error) {
    const m2_labelled *labelled = j->labelled;
    size_t key = labelled->key == M2_NO_COLUMN
                     ? M2_NO_COLUMN
                     : m2_column_named(source->table, labelled->table->header[labelled->key]);
    for (size_t i = 0; i < j->features.count; i++) {
        const m2_person *person = &j->features.rows[i];
        witnesses found = consult(&j->subjects, person, source->column, key,
                                  m2_text_at(labelled->table, person->row, labelled->key), j->arena);
        if (found.rival != M2_NO_ROW) {
            return refuse_conflict(source, person, found, error);
        }
        source->row[person->row] = found.row;
    }
    return M2_OK;
}

m2_tally m2_drop_marked(m2_labelled *labelled) {
    m2_tally dropped = {0};
    size_t kept = 0;
    for (size_t i = 0; i < labelled->count; i++) {
        if (labelled->rows[i].row != M2_NO_ROW) {
            labelled->rows[kept++] = labelled->rows[i];
        } else {
            m2_tally_add(&dropped, labelled->rows[i].subject);
        }
    }
    labelled->count = kept;
    return dropped;
}

static m2_status meet_subjects(joining *j, const m2_table *subjects, m2_log *log, m2_error *error) {
    m2_labelled *labelled = j->labelled;
    const m2_column_list ids[] = {
        {1, {0}}, {1, {m2_column_named(subjects, "subject")}}, {1, {m2_column_named(subjects, "id")}}};
    if (m2_roster_for(&j->features, subjects, ids, M2_COUNT(ids), m2_column_named(subjects, "cohort"),
                      j->arena, &j->subjects, error) != M2_OK) {
        return M2_FAILED;
    }
    size_t used = 0;
    for (size_t i = 0; i < labelled->count; i++) {
        const m2_person *person = &j->features.rows[i];
        size_t found = m2_length(m2_roster_find(&j->subjects, person));
        used += i == 0 || m2_subject_order(person - 1, person) != 0 ? found : 0;
        labelled->rows[i].row = found ? person->row : M2_NO_ROW;
    }
    m2_tally unmatched = m2_drop_marked(labelled);
    if (unmatched.count) {
        m2_warn(log, "left out %zu %s%s not found in %s: %s", unmatched.count, labelled->unit,
                m2_plural(unmatched.count), subjects->path, m2_tally_names(&unmatched).text);
    }
    if (subjects->rows > used) {
        m2_note(log, "%s has %zu rows, of which %zu are used.", subjects->path, subjects->rows, used);
    }
    return M2_OK;
}

/* The subjects' table comes first, but for what tells a subject's rows apart. */
static m2_status find_source(const joining *j, const m2_table *subjects, const char *name,
                             m2_joined_column *source, m2_error *error) {
    const m2_table *table = j->labelled->table;
    size_t own = m2_column_named(table, name);
    size_t other = subjects ? m2_column_named(subjects, name) : M2_NO_COLUMN;
    bool elsewhere = other != M2_NO_COLUMN && (own == M2_NO_COLUMN || own != j->labelled->key);
    *source = (m2_joined_column){elsewhere ? subjects : table, elsewhere ? other : own,
                                 M2_NEW(j->arena, size_t, table->rows)};
    if (own != M2_NO_COLUMN) {
        j->labelled->reserved[own] = true;
    } else if (!subjects) {
        return m2_fail(error, "%s has no column '%s', and no --subjects table is given; its columns are %s",
                       table->path, name, m2_show_list(table->header, table->columns, table->columns).text);
    } else if (!elsewhere) {
        return m2_table_require(subjects, name, &other, error);
    }
    return m2_arena_status(j->arena, error);
}

static m2_status list_rows(joining *j, const m2_table *subjects, m2_error *error) {
    m2_labelled *labelled = j->labelled;
    const m2_table *table = labelled->table;
    labelled->subject = m2_column_named(table, "subject");
    for (size_t i = 0; subjects && i < 2 && labelled->subject == M2_NO_COLUMN; i++) {
        labelled->subject = m2_column_named(table, i ? "id" : subjects->header[0]);
    }
    if (m2_roster_of_table(table, (m2_column_list){labelled->subject != M2_NO_COLUMN, {labelled->subject}},
                           labelled->cohort, j->arena, &j->features, error) != M2_OK) {
        return M2_FAILED;
    }
    memcpy(labelled->rows, j->features.rows, table->rows * sizeof *labelled->rows);
    labelled->recurring = m2_recurring_ids(&j->features);
    for (size_t i = 1; i < table->rows; i++) {
        if (*labelled->rows[i].subject && m2_subject_order(&labelled->rows[i - 1], &labelled->rows[i]) == 0) {
            labelled->unit = "row";
            labelled->key = labelled->subject == 0 && labelled->curves == 2 ? 1 : M2_NO_COLUMN;
        }
    }
    for (size_t c = 0; c < table->columns; c++) {
        labelled->reserved[c] =
            c == labelled->subject || c == labelled->cohort || c == labelled->curves || c == labelled->key;
    }
    return M2_OK;
}

static m2_status keep_rows_with(const m2_joined_column *source, const char *name, m2_log *log,
                                m2_labelled *labelled, m2_error *error) {
    for (size_t i = 0; i < labelled->count; i++) {
        size_t *row = &labelled->rows[i].row;
        *row = source->row[*row] == M2_NO_ROW ? M2_NO_ROW : *row;
    }
    m2_tally dropped = m2_drop_marked(labelled);
    if (labelled->count == 0) {
        return m2_fail(error, "no subject of %s has a value for %s", labelled->table->path, name);
    }
    if (dropped.count) {
        bool named = *dropped.names[0];
        m2_warn(log, "left out %zu %s%s with no %s%s%s", dropped.count, labelled->unit,
                m2_plural(dropped.count), name, named ? ": " : "",
                named ? m2_tally_names(&dropped).text : "");
    }
    return M2_OK;
}

m2_status m2_label_rows(const m2_table *table, const m2_table *subjects, m2_wanted_columns wanted,
                        m2_log *log, m2_arena *arena, m2_labelled *labelled, m2_error *error) {
    *labelled = (m2_labelled){.table = table,
                              .cohort = m2_column_named(table, "cohort"),
                              .key = M2_NO_COLUMN,
                              .curves = m2_column_named(table, "curves"),
                              .reserved = M2_NEW(arena, bool, table->columns),
                              .count = table->rows,
                              .rows = M2_NEW(arena, m2_person, table->rows),
                              .unit = "subject",
                              .sources = M2_NEW(arena, m2_joined_column, wanted.count)};
    joining j = {.labelled = labelled, .arena = arena};
    m2_status status = arena->failed ? m2_arena_status(arena, error) : list_rows(&j, subjects, error);
    bool joined = false;
    for (size_t i = 0; status == M2_OK && i < wanted.count; i++) {
        status = find_source(&j, subjects, wanted.names[i], &labelled->sources[i], error);
        joined = joined || labelled->sources[i].table != table;
    }
    if (status == M2_OK && joined && subjects) {
        status = labelled->subject == M2_NO_COLUMN
                     ? m2_table_require(table, "subject", &labelled->subject, error)
                     : meet_subjects(&j, subjects, log, error);
    } else if (status == M2_OK && subjects) {
        m2_warn(log, "%s is not used: '%s' is a column of %s", subjects->path, wanted.names[0], table->path);
    }
    for (size_t i = 0; status == M2_OK && i < wanted.count; i++) {
        m2_joined_column *source = &labelled->sources[i];
        status = source->table == table ? take_in_place(&j, i == 0 && !wanted.numeric, source, error)
                                        : take_from_subjects(&j, source, error);
        status = status == M2_OK ? keep_rows_with(source, wanted.names[i], log, labelled, error) : status;
    }
    return status;
}
