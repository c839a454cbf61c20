/* A grid of times, and the times that rows hold. */
#ifndef M2_ASSEMBLY_GRID_H
#define M2_ASSEMBLY_GRID_H

#include "assembly/file.h"

typedef enum { M2_DISTINCT_TIMES, M2_ASKED_BINS, M2_CHOSEN_BINS, M2_STORED_GRID } m2_grid_origin;

typedef struct {
    bool clock;
    double from, to; /* the times kept */
    size_t times;
    double *grid, *edges; /* NULL until the grid is known; without bins, the edges lie midway between times */
    bool binned;
    m2_grid_origin origin;
    size_t too_many; /* distinct times, if bins were chosen because they pass the limit */
} m2_axis;

/* Past the limit of a grid, distinct times are counted this far only to tell the user. */
enum { M2_MOST_SURVEYED = 10000 };

/* The times that hold a value, while the grid is not known. Each rank gives them slots in the order that it
 * meets them; once the ranks' tallies are merged, `seen` is sorted by time. */
typedef struct {
    m2_dictionary slot_of;
    size_t count, capacity;
    size_t next; /* the slot after the last that was asked for */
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

#endif
