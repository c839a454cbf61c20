/* A row for each hour and a column for each minute, as in Fitabase's wide tables: Id, ActivityHour, Steps00
 * to Steps59. Each is unfolded into 60 rows, with one column of values and one of clock times. */
#include "rows/exports.h"

#include "base/grow.h"
#include "rows/calendars.h"

#include <stdlib.h>

static size_t stem_length(const char *name) {
    size_t length = strlen(name);
    while (length > 0 && m2_is_digit(name[length - 1])) {
        length--;
    }
    return length;
}

/* Where the only run of 60 numbered columns starts, whether from 0 or from 1. */
static size_t find_minutes(const m2_header *header) {
    size_t found = M2_ABSENT;
    for (size_t begin = 0, end = 0; begin < header->count; begin = m2_max(end, begin + 1)) {
        const char *first = header->name[begin];
        size_t stem = stem_length(first);
        size_t from = strtoul(first + stem, NULL, 10);
        for (end = begin; end < header->count; end++) {
            const char *name = header->name[end];
            if (stem_length(name) != stem || !name[stem] || strncmp(name, first, stem) != 0 ||
                strtoul(name + stem, NULL, 10) != from + end - begin) {
                break;
            }
        }
        if (end - begin >= M2_HOUR_MINUTES) {
            if (found != M2_ABSENT || end - begin > M2_HOUR_MINUTES || from > 1) {
                return M2_ABSENT;
            }
            found = begin;
        }
    }
    return found;
}

/* -1 unless it is a date with a whole hour, or with none for midnight. */
static int hour_in(m2_text cell) {
    m2_moment moment = {0};
    bool stamp = m2_parse_moment(cell, &(m2_date_signs){0}, &moment) && moment.has_date;
    int hour = (int)(moment.seconds / 3600);
    return stamp && moment.seconds == hour * 3600.0 ? hour : -1;
}

/* The name tells it from the start of a curve that lasts an hour. */
static size_t find_hour(const m2_csv *csv, const m2_header *header, size_t minutes) {
    for (size_t i = 0; i < minutes; i++) {
        if (strcasestr(header->name[i], "hour") && hour_in(m2_csv_field(csv, i)) >= 0) {
            return i;
        }
    }
    return M2_ABSENT;
}

static bool asks_for_one_minute(const m2_file_hints *hints, const char *const *minutes) {
    bool asked = false;
    for (const char *const *name = hints->variables; name && *name; name++) {
        asked = asked || m2_find_name(minutes, M2_HOUR_MINUTES, *name) < M2_HOUR_MINUTES;
    }
    return asked;
}

m2_status m2_recognise_hours(m2_csv *csv, m2_arena *arena, m2_header *header, bool *known, m2_error *error) {
    size_t first = csv->hints.variables ? find_minutes(header) : M2_ABSENT;
    size_t hour = first == M2_ABSENT ? M2_ABSENT : find_hour(csv, header, first);
    *known = hour != M2_ABSENT && !asks_for_one_minute(&csv->hints, header->name + first);
    if (!*known) {
        return M2_OK;
    }
    const char **name = header->name + first;
    size_t stem = stem_length(name[0]);
    stem -= stem > 0 && strchr("_. ", name[0][stem - 1]);
    name[0] = csv->hints.matrix_name ? csv->hints.matrix_name
              : stem                 ? m2_arena_format(arena, "%.*s", (int)stem, name[0])
                                     : "value";
    name[1] = "minute of the day";
    memmove(name + 2, name + M2_HOUR_MINUTES, (header->count - first - M2_HOUR_MINUTES) * sizeof *name);
    header->count -= M2_HOUR_MINUTES - 2;
    m2_export_facts *facts = &header->export;
    facts->first = first;
    facts->key = facts->day = hour;
    facts->time = first + 1;
    facts->own_times = facts->one_subject = true;
    m2_remark(header, "a table of hours by minutes, read as a row for each minute");
    return m2_arena_status(arena, error);
}

static m2_status next_hour(m2_csv *csv, const m2_header *header, m2_error *error) {
    size_t first = header->export.first;
    m2_status status = m2_next_record(csv, header, error);
    if (status != M2_OK || csv->field_count == 0) {
        return status;
    }
    if (!m2_export_make_room(csv, header->columns_in_file)) {
        return m2_no_memory(error);
    }
    csv->export->hour = hour_in(csv->field[header->export.key]);
    memcpy(csv->export->minute, csv->field + first, sizeof csv->export->minute);
    memmove(csv->field + first + 2, csv->field + first + M2_HOUR_MINUTES,
            (header->count - first - 2) * sizeof *csv->field);
    csv->field_count = header->count;
    return M2_OK;
}

m2_status m2_next_minute_row(m2_csv *csv, const m2_header *header, m2_error *error) {
    size_t minute = csv->export ? csv->export->rows % M2_HOUR_MINUTES : 0;
    m2_status status = minute == 0 ? next_hour(csv, header, error) : M2_OK;
    while (status == M2_OK && csv->field_count > 0 && csv->export && csv->export->hour < 0) {
        size_t column = header->export.key;
        m2_text cell = csv->field[column];
        if (!m2_same_name(cell, header->name[column])) { /* files that were joined keep their headers */
            return m2_fail(error, "%s, line %zu, column %zu (%s): '%s' is not a date with a whole hour",
                           csv->path, csv->line, column + 1, m2_show(m2_text_of(header->name[column])).text,
                           m2_show(cell).text);
        }
        status = next_hour(csv, header, error);
    }
    struct m2_export_state *state = csv->export;
    if (status == M2_OK && csv->field_count > 0 && state) {
        char *end = m2_spell_clock(3600.0 * state->hour + 60.0 * (double)minute, state->time);
        csv->field[header->export.first] = state->minute[minute];
        csv->field[header->export.time] = m2_text_between(state->time, end);
        state->rows++;
    }
    return status;
}
