/* The CSV files of ActiGraph's ActiLife. Ten lines give the format of dates, the start and the epoch. The
 * rows below may have a line of names or none, and columns for the date and time or none. */
#include "rows/exports.h"

#include "base/grow.h"
#include "rows/calendars.h"
#include "rows/number.h"

#include <stdio.h>
#include <stdlib.h>

enum { DAY_SECONDS = 86400, MOST_LINES = 20, LINE_BYTES = 256 };

typedef struct {
    char banner[LINE_BYTES], date[LINE_BYTES], time[LINE_BYTES], epoch[LINE_BYTES];
    unsigned long mode;
} preamble;

static bool holds(m2_text text, const char *phrase) {
    char line[LINE_BYTES];
    (void)snprintf(line, sizeof line, "%.*s", (int)m2_min(text.length, sizeof line), text.start);
    return strcasestr(line, phrase);
}

static bool is_number(m2_text cell) {
    double value = 0;
    return m2_parse_number(cell, &(m2_marks){0}, &value);
}

/* A first line like "sep=," tells Excel the separator. */
static m2_status pass_separator_line(m2_csv *csv, m2_error *error) {
    m2_text first = m2_csv_field(csv, 0);
    return first.length >= 4 && memcmp(first.start, "sep=", 4) == 0 ? m2_csv_next(csv, error) : M2_OK;
}

/* From its first digit, and without the empty cells that a spreadsheet adds. */
static void keep_value(const char *line, char value[LINE_BYTES]) {
    line += strcspn(line, "0123456789");
    m2_text text = m2_trim((m2_text){line, strcspn(line, ",;\t\"")});
    (void)snprintf(value, LINE_BYTES, "%.*s", (int)text.length, text.start);
}

/* Leaves the closing line of dashes as the current record. */
static m2_status read_preamble(m2_csv *csv, preamble *found, m2_error *error) {
    m2_csv_rewind(csv);
    csv->separator = '|'; /* which none of its lines holds */
    m2_status status = m2_csv_next(csv, error);
    status = status == M2_OK ? pass_separator_line(csv, error) : status;
    for (size_t i = 0; status == M2_OK && csv->field_count > 0 && i < MOST_LINES; i++) {
        char line[LINE_BYTES];
        m2_text text = csv->field[0];
        (void)snprintf(i ? line : found->banner, LINE_BYTES, "%.*s", (int)m2_min(text.length, LINE_BYTES),
                       text.start);
        if (i > 0 && strstr(line, "-----")) {
            return M2_OK;
        }
        const char *mode = i ? strstr(line, "Mode =") : NULL;
        found->mode = mode ? strtoul(mode + strlen("Mode ="), NULL, 10) : found->mode;
        char *value = holds(text, "Start Date")   ? found->date
                      : holds(text, "Start Time") ? found->time
                      : holds(text, "hh:mm:ss")   ? found->epoch
                                                  : NULL;
        if (i > 0 && value) {
            keep_value(line, value);
        }
        status = m2_csv_next(csv, error);
    }
    return status == M2_OK
               ? m2_fail(error, "%s: ActiLife's header is cut short; export the file again", csv->path)
               : status;
}

/* The first row below the preamble becomes the current record. */
static m2_status find_separator(m2_csv *csv, m2_error *error) {
    size_t closing_line = csv->line;
    m2_status status = m2_csv_next(csv, error);
    m2_text row = m2_csv_field(csv, 0);
    csv->separator = ',';
    for (const char *other = "\t;"; *other; other++) {
        if (memchr(row.start, *other, row.length)) {
            csv->separator = *other;
        }
    }
    m2_csv_rewind(csv);
    do {
        status = status == M2_OK ? m2_csv_next(csv, error) : status;
    } while (status == M2_OK && csv->field_count > 0 && csv->line <= closing_line);
    return status;
}

/* The banner ends as in "date format M/d/yyyy at 30 Hz Filter Normal". */
static const char *date_format(const preamble *found) {
    const char *words = strstr(found->banner, "date format ");
    return words ? words + strlen("date format ") : "";
}

static m2_date_order order_of(const char *format) {
    return format[0] == 'M' ? M2_MONTH_FIRST : format[0] == 'd' ? M2_DAY_FIRST : M2_ORDER_OPEN;
}

/* False if the date is not one, or could be either of two. */
static bool read_start_date(const preamble *found, m2_date_order fallback, long *date) {
    const char *format = date_format(found);
    char text[LINE_BYTES + 2];
    bool short_year = format[0] == 'y' && strspn(found->date, "0123456789") == 2;
    (void)snprintf(text, sizeof text, "%s%s", short_year ? "20" : "", found->date);
    m2_date_signs signs = {.order = order_of(format) == M2_ORDER_OPEN ? fallback : order_of(format)};
    m2_moment moment = {0};
    bool read = m2_parse_moment(m2_text_of(text), &signs, &moment) ||
                m2_parse_moment(m2_text_of(text), &(m2_date_signs){0}, &moment);
    *date = moment.date;
    return read && moment.has_date && (signs.order != M2_ORDER_OPEN || signs.doubt == 0);
}

/* Raw data has an epoch of 0, and a rate in the banner. */
static double seconds_a_row(const preamble *found, bool *raw) {
    double seconds = 0;
    char *end = NULL;
    for (const char *at = found->epoch; m2_is_digit(*at); at = end + (*end == ':')) {
        seconds = 60 * seconds + (double)strtoul(at, &end, 10);
    }
    const char *rate = strstr(found->banner, " at ");
    unsigned long hertz = rate ? strtoul(rate + strlen(" at "), NULL, 10) : 0;
    *raw = seconds == 0;
    return *raw && hertz > 0 ? 1 / (double)hertz : seconds;
}

/* A spreadsheet may have rewritten the column of dates, and left the start as it was. */
static m2_date_order order_in_rows(const preamble *found, m2_text first_date) {
    m2_date_order stated = order_of(date_format(found));
    m2_date_order other = stated == M2_DAY_FIRST ? M2_MONTH_FIRST : M2_DAY_FIRST;
    long start = 0;
    m2_moment as_stated = {0};
    m2_moment as_other = {0};
    (void)m2_parse_moment(first_date, &(m2_date_signs){.order = stated}, &as_stated);
    (void)m2_parse_moment(first_date, &(m2_date_signs){.order = other}, &as_other);
    bool rewritten =
        read_start_date(found, stated, &start) && as_stated.date != start && as_other.date == start;
    return stated != M2_ORDER_OPEN && rewritten ? other : stated;
}

/* Looks in the first row for a timestamp, or for a date and a clock time. Gives the count of such cells. */
static size_t find_times(const m2_csv *csv, m2_export_facts *facts) {
    size_t count = 0;
    for (size_t i = csv->field_count; i-- > 0;) {
        m2_moment moment;
        if (!is_number(csv->field[i]) && m2_parse_moment(csv->field[i], &(m2_date_signs){0}, &moment)) {
            facts->day = moment.has_date ? i : facts->day;
            facts->time = moment.has_clock ? i : facts->time;
            count++;
        }
    }
    return count;
}

static bool holds_names(const m2_csv *csv) {
    bool words = false;
    for (size_t i = 0; i < csv->field_count; i++) {
        if (is_number(csv->field[i])) {
            return false;
        }
        words = words || !m2_is_missing(csv->field[i]);
    }
    return words;
}

/* The mode is a sum of what the device recorded besides its first axis. If the count of columns belies it,
 * only the first is known. */
static void name_columns(unsigned long mode, bool raw, size_t count, m2_arena *arena, const char **name) {
    static const struct {
        unsigned bit;
        const char *name;
    } channels[] = {{0, "Axis1"},
                    {4, "Axis2"},
                    {8, "Axis3"},
                    {1, "Steps"},
                    {2, "HR"},
                    {16, "Lux"},
                    {32, "Inclinometer Off"},
                    {32, "Inclinometer Standing"},
                    {32, "Inclinometer Sitting"},
                    {32, "Inclinometer Lying"}};
    size_t named = 0;
    for (size_t i = 0; i < M2_COUNT(channels); i++) {
        if ((channels[i].bit == 0 || (mode & channels[i].bit)) && named++ < count) {
            name[named - 1] = channels[i].name;
        }
    }
    if ((mode & 32U) && count + 3 == named) {
        name[count - 1] = "Inclinometer"; /* older devices have one code */
    } else if ((mode & 12U) == 12 && count == named + 1) {
        name[count - 1] = "Vector Magnitude";
    } else if (count != named) {
        for (size_t i = 1; i < count; i++) {
            name[i] = m2_arena_format(arena, "Column%zu", i + 1);
        }
    }
    for (size_t i = 0; raw && i < count; i++) {
        name[i] = i < 3 ? m2_arena_format(arena, "Accelerometer %c", "XYZ"[i])
                        : m2_arena_format(arena, "Column%zu", i + 1);
    }
}

static m2_status count_from_start(const m2_csv *csv, const preamble *found, m2_header *header,
                                  m2_error *error) {
    m2_export_facts *facts = &header->export;
    bool raw = false;
    long date = 0;
    m2_moment clock = {0};
    facts->step = seconds_a_row(found, &raw);
    if (!read_start_date(found, csv->hints.dates, &date)) {
        return m2_fail(error,
                       "%s: the start date '%s' in ActiLife's header is not a date, or needs --dates dmy or "
                       "--dates mdy",
                       csv->path, m2_show(m2_text_of(found->date)).text);
    }
    if (!m2_parse_moment(m2_text_of(found->time), &(m2_date_signs){0}, &clock) || clock.has_date ||
        facts->step == 0 || facts->step > DAY_SECONDS) {
        return m2_fail(
            error,
            "%s: the rows have no times, and ActiLife's header lacks a start time or an epoch; export "
            "it with timestamps",
            csv->path);
    }
    facts->start = (double)date * DAY_SECONDS + clock.seconds;
    facts->time = header->count;
    bool taken = m2_find_name(header->name, header->count, "time") < header->count;
    header->name[header->count++] = taken ? "time from the start" : "time";
    m2_remark(header, "an ActiLife export with a row every %g s from %s %s", facts->step,
              m2_label_date(date).text, found->time);
    return M2_OK;
}

static m2_status read_table_top(m2_csv *csv, const preamble *found, m2_arena *arena, m2_header *header,
                                m2_error *error) {
    bool named = holds_names(csv);
    m2_status status = m2_header_take(csv, false, arena, header, error);
    if (status == M2_OK && named) {
        status = m2_csv_next(csv, error);
    }
    if (status != M2_OK) {
        return status;
    }
    m2_export_facts *facts = &header->export;
    size_t skipped = find_times(csv, facts);
    if (!named) {
        bool raw = false;
        (void)seconds_a_row(found, &raw);
        header->last_line = header->line = header->line - 1;
        header->columns_in_file = header->count = m2_csv_width(csv);
        skipped = m2_min(skipped, 2);
        header->name[0] = skipped == 2 ? "Date" : "Timestamp";
        header->name[1] = "Time";
        name_columns(found->mode, raw, header->count - skipped, arena, header->name + skipped);
    }
    facts->one_subject = true;
    if (facts->time >= header->count || facts->day >= header->count) {
        facts->day = M2_ABSENT;
        return count_from_start(csv, found, header, error);
    }
    m2_text first_date = csv->field[facts->day];
    facts->day = facts->day == facts->time ? M2_ABSENT : facts->day;
    if (date_format(found)[0] == 'y' && strspn(first_date.start, "0123456789") == 2 &&
        strspn(found->date, "0123456789") == 2) {
        return m2_fail(error, "%s: its dates start with a year of two digits; export them with four",
                       csv->path);
    }
    facts->dates = order_in_rows(found, first_date);
    m2_remark(header, "an ActiLife export");
    return M2_OK;
}

m2_status m2_recognise_actilife(m2_csv *csv, m2_arena *arena, m2_header *header, bool *known,
                                m2_error *error) {
    if (pass_separator_line(csv, error) != M2_OK) {
        m2_csv_rewind(csv);
    }
    *known = holds(m2_csv_field(csv, 0), "File Created By ActiGraph");
    if (!*known) {
        return M2_OK;
    }
    preamble found = {0};
    m2_status status = read_preamble(csv, &found, error);
    status = status == M2_OK ? find_separator(csv, error) : status;
    if (status == M2_OK && csv->field_count == 0) {
        return m2_fail(error, "%s has no rows below ActiLife's header", csv->path);
    }
    status = status == M2_OK ? read_table_top(csv, &found, arena, header, error) : status;
    header->splittable = header->splittable && header->export.step == 0;
    return status == M2_OK ? m2_arena_status(arena, error) : status;
}

m2_status m2_next_actilife_row(m2_csv *csv, const m2_header *header, m2_error *error) {
    const m2_export_facts *facts = &header->export;
    m2_status status = m2_next_record(csv, header, error);
    if (status != M2_OK || csv->field_count == 0 || facts->step == 0) {
        return status;
    }
    if (!m2_export_make_room(csv, header->count)) {
        return m2_no_memory(error);
    }
    struct m2_export_state *state = csv->export;
    m2_moment moment = {0};
    (void)m2_moment_from_seconds(facts->start + (double)state->rows * facts->step, &moment);
    if (state->rows++ == 0 || moment.date != state->date) {
        state->date = moment.date;
        (void)snprintf(state->time, sizeof state->time, "%s ", m2_label_date(moment.date).text);
    }
    char *clock = strchrnul(state->time, ' ') + 1;
    csv->field[facts->time] = m2_text_between(state->time, m2_spell_clock(moment.seconds, clock));
    return M2_OK;
}
