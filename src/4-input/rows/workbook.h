/* What the sheets of an Excel workbook (.xlsx, ECMA-376) share: their list, their strings and their styles.
 */
#ifndef M2_ROWS_WORKBOOK_H
#define M2_ROWS_WORKBOOK_H

#include "rows/package.h"

typedef struct {
    const char *name, *part;
    bool hidden;
} m2_sheet;

typedef struct {
    m2_calendar calendar;
    size_t digits; /* of a format like 000, which shows 7 as 007 */
} m2_number_style;

typedef struct {
    m2_package package;
    m2_arena arena;
    size_t sheet_count, string_count, style_count;
    m2_sheet *sheet; /* those with cells, so no charts */
    const char **string;
    m2_number_style *style;
    size_t sheet_capacity, string_capacity, style_capacity;
} m2_workbook;

/* Close it even if this fails. */
M2_MUST_USE m2_status m2_workbook_open(m2_text bytes, const m2_transcript *transcript, m2_workbook *book,
                                       m2_error *error);
void m2_workbook_close(m2_workbook *book);

/* Follows the elements of a string, shared or inline, and collects its text. *spoken is true inside the hints
 * to its pronunciation, which are left out. */
void m2_follow_string(m2_package *package, const char *name, bool starts, bool *spoken);
/* The text that was collected, without Excel's escapes for control characters. It is terminated. */
m2_text m2_collected_string(m2_package *package);

#endif
