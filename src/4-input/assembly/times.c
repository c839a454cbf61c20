#include "assembly/times.h"

#include "assembly/axis.h"
#include "assembly/place.h"
#include "assembly/time_names.h"
#include "assembly/values.h"

enum { DAY_SECONDS = 86400, LAST_HOUR = 48, EXCEL_DAYS_TO_1970 = 25569 };

bool m2_read_moment(m2_reading *reading, m2_file *file, m2_text text, size_t column, m2_moment *moment) {
    bool parsed = m2_parse_moment(text, &file->dates, moment);
    if (file->dates.doubt > 0 && !file->found.doubtful_date.file) {
        file->found.doubtful_date = m2_example_in(file, column, text, &reading->pass.arena);
    }
    return parsed;
}

static m2_time time_of(m2_moment moment) {
    return (m2_time){moment.has_date ? M2_STAMP_TIME : M2_CLOCK_TIME, moment.seconds / 3600, moment.date};
}

static bool time_from_number(m2_file *file, m2_text text, double number, m2_time *time) {
    static const double unit_seconds[] = {3600, 60, 1};
    m2_moment moment = {0};
    bool valid = fabs(number) < 1e100;
    if (file->unit <= M2_SECONDS) {
        moment.seconds = round(number * unit_seconds[file->unit] * 1000) / 1000;
    } else if (file->unit == M2_UNIX) {
        valid = m2_moment_from_seconds(number < 1e11 ? number : number / 1000, &moment);
    } else if (file->unit == M2_EXCEL) {
        valid = m2_moment_from_seconds(round((number - EXCEL_DAYS_TO_1970) * DAY_SECONDS), &moment);
    } else if (file->unit == M2_HHMM) {
        valid = m2_moment_from_hhmm(number, m2_is_dotted(text, number), &moment);
    } else if (file->unit == M2_NO_UNIT || !m2_moment_from_number(number, &moment)) {
        *time = (m2_time){M2_NUMBER_TIME, number, 0};
        return valid;
    }
    file->found.unix_times |= moment.has_date && file->unit != M2_EXCEL;
    *time = time_of(moment);
    return valid;
}

/* Most timestamps are like 2024-01-31 23:59:00, and of the date before. The clock is then read in one word.
 */
static bool read_later_stamp(const m2_file *file, m2_text text, m2_time *time) {
    enum { CLOCK_START = sizeof file->stamp_start, LENGTH = CLOCK_START + 8 };
    if ((text.length != LENGTH && (text.length != LENGTH + 1 || text.start[LENGTH] != 'Z')) ||
        memcmp(text.start, file->stamp_start, CLOCK_START) != 0) {
        return false;
    }
    uint64_t digits = 0;
    memcpy(&digits, text.start + CLOCK_START, sizeof digits);
    digits = le64toh(digits) ^ 0x30303a30303a3030U;
    /* A byte reaches 0x80 if it is more than it is in 29:59:59. */
    if (((digits + 0x767a7f767a7f767dU) | digits) & 0x8080808080808080U) {
        return false;
    }
    uint64_t pairs = digits * 10 + (digits >> 8U);
    uint64_t hours = pairs & 0xffU;
    int64_t seconds = (int64_t)(3600 * hours + 60 * (pairs >> 24U & 0xffU) + (pairs >> 48U & 0xffU));
    *time = (m2_time){M2_STAMP_TIME, (double)seconds / 3600, file->stamp_date};
    return hours < 24;
}

/* Only a clock that cannot have run on past midnight leaves the date as it is written. */
static void remember_stamp(m2_file *file, m2_text text, m2_moment moment) {
    if (text.length > sizeof file->stamp_start && moment.has_date && moment.has_clock &&
        moment.seconds >= 1 && m2_is_digit(text.start[0]) &&
        (text.start[10] == ' ' || text.start[10] == 'T') && m2_is_digit(text.start[9])) {
        memcpy(file->stamp_start, text.start, sizeof file->stamp_start);
        file->stamp_date = moment.date;
    }
}

m2_status m2_read_time(m2_reading *reading, m2_file *file, m2_time *time, m2_error *error) {
    m2_text text = m2_csv_field(&file->csv, file->time);
    double number = 0;
    m2_moment moment;
    /* Two joints tell most timestamps from numbers at once. */
    bool like_stamp = text.length > 10 && text.start[4] == '-' && text.start[7] == '-';
    if (like_stamp && read_later_stamp(file, text, time)) {
        return M2_OK;
    }
    *time = (m2_time){.kind = M2_NO_TIME};
    if (!like_stamp && m2_parse_padded_number(text, &file->marks, &number)) {
        /* With --na 9, nine o'clock is still a time. */
        if ((number < 0 && m2_is_code(&reading->request.codes, number)) ||
            time_from_number(file, text, number, time)) {
            return M2_OK;
        }
    } else if (m2_read_moment(reading, file, text, file->time, &moment)) {
        *time = time_of(moment);
        remember_stamp(file, like_stamp ? text : m2_text_of(""), moment);
        return M2_OK;
    } else if (m2_is_missing_word(&reading->request, text)) {
        return M2_OK;
    }
    if (file->unit == M2_HHMM) {
        return m2_fail(error, "%s: '%s' is not a time like 943 or 0943, as --time-unit hhmm says",
                       m2_place_in(file, file->time).text, m2_show(text).text);
    }
    static const char *const orders[] = {"", " with the day first", " with the month first"};
    return m2_fail(error, "%s: '%s' is not a number, a clock time or a timestamp%s",
                   m2_place_in(file, file->time).text, m2_show(text).text, orders[file->dates.order]);
}

static void turn_to_clock(m2_reading *reading) {
    if (!reading->axis.clock && !reading->like) {
        reading->axis.clock = true;
        reading->again = true;
    }
}

static bool could_be_hours(double time) {
    return time >= 0 && time <= LAST_HOUR;
}

/* One number may leave the unit open, and then no one unit is advised. */
static m2_phrase advise_unit(double number, bool padded) {
    m2_phrase advice = {"say what it counts, as in --time-unit minutes"};
    m2_moment moment;
    if (m2_moment_from_hhmm(number, false, &moment) && number <= 2400) {
        (void)snprintf(advice.text, sizeof advice.text, "if it means %s, give --time-unit hhmm%s",
                       m2_label_time(moment.seconds / 3600, true).text,
                       padded ? "" : ", or else the unit that it counts from midnight");
    } else if (m2_could_be_serial(number) && number != floor(number)) {
        advice = (m2_phrase){"if it is a spreadsheet's date, give --time-unit excel"};
    } else if (number < 0 || number > LAST_HOUR * 60) {
        advice = (m2_phrase){"say what it counts with --time-unit"};
    }
    return advice;
}

m2_status m2_admit_time(m2_reading *reading, m2_file *file, m2_time time, m2_error *error) {
    static const char *const kinds[] = {"", "a plain number", "a clock time", "a timestamp"};
    m2_time_kind usual = file->found.time_kind == M2_NO_TIME ? time.kind : file->found.time_kind;
    file->found.time_kind = usual;
    if (!m2_kinds_can_mix(file, usual, time.kind)) {
        return m2_fail(error, "%s: '%s' is %s, but an earlier time is %s", m2_place_in(file, file->time).text,
                       m2_show(m2_csv_field(&file->csv, file->time)).text, kinds[time.kind], kinds[usual]);
    }
    if (time.kind != M2_NUMBER_TIME) {
        turn_to_clock(reading);
    } else if (reading->axis.clock && !could_be_hours(time.time)) {
        bool padded = m2_csv_field(&file->csv, file->time).start[0] == '0';
        return m2_fail(error, "%s: %.10g is no hour of the day, and other times are on the clock; %s",
                       m2_place_in(file, file->time).text, time.time, advise_unit(time.time, padded).text);
    }
    return M2_OK;
}

/* Columns numbered from 0 or 1 whose count divides the day, like MIN1 to MIN1440, are its epochs. */
static bool spread_over_day(double *times, size_t count) {
    double least = INFINITY;
    double most = -INFINITY;
    bool whole = true;
    for (size_t i = 0; i < count; i++) {
        least = fmin(least, times[i]);
        most = fmax(most, times[i]);
        whole = whole && times[i] == floor(times[i]);
    }
    if (count == 0 || !whole || (least != 0 && least != 1) || most - least + 1 != (double)count ||
        count % 24 != 0 || DAY_SECONDS % count != 0) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        times[i] = (times[i] - least) * DAY_SECONDS / (double)count / 3600;
    }
    return true;
}

m2_status m2_place_times(m2_reading *reading, m2_file *file, double *times, size_t count,
                         m2_position *positions, m2_error *error) {
    bool hours = file->clock_names || file->outline.clock;
    bool counted = !hours && file->unit <= M2_SECONDS;
    if (!hours && file->unit == M2_HHMM && file->layout == M2_MATRIX) {
        return m2_fail(error, "%s: not all its columns are times like 943 or 0943, as --time-unit hhmm says",
                       file->path);
    }
    if (hours || counted) {
        turn_to_clock(reading);
    }
    if (!hours && reading->axis.clock && file->layout == M2_MATRIX) {
        hours = file->found.spread_over_day = spread_over_day(times, count);
    }
    for (size_t i = 0; i < count; i++) {
        m2_time time = {.time = times[i]};
        if (!hours && counted) {
            (void)time_from_number(file, m2_text_of(""), times[i], &time);
        } else if (!hours && reading->axis.clock && !could_be_hours(times[i])) {
            return m2_fail(error,
                           "%s: its time %.10g is no hour of the day, and other times are on the clock; say "
                           "what it counts, as in --time-unit '%s=%s'",
                           file->path, times[i], file->path,
                           m2_names_look_like_hhmm(file) ? "hhmm" : "minutes");
        }
        positions[i] = m2_axis_place(&reading->axis, time.time);
    }
    return M2_OK;
}
