#include "assembly/time_names.h"

/* R's make.names turns 08:30:00 into X08.30.00, and 8:30 PM into X8.30.PM; other tools use underscores. */
static bool parse_mangled_clock(const char *digits, m2_moment *moment) {
    char text[16];
    size_t hour = strspn(digits, "0123456789");
    size_t length = strlen(digits);
    if (hour == 0 || hour > 2 || length < hour + 5 || length >= sizeof text || !strchr("._", digits[hour])) {
        return false;
    }
    memcpy(text, digits, length + 1);
    for (size_t i = hour; i < length; i++) {
        if (text[i] == digits[hour]) {
            text[i] = m2_is_digit(text[i + 1]) ? ':' : ' ';
        }
    }
    m2_date_signs signs = {0};
    m2_text end = m2_text_of(text + length - 2);
    bool ends_well = m2_is_digit(end.start[1]) || m2_same_name(end, "am") || m2_same_name(end, "pm");
    return ends_well && m2_parse_moment(m2_text_of(text), &signs, moment) && !moment->has_date;
}

bool m2_parse_time_name(const char *name, m2_time_name *parsed) {
    const char *digits = name + strcspn(name, "0123456789");
    const char *start = digits == name + 1 && name[0] == '-' ? name : digits;
    const char *end = digits + strspn(digits, "0123456789.,");
    *parsed =
        (m2_time_name){m2_text_between(name, start), m2_text_between(start, end), m2_text_of(end), 0, false};
    m2_date_signs signs = {0};
    m2_moment moment;
    if (*end == ':' ? m2_parse_moment(m2_text_of(digits), &signs, &moment)
                    : parse_mangled_clock(digits, &moment)) {
        *parsed =
            (m2_time_name){parsed->prefix, parsed->digits, m2_text_of(":"), moment.seconds / 3600, true};
        return true;
    }
    m2_marks marks = {0};
    return m2_parse_number(parsed->digits, &marks, &parsed->time) && fabs(parsed->time) < 1e100;
}

bool m2_same_family(const m2_time_name *a, const m2_time_name *b) {
    bool same = a->prefix.length == b->prefix.length && m2_same_name(a->suffix, b->suffix.start);
    for (size_t i = 0; same && i < a->prefix.length; i++) {
        same = m2_lower(a->prefix.start[i]) == m2_lower(b->prefix.start[i]);
    }
    return same;
}

static m2_text digits_of(const m2_file *file, size_t k) {
    m2_time_name name;
    (void)m2_parse_time_name(file->header.name[file->columns[k].column], &name);
    return name.digits;
}

static m2_hhmm_signs signs_of_names(const m2_file *file) {
    m2_hhmm_signs signs = {.misfit = file->layout != M2_MATRIX || file->clock_names};
    for (size_t k = 0; !signs.misfit && k < file->column_count; k++) {
        m2_note_hhmm(&signs, digits_of(file, k), file->columns[k].time);
    }
    return signs;
}

bool m2_names_look_like_hhmm(const m2_file *file) {
    m2_hhmm_signs signs = signs_of_names(file);
    return m2_looks_like_hhmm(&signs);
}

static double seconds_of(const m2_file *file, size_t k, bool dotted) {
    m2_moment moment = {0};
    (void)m2_moment_from_hhmm(file->columns[k].time, dotted, &moment);
    return moment.seconds;
}

/* X08.30, X08.45, X09.00: equal steps on the clock and unequal ones as decimals leave no doubt. */
static bool is_plainly_clock(const m2_file *file, const m2_hhmm_signs *signs) {
    bool plain = signs->dotted && file->column_count > 2 && signs->minutes > 1 &&
                 __builtin_popcountll(signs->hours) > 1;
    for (size_t k = 2; plain && k < file->column_count; k++) {
        double step = seconds_of(file, k, true) - seconds_of(file, k - 1, true);
        plain = fmod(step - seconds_of(file, 1, true) + seconds_of(file, 0, true), 24 * 3600) == 0;
    }
    return plain && (signs->minutes & 1U);
}

void m2_settle_time_names(const m2_reading *reading, m2_file *file) {
    m2_hhmm_signs signs = signs_of_names(file);
    bool open = file->unit == M2_UNIT_OPEN && (!reading->like || reading->like->clock);
    if (signs.misfit ||
        !(file->unit == M2_HHMM || (open && !signs.undotted && is_plainly_clock(file, &signs)))) {
        return;
    }
    for (size_t k = 0; k < file->column_count; k++) {
        file->columns[k].time = seconds_of(file, k, signs.dotted) / 3600;
    }
    file->clock_names = true;
}
