/* A data file: its layout, the role of each column, and what was found in it. */
#ifndef M2_ASSEMBLY_FILE_H
#define M2_ASSEMBLY_FILE_H

#include "assembly/request.h"
#include "rows/dictionary.h"
#include "rows/header.h"
#include "rows/number.h"
#include "store/reader.h"

enum { M2_MAX_DAY_COLUMNS = 8 };

typedef enum { M2_WIDE, M2_LONG, M2_MATRIX, M2_HDF5 } m2_layout;
typedef enum {
    M2_HOURS,
    M2_MINUTES,
    M2_SECONDS,
    M2_UNIX,
    M2_EXCEL,
    M2_HHMM,
    M2_NO_UNIT,
    M2_UNIT_OPEN
} m2_time_unit;
typedef enum { M2_NO_TIME, M2_NUMBER_TIME, M2_CLOCK_TIME, M2_STAMP_TIME } m2_time_kind;
typedef enum { M2_NO_DAY, M2_DATED_DAY, M2_OTHER_DAY } m2_day_kind;

/* A column of values. In HDF5 it is a variable. */
typedef struct {
    size_t column, variable;
    size_t mask_column; /* its mask in the same row, or M2_ABSENT */
    double time;        /* in a matrix, as its name gives it */
} m2_column;

/* What the present pass has found in a file. */
typedef struct {
    size_t rows, values;
    m2_row_faults faults;
    m2_time_kind time_kind;
    m2_day_kind day_kind;
    const char *first_day;
    bool unix_times, legacy, spread_over_day;
    const char *doubtful_number, *doubtful_date; /* the place and text of the first */
} m2_findings;

typedef struct {
    const char *path, *matrix_name, *cohort_name;
    m2_layout layout;

    m2_csv csv;
    m2_header header;
    size_t lines_before;                      /* the piece that this rank read; known once the pass is over */
    size_t id, time, cohort, variable, value; /* columns, or M2_ABSENT */
    size_t day_count, day[M2_MAX_DAY_COLUMNS];
    bool dayless; /* by request, so not even a timestamp gives a day */
    m2_time_unit unit;
    bool clock_names; /* of a matrix's columns */

    m2_reader *hdf5;
    m2_study outline; /* without values; a type is given only if `typed`, and curves' names may be NULL */
    bool typed, binned;
    size_t hdf5_row;

    size_t column_count;
    m2_column *columns;
    m2_marks marks;
    m2_date_signs dates;
    m2_findings found;
} m2_file;

#endif
