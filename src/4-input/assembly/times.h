/* What the times in a file mean: plain numbers, hours of the day, or moments with a date. */
#ifndef M2_ASSEMBLY_TIMES_H
#define M2_ASSEMBLY_TIMES_H

#include "assembly/reading.h"

/* The time in the current row; its kind is M2_NO_TIME if it is missing. */
M2_MUST_USE m2_status m2_read_time(m2_reading *reading, m2_file *file, m2_time *time, m2_error *error);
/* Holds a row that has values to the kind of time that its file and the study have. */
M2_MUST_USE m2_status m2_admit_time(m2_reading *reading, m2_file *file, m2_time time, m2_error *error);
/* Places a matrix's columns or an HDF5 file's grid. `times` are rewritten if they turn into hours. */
M2_MUST_USE m2_status m2_place_times(m2_reading *reading, m2_file *file, double *times, size_t count,
                                     m2_position *positions, m2_error *error);

/* m2_parse_moment, keeping the place of the first date that could be read two ways. */
bool m2_read_moment(m2_reading *reading, m2_file *file, m2_text text, size_t column, m2_moment *moment);

#endif
