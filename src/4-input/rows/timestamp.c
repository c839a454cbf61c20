#include "rows/timestamp.h"

#include "base/sizes.h"

#include <math.h>
#include <stdio.h>
#include <time.h>

enum { DAY_SECONDS = 86400 };

typedef struct {
    const char *at, *end;
} scanner;

typedef struct {
    long value;
    size_t digits; /* 0 for a month's name */
} part;

static const char *const month_names[] = {"january",   "february", "march",    "april",
                                          "may",       "june",     "july",     "august",
                                          "september", "october",  "november", "december"};
static const char *const weekday_names[] = {"monday", "tuesday",  "wednesday", "thursday",
                                            "friday", "saturday", "sunday"};

static char peek(const scanner *s) {
    return (char)(s->at < s->end ? *s->at : '\0');
}

static bool take(scanner *s, char c) {
    bool there = s->at < s->end && m2_lower(*s->at) == c;
    s->at += there;
    return there;
}

static void skip_spaces(scanner *s) {
    while (s->at < s->end && (signed char)*s->at <= ' ') {
        size_t bytes = m2_leading_space(m2_text_between(s->at, s->end));
        if (bytes == 0) {
            break;
        }
        s->at += bytes;
    }
}

static part take_digits(scanner *s, size_t most) {
    part number = {0, 0};
    for (; number.digits < most && m2_is_digit(peek(s)); number.digits++) {
        number.value = 10 * number.value + (*s->at++ - '0');
    }
    return number;
}

/* The position, from 1, of the name that the next three or more letters begin; else 0. */
static long take_name(scanner *s, const char *const *names, size_t count) {
    size_t letters = 0;
    while (s->at + letters < s->end && m2_is_letter(s->at[letters])) {
        letters++;
    }
    for (size_t i = 0; letters >= 3 && i < count; i++) {
        size_t same = 0;
        while (same < letters && m2_lower(s->at[same]) == names[i][same]) {
            same++;
        }
        if (same == letters) {
            s->at += letters;
            return (long)i + 1;
        }
    }
    return 0;
}

static bool make_date(long year, long month, long day, long *date) {
    static const short before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    if (year < 1 || month < 1 || month > 12 || day < 1 ||
        day > before[month] - before[month - 1] + (leap && month == 2)) {
        return false;
    }
    long past = year - 1;
    *date = 365 * past + past / 4 - past / 100 + past / 400 + before[month - 1] + (leap && month > 2) + day -
            719163;
    return true;
}

static bool order_numeric_date(long year, long first, long second, m2_date_signs *signs, long *date) {
    if (signs->order != M2_ORDER_OPEN) {
        return signs->order == M2_DAY_FIRST ? make_date(year, second, first, date)
                                            : make_date(year, first, second, date);
    }
    if (second > 12) {
        signs->month_first++;
        return make_date(year, first, second, date);
    }
    signs->day_first += first > 12;
    signs->doubt += first <= 12 && first != second;
    return make_date(year, second, first, date);
}

static bool join_date(const part p[3], char joint, m2_date_signs *signs, long *date) {
    if (p[0].digits == 4) {
        return p[1].digits <= 2 && p[2].digits >= 1 && p[2].digits <= 2 &&
               make_date(p[0].value, p[1].value, p[2].value, date);
    }
    bool named = p[0].digits == 0 || p[1].digits == 0;
    /* 24-01-02 could also start with its year. */
    bool short_year = p[2].digits == 2 && (named || joint == '/' || joint == '.');
    if (p[0].digits > 2 || p[1].digits > 2 || p[0].digits + p[1].digits == 0 ||
        (p[2].digits != 4 && !short_year)) {
        return false;
    }
    long century = p[2].value < 69 ? 2000 : 1900;
    long year = p[2].value + (short_year ? century : 0);
    if (p[0].digits == 0) {
        return make_date(year, p[0].value, p[1].value, date);
    }
    if (named || (joint == '.' && signs->order == M2_ORDER_OPEN)) {
        return make_date(year, p[1].value, p[0].value, date);
    }
    return joint != ' ' && order_numeric_date(year, p[0].value, p[1].value, signs, date);
}

static bool take_date(scanner *s, m2_date_signs *signs, long *date) {
    if (take_name(s, weekday_names, M2_COUNT(weekday_names))) {
        (void)take(s, ',');
        skip_spaces(s);
    }
    part p[3];
    char joint = ' ';
    for (size_t i = 0; i < 3; i++) {
        p[i] = take_digits(s, 8);
        if (i == 0 && p[0].digits == 8 && peek(s) == 'T') {
            return make_date(p[0].value / 10000, p[0].value / 100 % 100, p[0].value % 100, date);
        }
        if (p[i].digits == 0 && (p[i].value = take_name(s, month_names, M2_COUNT(month_names))) == 0) {
            return false;
        }
        char next = peek(s);
        if (i < 2 && (next == '-' || next == '/' || next == '.' || next == ',')) {
            joint = (char)(next == ',' ? ' ' : next);
            s->at++;
        }
        skip_spaces(s);
    }
    return join_date(p, joint, signs, date);
}

static double take_fraction(scanner *s) {
    if (!take(s, '.') && !take(s, ',')) {
        return 0;
    }
    double scale = 1;
    part fraction = take_digits(s, 9);
    for (size_t i = 0; i < fraction.digits; i++) {
        scale *= 10;
    }
    (void)take_digits(s, 9);
    return (double)fraction.value / scale;
}

/* The bytes that spell `mark` here, in any letter case and with any dots and spaces; else 0. */
static size_t length_of_mark(scanner s, const char *mark) {
    const char *start = s.at;
    for (; *mark; mark++) {
        if (!take(&s, *mark)) {
            return 0;
        }
        if (take(&s, '.') && mark[1]) {
            skip_spaces(&s);
        }
    }
    return m2_is_letter(peek(&s)) || peek(&s) == '/' ? 0 : (size_t)(s.at - start);
}

/* 'a' or 'p' for AM, p.m. and the like; else 0. */
static char take_half_of_day(scanner *s) {
    /* English, German, Dutch, Swedish, Finnish, Vietnamese, Greek, Turkish, Arabic, Japanese, Chinese,
     * Korean. */
    static const char *const marks[][2] = {
        {"am", "pm"}, {"a", "p"},       {"vorm", "nachm"}, {"vm", "nm"},    {"fm", "em"},
        {"ap", "ip"}, {"sa", "ch"},     {"πμ", "μμ"},      {"ÖÖ", "Ös"},    {"öö", "ös"},
        {"ص", "م"},   {"午前", "午後"}, {"上午", "下午"},  {"오전", "오후"}};
    skip_spaces(s);
    bool could_be_mark = m2_is_letter(peek(s)) || (signed char)peek(s) < 0;
    for (size_t i = 0; could_be_mark && i < 2 * M2_COUNT(marks); i++) {
        size_t length = length_of_mark(*s, marks[i / 2][i % 2]);
        if (length > 0) {
            s->at += length;
            return "ap"[i % 2];
        }
    }
    return '\0';
}

/* After a date, digits alone make a time too: T0930. */
static bool take_clock(scanner *s, bool after_date, double *seconds) {
    char half = take_half_of_day(s);
    skip_spaces(s);
    part hour = take_digits(s, 2);
    part minute = {0, 2};
    part second = {0, 2};
    double fraction = 0;
    bool packed = after_date && m2_is_digit(peek(s));
    bool has_minutes = packed || take(s, ':') || take(s, 'h') || (after_date && take(s, '.'));
    if (has_minutes) {
        minute = take_digits(s, 2);
        if (packed ? m2_is_digit(peek(s)) : take(s, ':') || (after_date && take(s, '.'))) {
            second = take_digits(s, 2);
            fraction = take_fraction(s);
        }
    }
    if (!half) {
        half = take_half_of_day(s);
    } else if (!has_minutes) {
        return false; /* P3 is a name */
    }
    if (hour.digits == 0 || minute.digits != 2 || second.digits != 2 || minute.value > 59 ||
        second.value > 60 || (half ? hour.value > 12 : !has_minutes && !after_date)) {
        return false;
    }
    long hours = half ? hour.value % 12 + (half == 'p' ? 12 : 0) : hour.value;
    *seconds =
        (double)(3600 * hours + 60 * minute.value + (second.value < 60 ? second.value : 59)) + fraction;
    return *seconds <= (after_date ? 1 : 2) * DAY_SECONDS;
}

/* Z, +01:00, CET, GMT+1, Europe/Paris, or an offset and a name in brackets. */
static bool is_zone(scanner s) {
    skip_spaces(&s);
    const char *name = s.at;
    while (m2_is_letter(peek(&s))) {
        s.at++;
    }
    if (s.at > name && peek(&s) == '/') {
        return true;
    }
    bool capitals = s.at - name <= 5;
    for (const char *c = name; c < s.at; c++) {
        capitals = capitals && (*c <= 'Z' || *c == 'z');
    }
    if (take(&s, '+') || take(&s, '-')) {
        part offset = take_digits(&s, 4);
        if (offset.digits == 0 || (take(&s, ':') && take_digits(&s, 2).digits != 2)) {
            return false;
        }
        skip_spaces(&s);
        while (peek(&s) >= 'A' && peek(&s) <= 'Z') {
            s.at++;
        }
    }
    skip_spaces(&s);
    return capitals && (s.at == s.end || *s.at == '[' || *s.at == '(');
}

static void carry_midnight(m2_moment *moment) {
    if (moment->seconds >= DAY_SECONDS) {
        moment->seconds -= DAY_SECONDS;
        moment->date++;
    }
}

static long two_digits(const char *at) {
    return 10L * (at[0] - '0') + (at[1] - '0');
}

/* 2024-01-31T23:59:00, with a T or a space and perhaps a Z, needs no search for its parts. */
static bool parse_iso(m2_text text, m2_moment *moment) {
    static const char form[] = "0000-00-00T00:00:00";
    const char *c = text.start;
    if (text.length != sizeof form - 1 && (text.length != sizeof form || c[sizeof form - 1] != 'Z')) {
        return false;
    }
    static const unsigned char slack[16] = {9, 9, 9, 9, 0, 9, 9, 0, 9, 9, 255, 9, 9, 0, 5, 9};
    unsigned char misfit = 0;
    for (size_t i = 0; i < sizeof slack; i++) {
        misfit |= (unsigned char)(c[i] - form[i]) > slack[i];
    }
    if (misfit || (c[10] != 'T' && c[10] != ' ') || c[16] != ':' || c[17] < '0' || c[17] > '5' ||
        !m2_is_digit(c[18]) || two_digits(c + 11) > 23) {
        return false;
    }
    long seconds = 3600 * two_digits(c + 11) + 60 * two_digits(c + 14) + two_digits(c + 17);
    *moment = (m2_moment){.has_date = true, .has_clock = true, .seconds = (double)seconds};
    return make_date(100 * two_digits(c) + two_digits(c + 2), two_digits(c + 5), two_digits(c + 8),
                     &moment->date);
}

bool m2_parse_moment(m2_text text, m2_date_signs *signs, m2_moment *moment) {
    if (parse_iso(text, moment)) {
        return true;
    }
    const scanner whole = {text.start, text.start + text.length};
    scanner s = whole;
    m2_date_signs shown = *signs;
    *moment = (m2_moment){0};
    moment->has_date = take_date(&s, &shown, &moment->date);
    if (!moment->has_date) {
        s = whole;
        moment->has_clock = take_clock(&s, false, &moment->seconds);
        /* 08:00-09:00 is a span, not an offset, but its start is the time that is meant. */
        return moment->has_clock && is_zone(s);
    }
    (void)(take(&s, 't') || take(&s, ',') || take(&s, ':') || take(&s, '_'));
    skip_spaces(&s);
    scanner ahead = s;
    moment->has_clock = m2_is_digit(peek(&s)) || (take_half_of_day(&ahead) && ahead.at < ahead.end);
    if ((moment->has_clock && !take_clock(&s, true, &moment->seconds)) || (s.at < s.end && !is_zone(s))) {
        return false;
    }
    carry_midnight(moment);
    *signs = shown;
    return true;
}

bool m2_moment_from_seconds(double seconds, m2_moment *moment) {
    if (!(seconds > -6.2e10 && seconds < 2.5e11)) {
        return false;
    }
    double date = floor(seconds / DAY_SECONDS);
    *moment = (m2_moment){true, true, (long)date, round((seconds - date * DAY_SECONDS) * 1000) / 1000};
    carry_midnight(moment);
    return true;
}

bool m2_moment_from_number(double number, m2_moment *moment) {
    const double from_1980 = 315532800;
    const double to_2100 = 4102444800;
    if (number < from_1980) {
        return false;
    }
    if (number < to_2100 || (number >= 1000 * from_1980 && number < 1000 * to_2100)) {
        return m2_moment_from_seconds(number < to_2100 ? number : number / 1000, moment);
    }
    number *= number < 1e12 ? 100 : 1;
    if (number < 19e12 || number >= 21e12 || number != floor(number)) {
        return false;
    }
    char text[48];
    (void)snprintf(text, sizeof text, "%ldT%06ld", (long)number / 1000000, (long)number % 1000000);
    m2_date_signs signs = {0};
    return m2_parse_moment(m2_text_of(text), &signs, moment);
}

bool m2_moment_from_hhmm(double number, bool dotted, m2_moment *moment) {
    double digits = dotted ? round(number * 1e8) / 1e6 : number;
    if (!(digits >= 0 && digits <= 4800) || digits != floor(digits) || (int)digits % 100 > 59) {
        return false;
    }
    int minutes = (int)digits / 100 * 60 + (int)digits % 100;
    *moment = (m2_moment){.has_clock = true, .seconds = 60.0 * minutes};
    return true;
}

m2_date_label m2_label_date(long date) {
    time_t seconds = (time_t)date * DAY_SECONDS;
    struct tm parts = {0};
    (void)gmtime_r(&seconds, &parts);
    m2_date_label label;
    (void)snprintf(label.text, sizeof label.text, "%04d-%02d-%02d", parts.tm_year + 1900, parts.tm_mon + 1,
                   parts.tm_mday);
    return label;
}

bool m2_date_of_day(const char *day, long *date) {
    m2_date_signs signs = {0};
    m2_moment moment;
    if (!m2_parse_moment(m2_text_of(day), &signs, &moment) || !moment.has_date) {
        return false;
    }
    *date = moment.date;
    return true;
}

bool m2_is_weekend(const char *day, bool *weekend) {
    long date = 0;
    if (!m2_date_of_day(day, &date)) {
        return false;
    }
    *weekend = ((date - 2) % 7 + 7) % 7 < 2; /* 3 January 1970 was a Saturday */
    return true;
}
