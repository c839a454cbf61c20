/* What one rank's raw values and times show, before bins, caps and masks hide it. judging/ weighs it. */
#ifndef M2_ASSEMBLY_EVIDENCE_H
#define M2_ASSEMBLY_EVIDENCE_H

#include "assembly/extremes.h"
#include "assembly/grid.h"
#include "assembly/hhmm.h"

/* Signs that numbers like 2,4 are lists of choices. */
typedef struct {
    bool refuted, descending;
    uint32_t firsts, seconds; /* a bit for each choice seen before a comma or alone, and after one */
    m2_extreme lists;         /* the count of all, and the first */
} m2_list_signs;

/* The times of the rows in which a variable is the first with a value. */
typedef struct {
    size_t rows, by_hour[24];
    m2_extreme first;         /* its value is the time as read */
    bool numbers, fractional; /* they were plain numbers; some had a fraction, unless `no_serial` */
    bool no_serial;           /* some cannot be a spreadsheet's date */
    m2_hhmm_signs hhmm;
} m2_time_signs;

enum { M2_CODES_WATCHED = 8 };

/* All that ranks merge. */
typedef struct {
    m2_extremes extremes;
    m2_extreme struck[M2_CODES_WATCHED]; /* by each of the first codes of --na */
    m2_list_signs lists;
    m2_time_signs times;
} m2_signs;

/* Whole numbers from -16 to 111, as on scales and sliders, are counted in a table. */
enum { M2_SMALL_VALUES = 128, M2_SMALL_OFFSET = 16 };

/* The row that would lengthen a variable's latest run. */
typedef struct {
    const m2_file *file; /* NULL if there is none */
    size_t curve, run;
    double time;
} m2_expected_row;

typedef struct {
    double above, below; /* a value between these tells nothing */
    m2_expected_row next;
    size_t small[M2_SMALL_VALUES]; /* how often each small whole number came, unless it told nothing */
    uint32_t *open_run;            /* for each curve, from 1 */
    size_t open_capacity;
    m2_signs signs;
} m2_witness;

/* Rows of one curve at equal steps of time, so that a regular day takes no more room than one row. */
typedef struct {
    double first, step;
    uint32_t count, curve, variable, file;
} m2_time_run;

static inline double m2_time_in_run(const m2_time_run *run, size_t index) {
    return run->first + (double)index * run->step;
}

/* Clock times are kept in milliseconds, in which steps are exact. */
#define M2_TICKS_AN_HOUR 3600e3

/* Start from {0} and set the first three. */
typedef struct {
    const m2_file *files;
    bool clock;
    size_t budget;       /* in bytes, for the runs */
    m2_witness *witness; /* one a variable */
    size_t witness_capacity;
    m2_time_run *run;
    size_t run_count, run_capacity;
    bool runs_given_up;
} m2_evidence;

void m2_evidence_free(m2_evidence *evidence);

void m2_note_rare_value(const m2_evidence *evidence, const m2_file *file, m2_witness *witness, double value);

static inline void m2_note_value(m2_evidence *evidence, const m2_file *file, m2_witness *witness,
                                 double value) {
    if (value > witness->above && value < witness->below) {
        return;
    }
    double shifted = value + (0x1.8p52 + M2_SMALL_OFFSET); /* leaves a small whole number in the low bits */
    size_t small = 0;
    memcpy(&small, &shifted, sizeof small);
    small %= M2_SMALL_VALUES;
    if (value != (double)((int)small - M2_SMALL_OFFSET) || witness->small[small]++ == 0) {
        m2_note_rare_value(evidence, file, witness, value);
    }
}

void m2_note_struck(const m2_evidence *evidence, const m2_file *file, m2_witness *witness, size_t code);

void m2_note_rare_time(const m2_evidence *evidence, const m2_file *file, m2_time_signs *signs, m2_time time);

/* The time of the current row, inside the window or not. */
static inline void m2_note_time(const m2_evidence *evidence, const m2_file *file, m2_witness *witness,
                                m2_time time) {
    m2_time_signs *signs = &witness->signs.times;
    bool plain = time.kind == M2_NUMBER_TIME;
    if (!plain) {
        signs->by_hour[time.time > 0 && time.time < 24 ? (int)time.time : 0]++;
    }
    bool doubtful =
        plain ? !signs->no_serial || !signs->hhmm.misfit : file->unit == M2_MINUTES && !signs->hhmm.misfit;
    if (signs->rows++ == 0 || doubtful) {
        m2_note_rare_time(evidence, file, signs, time);
    }
}

void m2_note_unexpected_row(m2_evidence *evidence, const m2_file *file, m2_witness *witness, size_t curve,
                            double time);

/* A row that is kept, at its first time with a value. */
static inline void m2_note_row(m2_evidence *evidence, const m2_file *file, m2_witness *witness, size_t curve,
                               double time) {
    m2_expected_row *next = &witness->next;
    bool on_time = evidence->clock ? fabs(time * M2_TICKS_AN_HOUR - next->time) < 0.25 : time == next->time;
    if (on_time && next->curve == curve && next->file == file) {
        m2_time_run *run = &evidence->run[next->run];
        next->time = m2_time_in_run(run, ++run->count);
    } else {
        m2_note_unexpected_row(evidence, file, witness, curve, time);
    }
}

/* The variable's signs, with true line numbers. */
m2_signs m2_signs_of(const m2_evidence *evidence, size_t variable);
void m2_signs_merge(m2_signs *into, const m2_signs *from);
void m2_time_signs_merge(m2_time_signs *into, const m2_time_signs *from);

#endif
