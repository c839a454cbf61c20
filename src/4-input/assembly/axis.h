/* Times: reading them, and putting them on a grid that is given or is found from them. */
#ifndef M2_ASSEMBLY_AXIS_H
#define M2_ASSEMBLY_AXIS_H

#include "assembly/files.h"

typedef enum { M2_DISTINCT_TIMES, M2_ASKED_BINS, M2_CHOSEN_BINS, M2_STORED_GRID } m2_grid_origin;

typedef struct {
    bool clock;
    double from, to; /* the times kept */
    size_t times;
    double *grid, *edges; /* NULL until the grid is known; without bins, the edges lie midway between times */
    bool binned;
    m2_grid_origin origin;
} m2_axis;

/* The times that hold a value, while the grid is not known. */
typedef struct {
    m2_dictionary slot_of;
    size_t count, capacity;
    struct m2_seen_time {
        double time;
        size_t slot, curves;
    } * seen;
    bool overflowed, fractional;
    double least, most;
    uint32_t hours; /* bit h: a time lies from h to h + 1 */
} m2_survey;

typedef struct {
    m2_time_kind kind;
    double time; /* hours, unless it is a number */
    long date;   /* of a timestamp */
} m2_time;

/* Where a time falls. A `wrapped` one is past midnight in a window that began the day before. */
typedef struct {
    bool inside, wrapped;
    double time;
    size_t slot; /* M2_ABSENT while the grid is not known */
} m2_position;

M2_MUST_USE m2_status m2_axis_start(m2_reading *reading, m2_error *error);
m2_position m2_axis_place(const m2_axis *axis, double time);

/* Gives the time a slot, or M2_ABSENT once there are too many. False if memory runs out. */
bool m2_survey_add(m2_survey *survey, double time, size_t *slot);
void m2_survey_free(m2_survey *survey);

/* After a pass with no grid: takes the distinct times, and sorts the survey, or chooses bins. */
M2_MUST_USE m2_status m2_axis_settle(m2_reading *reading, m2_error *error);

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
