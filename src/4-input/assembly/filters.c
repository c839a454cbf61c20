#include "assembly/filters.h"

#include "assembly/ids.h"
#include "assembly/names.h"
#include "assembly/place.h"
#include "assembly/subjects.h"
#include "assembly/times.h"
#include "assembly/values.h"

typedef enum { BELOW, SAME, ABOVE, UNLIKE, UNORDERED } relation;

static relation compare(double a, double b) {
    if (a == b) {
        return SAME;
    }
    return a < b ? BELOW : ABOVE;
}

/* Only the parts that the condition names count: all of a day's rows equal its date. */
static relation compare_moments(m2_moment cell, m2_moment value) {
    if (value.has_date ? !cell.has_date : !cell.has_clock) {
        return UNORDERED;
    }
    if (value.has_date && (cell.date != value.date || !value.has_clock)) {
        return compare((double)cell.date, (double)value.date);
    }
    return compare(cell.seconds, value.seconds);
}

/* A cell as its file reads it. */
typedef struct {
    m2_text text;
    const char *label; /* of that code, in a statistics package's file; else NULL */
    bool is_id;        /* and so text, even if it looks like a number */
    m2_marks *marks;
    const m2_moment *moment; /* NULL if it is none, or the condition has none */
} cell;

static relation relate(const m2_reading_request *request, const m2_condition *condition, cell cell) {
    if (cell.label && condition->less == condition->more &&
        m2_spells(m2_text_of(cell.label), condition->value)) {
        return SAME;
    }
    if (cell.is_id && condition->less == condition->more) {
        return m2_spells(cell.text, condition->value) ? SAME : UNLIKE;
    }
    double number = NAN;
    bool numeric = condition->kind != M2_TEXT_VALUE && m2_parse_number(cell.text, cell.marks, &number);
    bool missing = numeric ? m2_is_code(&request->codes, number) : m2_is_missing_word(request, cell.text);
    if (missing || condition->kind == M2_MISSING_VALUE) {
        return missing && condition->kind == M2_MISSING_VALUE ? SAME : UNLIKE;
    }
    if (condition->kind == M2_NUMBER_VALUE) {
        return numeric ? compare(number, condition->number) : UNORDERED;
    }
    if (condition->kind == M2_MOMENT_VALUE) {
        return cell.moment ? compare_moments(*cell.moment, condition->moment) : UNORDERED;
    }
    return m2_spells(cell.text, condition->value) ? SAME : UNLIKE;
}

/* False if the condition asks for an order that the cell does not have. */
static bool judge(const m2_reading_request *request, const m2_condition *condition, cell cell, bool *holds) {
    relation found = relate(request, condition, cell);
    bool differs = condition->less && condition->more;
    const bool verdicts[] = {condition->less, condition->equal, condition->more, differs, differs};
    *holds = verdicts[found];
    return found != UNORDERED || condition->less == condition->more;
}

static m2_status fail_unordered(const char *place, m2_text text, const m2_condition *condition,
                                m2_error *error) {
    return m2_fail(error,
                   "%s: '%s' cannot be compared with %s, as --where '%s' asks; mend it or, if it means "
                   "missing, add it to --na",
                   place, m2_show(text).text, condition->value, condition->text);
}

/* Sets the condition's bit for the subjects that fail it. */
static m2_status judge_column(m2_reading *reading, size_t k, size_t column, uint64_t *failed,
                              m2_error *error) {
    const m2_table *table = &reading->subjects;
    const m2_condition *condition = &reading->request.condition[k];
    m2_date_signs signs = {.order = reading->request.dates};
    for (size_t row = 0; row < table->rows; row++) {
        m2_text text = m2_text_of(m2_table_code(table, row, column));
        m2_marks marks = {.decimal = table->decimal};
        m2_moment moment;
        bool timed = condition->kind == M2_MOMENT_VALUE && m2_parse_moment(text, &signs, &moment);
        bool holds = false;
        if (!judge(
                &reading->request, condition,
                (cell){text, m2_table_cell(table, row, column), column == 0, &marks, timed ? &moment : NULL},
                &holds)) {
            m2_phrase place;
            (void)snprintf(place.text, sizeof place.text, "%.300s, line %zu", table->path, table->line[row]);
            return fail_unordered(place.text, text, condition, error);
        }
        failed[row] |= (uint64_t)!holds << k;
    }
    if (signs.doubt > 0 && (signs.month_first > 0 || signs.day_first == 0)) {
        return m2_fail(error,
                       "%s: --where '%s' needs the order of its dates; give --dates dmy or --dates mdy",
                       table->path, condition->text);
    }
    return M2_OK;
}

static m2_status put_verdicts(m2_reading *reading, m2_wire *wire, m2_error *error) {
    const m2_table *table = &reading->subjects;
    m2_status status = m2_subjects_load(reading, error);
    uint64_t *failed = M2_NEW(&reading->subjects_arena, uint64_t, table->rows);
    uint64_t in_table = 0;
    status = status == M2_OK && !failed ? m2_no_memory(error) : status;
    for (size_t k = 0; status == M2_OK && k < reading->request.condition_count; k++) {
        size_t column = 0;
        if (m2_table_find(table, reading->request.condition[k].column, &column)) {
            in_table |= (uint64_t)1 << k;
            status = judge_column(reading, k, column, failed, error);
        }
    }
    M2_PUT(wire, in_table);
    for (size_t row = 0; status == M2_OK && in_table && row < table->rows; row++) {
        m2_text id = m2_subjects_id(reading, row);
        wire->failed = wire->failed || !id.start;
        m2_put_size(wire, id.length);
        m2_put(wire, id.start, id.length);
        M2_PUT(wire, failed[row]);
    }
    return status;
}

static bool take_verdicts(m2_verdicts *verdicts, m2_delivery from) {
    M2_TAKE(&from, verdicts->in_table);
    while (from.at < from.end) {
        m2_text id = {.length = m2_take_size(&from)};
        uint64_t failed = 0;
        id.start = from.at;
        from.at += id.length;
        M2_TAKE(&from, failed);
        size_t *known = m2_dictionary_at(&verdicts->failed_by, id);
        if (!known) {
            return false;
        }
        *known = *known == M2_ABSENT ? failed : *known | failed;
    }
    return true;
}

static m2_status share_verdicts(m2_reading *reading, m2_error *error) {
    m2_wire wire = {0};
    m2_arena arena = {0};
    m2_parcels parcels;
    m2_status status = reading->team->rank == 0 ? put_verdicts(reading, &wire, error) : M2_OK;
    status = m2_wire_publish_if(status, reading->team, &wire, &parcels, &arena, error);
    if (status == M2_OK && !take_verdicts(&reading->verdicts, m2_delivery_from(parcels, 0))) {
        status = m2_no_memory(error);
    }
    m2_arena_free(&arena);
    return status;
}

/* A fit's stored condition may name a column that new data lack. */
static m2_status find_column(m2_reading *reading, size_t k, m2_error *error) {
    const m2_condition *condition = &reading->request.condition[k];
    uint64_t bit = (uint64_t)1 << k;
    bool found = reading->verdicts.in_table & bit;
    for (m2_file *file = reading->file; file < reading->file + reading->file_count; file++) {
        size_t column = m2_find_name(file->header.name, file->header.count, condition->column);
        bool has_it = column < file->header.count && !m2_holds_study(file);
        file->where[k] = has_it ? column : M2_ABSENT;
        file->where_by_table |= has_it ? 0 : reading->verdicts.in_table & bit;
        file->where_dates = file->where_dates || (has_it && condition->moment.has_date);
        found = found || has_it;
    }
    m2_marks marks = {0};
    bool holds = false;
    (void)judge(&reading->request, condition, (cell){m2_text_of(""), NULL, false, &marks, NULL}, &holds);
    reading->verdicts.failed_by_unlisted |= holds ? 0 : bit;
    if (found || condition->setting < m2_inherited_settings(reading)) {
        return M2_OK;
    }
    const m2_file *file = &reading->file[0];
    if (m2_holds_study(file)) {
        return m2_fail(error, "--where '%s': for HDF5 data the column must be in --subjects",
                       condition->text);
    }
    return m2_fail(error, "--where '%s': there is no column '%s' in the data%s; %s has %s", condition->text,
                   condition->column, reading->request.subjects ? " or in --subjects" : "", file->path,
                   m2_show_list(file->header.name, file->header.count, file->header.count).text);
}

m2_status m2_filters_start(m2_reading *reading, m2_error *error) {
    size_t count = reading->request.condition_count;
    m2_status status = count > 0 && reading->request.subjects ? share_verdicts(reading, error) : M2_OK;
    size_t *columns = M2_NEW(&reading->arena, size_t, count * reading->file_count);
    if (status != M2_OK || !columns) {
        return status != M2_OK ? status : m2_no_memory(error);
    }
    for (size_t i = 0; i < reading->file_count; i++) {
        reading->file[i].where = columns + i * count;
    }
    for (size_t k = 0; status == M2_OK && k < count; k++) {
        status = find_column(reading, k, error);
    }
    return status;
}

/* Gives the conditions that --subjects settles against the subject. */
static uint64_t failed_by(const m2_verdicts *verdicts, const m2_file *file, m2_text subject) {
    m2_arena scratch = {0};
    const char *decoded = m2_is_ascii(subject) ? NULL : m2_decode(&scratch, subject);
    size_t failed = m2_dictionary_get(&verdicts->failed_by, decoded ? m2_text_of(decoded) : subject);
    m2_arena_free(&scratch);
    return (failed == M2_ABSENT ? verdicts->failed_by_unlisted : failed) & file->where_by_table;
}

static m2_status exclude_subject(m2_reading_pass *pass, size_t k, m2_text subject, m2_error *error) {
    pass->counts.filtered[k]++;
    if (subject.length == 0 || m2_dictionary_get(&pass->excluded[k].known, subject) != M2_ABSENT) {
        return M2_OK;
    }
    m2_arena scratch = {0};
    const char *name = m2_decode(&scratch, subject);
    bool room = name && m2_names_add(&pass->excluded[k], name, &pass->arena);
    m2_arena_free(&scratch);
    return room ? M2_OK : m2_no_memory(error);
}

m2_status m2_filter_subject(m2_reading *reading, const m2_file *file, m2_text subject, bool *kept,
                            m2_error *error) {
    uint64_t failed = file->where_by_table ? failed_by(&reading->verdicts, file, subject) : 0;
    *kept = failed == 0;
    return *kept ? M2_OK : exclude_subject(&reading->pass, (size_t)__builtin_ctzll(failed), subject, error);
}

static m2_status test_cell(m2_reading *reading, m2_file *file, size_t k, bool *holds, m2_error *error) {
    const m2_condition *condition = &reading->request.condition[k];
    size_t column = file->where[k];
    m2_text text = m2_csv_field(&file->csv, column);
    m2_moment moment;
    m2_date_signs unused = {0};
    bool timed = condition->kind == M2_MOMENT_VALUE &&
                 (condition->moment.has_date ? m2_read_moment(reading, file, text, column, &moment)
                                             : m2_parse_moment(text, &unused, &moment));
    const char *label = m2_label_of_cell(m2_notes_of(file->csv.codebook, column).labels, text);
    cell cell = {text, label, column == file->id && file->id_count == 1, &file->marks,
                 timed ? &moment : NULL};
    return judge(&reading->request, condition, cell, holds)
               ? M2_OK
               : fail_unordered(m2_place_in(file, column).text, text, condition, error);
}

m2_status m2_filter_row(m2_reading *reading, m2_file *file, bool *kept, m2_error *error) {
    m2_text subject = file->where_by_table ? m2_subject_in_row(&reading->pass.curves, file) : m2_text_of("");
    m2_status status =
        subject.start ? m2_filter_subject(reading, file, subject, kept, error) : m2_no_memory(error);
    for (size_t k = 0; status == M2_OK && *kept && k < reading->request.condition_count; k++) {
        if (file->where[k] != M2_ABSENT) {
            status = test_cell(reading, file, k, kept, error);
            reading->pass.counts.filtered[k] += !*kept;
        }
    }
    return status;
}
