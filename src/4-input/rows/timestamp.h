/* Dates and clock times. The clock is taken as written: a zone or an offset is passed over. */
#ifndef M2_ROWS_TIMESTAMP_H
#define M2_ROWS_TIMESTAMP_H

#include "text/text.h"

typedef enum { M2_ORDER_OPEN, M2_DAY_FIRST, M2_MONTH_FIRST } m2_date_order;

/* What one file's dates have shown of their order. While it is open, 01/02/2024 is read day first. */
typedef struct {
    m2_date_order order;
    size_t day_first, month_first, doubt;
} m2_date_signs;

typedef struct {
    bool has_date, has_clock;
    long date;      /* days since 1 January 1970 */
    double seconds; /* since midnight; a clock time with no date may run on to 48:00 */
} m2_moment;

bool m2_parse_moment(m2_text text, m2_date_signs *signs, m2_moment *moment);

/* Unix seconds or milliseconds from 1980 to 2100, or digits like 20240131235900. False for other numbers. */
bool m2_moment_from_number(double number, m2_moment *moment);
/* Any seconds since 1970 in the years 1 to 9999, to the millisecond. */
bool m2_moment_from_seconds(double seconds, m2_moment *moment);
/* 943 or, if `dotted`, 9.43 as 09:43. */
bool m2_moment_from_hhmm(double number, bool dotted, m2_moment *moment);

/* "2024-01-31". */
typedef struct {
    char text[40];
} m2_date_label;
m2_date_label m2_label_date(long date);

/* A curve's day in days since 1970. False, and nothing is set, if it is no date. */
bool m2_date_of_day(const char *day, long *date);
/* Whether a curve's day is a Saturday or a Sunday. False, and nothing is set, if it is no date. */
bool m2_is_weekend(const char *day, bool *weekend);

#endif
