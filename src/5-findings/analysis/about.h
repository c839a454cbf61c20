/* Notes that travel beside a table, in TABLE.about: rows of item, of and value, as CSV. They hold a digest of
 * the table, and count only while that is unchanged. */
#ifndef M2_ANALYSIS_ABOUT_H
#define M2_ANALYSIS_ABOUT_H

#include "rows/table.h"
#include "store/output.h"
#include "text/csv_writer.h"

/* Call it once all of the table is written. If the notes cannot be opened, it warns and returns false. */
bool m2_about_open(const char *table_path, const m2_output *table, m2_log *log, m2_output *notes,
                   m2_csv_writer *csv);
void m2_about_put_text(m2_csv_writer *csv, const char *item, const char *of, const char *text);
void m2_about_put(m2_csv_writer *csv, const char *item, const char *of, double number);

/* It has no rows if the notes are absent, unreadable or another table's. */
m2_table m2_about_read(const char *table_path, m2_arena *arena);
/* Steps from *row, at first 0, through the values of an item. NULL after the last. */
const char *m2_about_next(const m2_table *notes, const char *item, size_t *row);
/* Whether the item has just so many values; a missing one is NaN. */
bool m2_about_numbers(const m2_table *notes, const char *item, size_t count, double *numbers);
/* NaN unless it has just one. */
double m2_about_number(const m2_table *notes, const char *item);

#endif
