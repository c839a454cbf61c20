/* The state of one m2_input_read, which the files of this folder share.
 *
 * A pass reads every row under the present plan. If it finds the plan wrong (the times need bins, the dates
 * are month first, a column holds text) the plan is mended and the files are read again. So nothing rests on
 * the first rows, and the usual study is read once. */
#ifndef M2_ASSEMBLY_READING_H
#define M2_ASSEMBLY_READING_H

#include "assembly/curve_set.h"
#include "assembly/evidence.h"
#include "assembly/grid.h"
#include "assembly/track.h"
#include "base/log.h"
#include "parallel/team.h"

/* Rows with a value that were left out, and the first of them. */
typedef struct {
    size_t count, line;
    const m2_file *file;
} m2_omission;

/* All that a further pass starts afresh. */
typedef struct {
    m2_arena arena;
    m2_curve_set curves;
    m2_cell_store cells;
    m2_survey survey;
    m2_evidence evidence;
    bool storing; /* false once it is plain that the cells will not be used */
    bool masking; /* only masks are being read */
    m2_dictionary mask_times, mask_bits;
    size_t values, masked, rows_outside, values_outside;
    m2_omission no_time, no_day, no_cohort;
} m2_reading_pass;

typedef struct {
    const m2_team *team;
    const m2_arguments *arguments;
    const m2_study *like;
    m2_log *log;
    m2_arena arena;
    m2_reading_request request;
    size_t file_count;
    m2_file *file;
    m2_variable_set variables;
    m2_membership membership;
    m2_axis axis;
    m2_reading_pass pass;
    bool again; /* the plan has changed */
} m2_reading;

/* How many of the settings, the first, are a fit's. */
static inline size_t m2_inherited_settings(const m2_reading *reading) {
    return reading->like ? reading->arguments->setting_count - reading->arguments->added : 0;
}

#endif
