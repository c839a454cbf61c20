/* Which display formats of SPSS, Stata, SAS and Excel make a number a date or a time, and from when it
 * counts. */
#ifndef M2_ROWS_CALENDARS_H
#define M2_ROWS_CALENDARS_H

#include <stdbool.h>
#include <stddef.h>

typedef enum { M2_AS_NUMBER, M2_AS_DATE, M2_AS_CLOCK, M2_AS_TIMESTAMP } m2_cell_style;

typedef struct {
    m2_cell_style style;
    double unit;        /* in seconds */
    double origin;      /* the day that is 0, counted from 1 January 1970 */
    bool leap_seconds;  /* are counted */
    bool whole_seconds; /* the number is a fraction of a day, too coarse to tell more */
    bool elapsed;       /* a clock that runs on past a day or two is still not a date */
} m2_calendar;

m2_calendar m2_spss_calendar(const char *format);
m2_calendar m2_stata_calendar(const char *format);
m2_calendar m2_sas_calendar(const char *format);
/* `code` is NULL for one of Excel's own formats, which have only a number. */
m2_calendar m2_excel_calendar(size_t number, const char *code, bool from_1904);

/* Seconds from 1970, or from midnight if the style that it gives is a clock. */
m2_cell_style m2_calendar_read(m2_calendar calendar, double number, double *seconds);

/* Writes "08:30:00" or "108:30:00.250", not terminated, and gives its end. `seconds` are from 0 to 1e12. */
enum { M2_CLOCK_BYTES = 24 };
char *m2_spell_clock(double seconds, char *text);

#endif
