/* The state of one m2_input_read, which the files of this folder share.
 *
 * A pass reads every row under the present plan. If it finds the plan wrong (the times need bins, the dates
 * are month first, a column holds text) the plan is mended and the files are read again. So nothing rests on
 * the first rows, and the usual study is read once.
 *
 * Every rank has the whole plan. In a pass each reads the next run of the files' bytes, and their tallies are
 * merged in that order, which gives what one rank would have found. */
#ifndef M2_ASSEMBLY_READING_H
#define M2_ASSEMBLY_READING_H

#include "assembly/curve_set.h"
#include "assembly/evidence.h"
#include "assembly/grid.h"
#include "assembly/track.h"
#include "base/log.h"
#include "parallel/team.h"
#include "rows/level_order.h"
#include "rows/table.h"

/* Rows with a value that were left out, and the first of them. */
typedef struct {
    size_t count, line;
    const m2_file *file;
} m2_omission;

/* What the masks and non-wear strike out of each curve. */
typedef struct {
    m2_dictionary first_of; /* by the curve's names */
    size_t count, capacity, stretch_count, stretch_capacity;
    struct m2_veil {
        size_t key, next;
        m2_range stretches;
    } * veil;
    m2_stretch *stretch;
} m2_veils;

/* Counts that add up over the ranks. */
typedef struct {
    size_t values, rows_outside, values_outside, empty_rows;
    size_t filtered[M2_MAX_CONDITIONS]; /* rows, by the first condition that they fail */
} m2_counts;

/* The conditions of --where that --subjects settles. */
typedef struct {
    uint64_t in_table, failed_by_unlisted; /* a bit for each condition */
    m2_dictionary failed_by;               /* subject */
} m2_verdicts;

typedef struct {
    const char *name, *reference; /* the second may be NULL */
    const m2_covariate *fitted;   /* for new curves; else NULL */
    bool in_table, from_dates;
} m2_asked_covariate;

typedef struct {
    size_t count;
    m2_asked_covariate asked[M2_MAX_COVARIATES];
    bool uses_table;
    m2_dictionary row_of; /* subject */
    size_t rows, capacity;
    m2_fact *table; /* rows x count */
} m2_covariate_plan;

/* All that a further pass starts afresh. */
typedef struct {
    m2_arena arena;
    m2_curve_set curves;
    m2_cell_store cells;
    m2_survey survey;
    m2_evidence evidence;
    bool storing;   /* false once it is plain that the cells will not be used */
    bool masking;   /* only masks are being read */
    bool exhausted; /* memory ran short */
    size_t readers; /* ranks with something to read */
    size_t bytes_dealt, bytes_read;
    m2_veils veils;
    m2_counts counts;
    m2_omission no_time, no_day, no_cohort;
    m2_names excluded[M2_MAX_CONDITIONS]; /* subjects, by --where on --subjects */

    /* Once the ranks' tallies are merged. */
    size_t *read_as;   /* the index under which this rank read each variable, or M2_ABSENT */
    size_t *merged_as; /* the reverse */
    size_t *slot_of;   /* where this rank keeps the cells of each time of the grid */
    size_t times, named_curves, filled_curves; /* in the whole team */
} m2_reading_pass;

typedef struct {
    const m2_team *team;
    const m2_arguments *arguments;
    const m2_study *like;
    m2_log *log;
    m2_arena arena;
    m2_reading_request request;
    m2_level_orders orders;
    size_t file_count;
    m2_file *file;
    m2_variable_set variables;
    m2_table subjects; /* on the first rank, once it is needed */
    m2_arena subjects_arena;
    m2_log subjects_log;
    m2_membership membership;
    m2_verdicts verdicts;
    m2_covariate_plan covariates;
    m2_axis axis;
    m2_reading_pass pass;
    bool again; /* the plan has changed */
    bool alone; /* the first rank reads all, since sharing met with an error */
} m2_reading;

/* How many of the settings, the first, are a fit's. */
static inline size_t m2_inherited_settings(const m2_reading *reading) {
    return reading->like ? reading->arguments->setting_count - reading->arguments->added : 0;
}

#endif
