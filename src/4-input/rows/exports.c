#include "rows/exports.h"

#include "rows/number.h"

static size_t column_starting(const m2_header *header, const char *start) {
    for (size_t i = 0; i < header->count; i++) {
        m2_text name = m2_text_of(header->name[i]);
        if (m2_same_name((m2_text){name.start, m2_min(name.length, strlen(start))}, start)) {
            return i;
        }
    }
    return M2_ABSENT;
}

static bool holds_import_ids(const m2_csv *csv) {
    bool found = false;
    for (size_t i = 0; !found && i < csv->field_count; i++) {
        m2_text cell = csv->field[i];
        found = cell.length > 0 && cell.start[0] == '{' && memmem(cell.start, cell.length, "ImportId", 8);
    }
    return found;
}

/* A response always has a number or a date in one of the columns that Qualtrics adds. */
static bool holds_questions(const m2_csv *csv, const m2_header *header) {
    static const char *const stamps[] = {"StartDate", "EndDate", "RecordedDate"};
    bool found = false;
    for (size_t i = 0; i < M2_COUNT(stamps); i++) {
        m2_text cell = m2_csv_field(csv, m2_find_name(header->name, header->count, stamps[i]));
        found = found || (cell.length > 0 && !m2_is_missing(cell) && !m2_is_digit(cell.start[0]));
    }
    for (size_t i = 0; found && i < csv->field_count; i++) {
        double number = 0;
        m2_moment moment;
        found = !m2_parse_number(csv->field[i], &(m2_marks){0}, &number) &&
                !m2_parse_moment(csv->field[i], &(m2_date_signs){0}, &moment);
    }
    return found;
}

/* Under the names come the questions' texts and then, but for workbooks, a row of {"ImportId":...}. */
static m2_status recognise_qualtrics(m2_csv *csv, m2_arena *arena, m2_header *header, bool *known,
                                     m2_error *error) {
    (void)arena;
    size_t first = csv->line;
    m2_status status = M2_OK;
    for (size_t row = 1; status == M2_OK && row <= 2 && csv->field_count > 0; row++) {
        if (holds_import_ids(csv) || (row == 1 && holds_questions(csv, header))) {
            *known = true;
            header->last_line = csv->next_line - 1;
            header->body_offset = m2_csv_offset(csv);
        }
        status = m2_csv_next(csv, error);
    }
    if (*known && first == header->last_line) {
        m2_remark(header, "a Qualtrics export whose line %zu was passed over", first);
    } else if (*known) {
        m2_remark(header, "a Qualtrics export whose lines %zu to %zu were passed over", first,
                  header->last_line);
    }
    return status;
}

/* The sensor reads from 40 to 400 mg/dL, or 2.2 to 22.2 mmol/L. Low and High lie just outside. */
static m2_status recognise_dexcom(m2_csv *csv, m2_arena *arena, m2_header *header, bool *known,
                                  m2_error *error) {
    (void)csv, (void)arena, (void)error;
    m2_export_facts *facts = &header->export;
    size_t glucose = column_starting(header, "Glucose Value");
    const char *name = glucose == M2_ABSENT ? "" : header->name[glucose];
    bool molar = strcasestr(name, "mmol");
    *known = molar || strcasestr(name, "mg");
    if (*known) {
        facts->time = column_starting(header, "Timestamp");
        facts->key = column_starting(header, "Event Type");
        facts->one_subject = true;
        facts->bounded = glucose;
        facts->low = molar ? 2.1 : 39;
        facts->high = molar ? 22.3 : 401;
        m2_remark(header, "a Dexcom export with Low as %g and High as %g by default", facts->low,
                  facts->high);
    }
    return M2_OK;
}

/* An alert's threshold and a finger prick stand in the column of the sensor's readings. */
static bool is_dexcom_aside(const m2_csv *csv, const m2_export_facts *facts) {
    static const char *const events[] = {"FirstName", "LastName", "DateOfBirth", "PatientIdentifier",
                                         "Device",    "Alert",    "Calibration"};
    m2_text event = m2_csv_field(csv, facts->key);
    bool aside = false;
    for (size_t i = 0; !aside && i < M2_COUNT(events); i++) {
        aside = m2_text_equal(event, m2_text_of(events[i]));
    }
    return aside;
}

static m2_status next_dexcom_row(m2_csv *csv, const m2_header *header, m2_error *error) {
    m2_status status = m2_next_record(csv, header, error);
    while (status == M2_OK && is_dexcom_aside(csv, &header->export)) {
        csv->faults.passed_over++;
        status = m2_next_record(csv, header, error);
    }
    return status;
}

static const struct {
    bool by_first_line;
    m2_export_recogniser *recognise;
    m2_export_reader *next_row;
} exports[] = {{true, m2_recognise_actilife, m2_next_actilife_row},
               {false, recognise_dexcom, next_dexcom_row},
               {false, m2_recognise_hours, m2_next_minute_row},
               {false, recognise_qualtrics, m2_next_record}}; /* last, since it reads on */

static m2_status recognise(bool by_first_line, m2_csv *csv, m2_arena *arena, m2_header *header,
                           m2_error *error) {
    m2_status status = M2_OK;
    bool known = false;
    for (size_t i = 0; status == M2_OK && !known && i < M2_COUNT(exports); i++) {
        if (exports[i].by_first_line == by_first_line) {
            status = exports[i].recognise(csv, arena, header, &known, error);
            header->export.kind = known ? i + 1 : 0;
        }
    }
    return status;
}

m2_status m2_export_by_first_line(m2_csv *csv, m2_arena *arena, m2_header *header, m2_error *error) {
    return recognise(true, csv, arena, header, error);
}

m2_status m2_export_by_header(m2_csv *csv, m2_arena *arena, m2_header *header, m2_error *error) {
    return recognise(false, csv, arena, header, error);
}

m2_status m2_export_next_row(m2_csv *csv, const m2_header *header, m2_error *error) {
    return exports[header->export.kind - 1].next_row(csv, header, error);
}

bool m2_export_word(const m2_header *header, size_t column, m2_text word, double *value) {
    const m2_export_facts *facts = &header->export;
    bool low = m2_same_name(word, "Low");
    if (facts->kind == 0 || column != facts->bounded || !(low || m2_same_name(word, "High"))) {
        return false;
    }
    *value = low ? facts->low : facts->high;
    return true;
}
