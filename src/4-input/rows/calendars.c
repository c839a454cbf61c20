#include "rows/calendars.h"

#include "base/sizes.h"
#include "text/text.h"

#include <math.h>
#include <stdio.h>

/* The origins are 14 October 1582, 1 January 1960, 30 December 1899 and 1 January 1904. */
enum { DAY = 86400, SPSS_ORIGIN = -141428, SAS_ORIGIN = -3653, EXCEL_ORIGIN = -25569, MAC_ORIGIN = -24107 };

/* Whether a format like DATETIME20.2 has one of these names, each of which stands between spaces. */
static bool is_one_of(const char *format, const char *names) {
    size_t length = strlen(format);
    while (length > 0 && (m2_is_digit(format[length - 1]) || format[length - 1] == '.')) {
        length--;
    }
    char name[40];
    (void)snprintf(name, sizeof name, " %.*s ", (int)m2_min(length, sizeof name - 3), format);
    return strcasestr(names, name);
}

m2_calendar m2_spss_calendar(const char *format) {
    m2_calendar calendar = {.unit = 1, .origin = SPSS_ORIGIN};
    if (is_one_of(format, " DATE ADATE EDATE JDATE SDATE QYR MOYR WKYR ")) {
        calendar.style = M2_AS_DATE;
    } else if (is_one_of(format, " DATETIME YMDHMS ")) {
        calendar.style = M2_AS_TIMESTAMP;
    } else if (is_one_of(format, " TIME DTIME MTIME ")) {
        calendar.style = M2_AS_CLOCK;
    }
    return calendar;
}

m2_calendar m2_stata_calendar(const char *format) {
    m2_calendar calendar = {.unit = DAY, .origin = SAS_ORIGIN};
    const char *code = format + strspn(format, "%-");
    if (code[0] == 'd' || strncmp(code, "td", 2) == 0) {
        calendar.style = M2_AS_DATE;
    } else if (code[0] == 't' && m2_lower(code[1]) == 'c') {
        calendar.style = M2_AS_TIMESTAMP;
        calendar.unit = 1e-3;
        calendar.leap_seconds = code[1] == 'C';
    }
    return calendar;
}

m2_calendar m2_sas_calendar(const char *format) {
    m2_calendar calendar = {.unit = 1, .origin = SAS_ORIGIN};
    /* A letter after these names the mark between the parts. */
    bool numeric_date = strlen(format) >= 6 &&
                        (strncasecmp(format, "YYMMDD", 6) == 0 || strncasecmp(format, "MMDDYY", 6) == 0 ||
                         strncasecmp(format, "DDMMYY", 6) == 0);
    if (numeric_date ||
        is_one_of(format, " DATE E8601DA B8601DA IS8601DA JULIAN MONYY NLDATE WEEKDATE WEEKDATX "
                          "WORDDATE WORDDATX MMYY YYMM YYMON YYQ EURDFDD EURDFDE ")) {
        calendar.style = M2_AS_DATE;
        calendar.unit = DAY;
    } else if (is_one_of(format, " DATETIME DATEAMPM DTDATE MDYAMPM NLDATM EURDFDT E8601DT B8601DT IS8601DT "
                                 "E8601DN B8601DN E8601DZ B8601DZ IS8601DZ ")) {
        calendar.style = M2_AS_TIMESTAMP;
    } else if (is_one_of(format, " TIME TIMEAMPM TOD HHMM NLTIME E8601TM B8601TM IS8601TM ")) {
        calendar.style = M2_AS_CLOCK;
    }
    return calendar;
}

/* The codes of the numbered formats that are dates or times, with the East Asian ones (ECMA-376, 18.8.30). */
static const char *excel_code(size_t number) {
    if (number == 46) {
        return "[h]";
    }
    if ((number >= 18 && number <= 21) || number == 32 || number == 33 || number == 45 || number == 47) {
        return "h";
    }
    bool date =
        (number >= 14 && number <= 17) || (number >= 27 && number <= 36) || (number >= 50 && number <= 58);
    return number == 22 ? "d h" : date ? "d" : "";
}

/* The letters that are not quoted, escaped or in brackets; [h] and its like give a '['. */
static void excel_letters(const char *code, char *letters, size_t room) {
    size_t count = 0;
    for (const char *at = code; *at && *at != ';' && count + 1 < room; at++) {
        if (*at == '"' || *at == '[') {
            const char *end = strchrnul(at + 1, *at == '"' ? '"' : ']');
            if (*at == '[' && end > at + 1 && at + 1 + strspn(at + 1, "hHmMsS") == end) {
                letters[count++] = '[';
            }
            at = end - !*end;
        } else if (strchr("\\_*", *at)) {
            at += at[1] != '\0';
        } else {
            letters[count++] = m2_lower(*at);
        }
    }
    letters[count] = '\0';
}

m2_calendar m2_excel_calendar(size_t number, const char *code, bool from_1904) {
    char letters[64];
    excel_letters(code ? code : excel_code(number), letters, sizeof letters);
    m2_calendar calendar = {.unit = DAY,
                            .origin = from_1904 ? MAC_ORIGIN : EXCEL_ORIGIN,
                            .whole_seconds = !strstr(letters, ".0"),
                            .elapsed = strchr(letters, '[')};
    bool clock = strpbrk(letters, "hs[");
    bool date = strpbrk(letters, clock ? "yd" : "ydm");
    /* Places for digits make it a number with a unit, as in `0.0 h`. */
    if ((date || clock) && !strpbrk(letters, "#?") && (!strchr(letters, '0') || strstr(letters, "s.0"))) {
        calendar.style = !date ? M2_AS_CLOCK : clock ? M2_AS_TIMESTAMP : M2_AS_DATE;
    }
    return calendar;
}

/* Leap seconds came before these days, counted from 1970: from 1 July 1972 to 1 January 2017. */
static double without_leap_seconds(double seconds) {
    static const int days[] = {912,  1096, 1461,  1826,  2191,  2557,  2922,  3287,  3652,
                               4199, 4564, 4929,  5660,  6574,  7305,  7670,  8217,  8582,
                               8947, 9496, 10043, 10592, 13149, 14245, 15522, 16617, 17167};
    for (size_t i = 0; i < M2_COUNT(days) && seconds > (double)days[i] * DAY; i++) {
        seconds--;
    }
    return seconds;
}

m2_cell_style m2_calendar_read(m2_calendar calendar, double number, double *seconds) {
    *seconds = calendar.whole_seconds ? round(number * calendar.unit) : number * calendar.unit;
    /* A time of day is often kept as a moment of the first day, and a moment shown as its time of day. */
    bool early = *seconds >= 0 && *seconds < (calendar.style == M2_AS_CLOCK ? 1000.0 * DAY : DAY);
    bool dated = calendar.style == M2_AS_DATE && calendar.origin == SAS_ORIGIN;
    if (calendar.style == M2_AS_NUMBER || (calendar.style == M2_AS_CLOCK && *seconds < 0)) {
        return M2_AS_NUMBER;
    }
    if (calendar.elapsed || (early && !dated)) {
        return M2_AS_CLOCK;
    }
    /* Excel takes 1900 for a leap year. */
    *seconds += (calendar.origin + (calendar.origin == EXCEL_ORIGIN && number < 60)) * DAY;
    *seconds = calendar.leap_seconds ? without_leap_seconds(*seconds) : *seconds;
    return calendar.style == M2_AS_CLOCK ? M2_AS_TIMESTAMP : calendar.style;
}

static char *spell_digits(char *text, long value, int least) {
    int count = 1;
    for (long rest = value / 10; rest > 0 || count < least; rest /= 10) {
        count++;
    }
    for (int i = count; i-- > 0; value /= 10) {
        text[i] = (char)('0' + value % 10);
    }
    return text + count;
}

char *m2_spell_clock(double seconds, char *text) {
    long milliseconds = lround(seconds * 1000);
    char *at = spell_digits(text, milliseconds / 3600000, 2);
    for (long unit = 60000; unit >= 1000; unit /= 60) {
        *at++ = ':';
        at = spell_digits(at, milliseconds / unit % 60, 2);
    }
    *at = '.';
    return milliseconds % 1000 ? spell_digits(at + 1, milliseconds % 1000, 3) : at;
}
