/* Tables as the programs of devices and surveys write them. A new one needs a row in exports.c. */
#ifndef M2_ROWS_EXPORTS_H
#define M2_ROWS_EXPORTS_H

#include "rows/records.h"

/* Sets *known if the file is of its kind, and then fills in or mends the header. It may read on. */
typedef m2_status m2_export_recogniser(m2_csv *csv, m2_arena *arena, m2_header *header, bool *known,
                                       m2_error *error);
typedef m2_status m2_export_reader(m2_csv *csv, const m2_header *header, m2_error *error);

/* For exports with a preamble that no header search could make sense of. The first line is the current
 * record, and stays so unless header->export.kind is set. */
M2_MUST_USE m2_status m2_export_by_first_line(m2_csv *csv, m2_arena *arena, m2_header *header,
                                              m2_error *error);
/* For the others. The first row below the header is the current record. */
M2_MUST_USE m2_status m2_export_by_header(m2_csv *csv, m2_arena *arena, m2_header *header, m2_error *error);
m2_export_reader m2_export_next_row;

/* The number that an export means by a word in that column, such as Dexcom's Low. */
bool m2_export_word(const m2_header *header, size_t column, m2_text word, double *value);

m2_export_recogniser m2_recognise_actilife, m2_recognise_hours;
m2_export_reader m2_next_actilife_row, m2_next_minute_row;

#endif
