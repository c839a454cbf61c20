/* A data file: its layout, the role of each column, and what was found in it. */
#ifndef M2_ASSEMBLY_FILE_H
#define M2_ASSEMBLY_FILE_H

#include "assembly/request.h"
#include "rows/dictionary.h"
#include "rows/header.h"
#include "rows/limits.h"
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
    size_t mask_column, unless_column; /* in the same row, or M2_ABSENT */
    double time;                       /* in a matrix, as its name gives it */
} m2_column;

static inline m2_column m2_column_of(size_t column, size_t variable, double time) {
    return (m2_column){column, variable, M2_ABSENT, M2_ABSENT, time};
}

typedef struct {
    const m2_column *column;
    double value; /* not NaN */
} m2_item;

/* A cell that a later message may point to. Its line is the true one once the ranks' tallies are merged. */
typedef struct {
    const struct m2_file *file; /* NULL if there is none */
    size_t line, column;
    const char *text;
} m2_example;

/* What the present pass has found in a file. */
typedef struct {
    size_t rows, values;
    m2_row_faults faults;
    m2_time_kind time_kind;
    m2_day_kind day_kind;
    const char *first_day;
    uint64_t id_hash; /* of the first cell in `unused_id`, or 0 */
    bool several_ids, unix_times, legacy, spread_over_day;
    m2_example doubtful_number, doubtful_date; /* the first */
} m2_findings;

/* The part of a file that this rank reads. */
typedef struct {
    bool dealt;     /* some rank reads the file in this sweep */
    bool here;      /* this one does */
    m2_range bytes; /* to the nearest row; the end is SIZE_MAX for the rest of the file */
    size_t lines;   /* once it is read */
} m2_piece;

typedef struct m2_file {
    const char *path, *matrix_name, *cohort_name, *subject_name;
    m2_layout layout;
    size_t bytes;
    bool pinned;    /* only the first rank can read it */
    bool divisible; /* ranks can share it */
    m2_piece piece;
    m2_file_hints hints;

    m2_csv csv;
    m2_header header;
    size_t lines_before;                      /* the piece that this rank read; known once the pass is over */
    size_t id, time, cohort, variable, value; /* columns, or M2_ABSENT */
    size_t unused_id;                         /* a column `id` in a file that is named after its subject */
    size_t id_count, id_part[M2_MAX_DAY_COLUMNS]; /* the first is `id` */
    size_t day_count, day[M2_MAX_DAY_COLUMNS];
    size_t covariate[M2_MAX_COVARIATES]; /* each one's column, or M2_ABSENT; in HDF5, of its own covariates */
    size_t *where;                       /* each condition's column, or M2_ABSENT */
    uint64_t where_by_table;             /* a bit for each condition that --subjects settles instead */
    bool where_dates;                    /* a condition compares its dates */
    bool dayless;                        /* by request, so not even a timestamp gives a day */
    m2_time_unit unit;
    bool clock_names; /* of a matrix's columns */

    m2_reader *hdf5;
    m2_study outline; /* without values; a type is given only if `typed`, and curves' names may be NULL */
    bool typed, binned, has_cohorts;
    size_t hdf5_row;

    size_t column_count;
    m2_column *columns;
    m2_marks marks;
    m2_date_signs dates;
    char stamp_start[11]; /* of the last ISO timestamp, up to its clock */
    long stamp_date;
    m2_findings found;
} m2_file;

/* Keeps what is settled of its spelling. */
static inline void m2_forget_findings(m2_file *file) {
    file->found = (m2_findings){0};
    file->marks = (m2_marks){.decimal = file->marks.decimal};
    file->dates = (m2_date_signs){.order = file->dates.order};
}

static inline void m2_note_unused_id(m2_findings *found, uint64_t hash) {
    found->several_ids = found->several_ids || (hash && found->id_hash && hash != found->id_hash);
    found->id_hash = found->id_hash ? found->id_hash : hash;
}

/* Clock times may stand among timestamps whose dates are not used. */
static inline bool m2_kinds_can_mix(const m2_file *file, m2_time_kind a, m2_time_kind b) {
    return a == b || ((file->day_count > 0 || file->dayless) && a != M2_NUMBER_TIME && b != M2_NUMBER_TIME);
}

/* Whether the file holds a study, with a grid, variables and curves of its own, rather than rows of text. */
static inline bool m2_holds_study(const m2_file *file) {
    return file->outline.variables > 0;
}

#endif
