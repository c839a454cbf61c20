/* The value of a column for each curve of a result, as `biomarkers --by` and `report --groups` need it. */
#ifndef M2_ANALYSIS_GROUPS_H
#define M2_ANALYSIS_GROUPS_H

#include "base/log.h"
#include "results/result_file.h"

#include <stdint.h>

#define M2_NO_GROUP SIZE_MAX

typedef struct {
    const char *column;
    const char *table_path, *sheet, *levels_path, *encoding; /* each may be NULL */
} m2_group_request;

typedef struct {
    size_t count;
    const char **names; /* in the order of --levels, else in natural order or that of their numbers */
    double *numbers;    /* NULL unless every name is one, and they rise */
    size_t *subjects;   /* who have a curve in each */
    size_t *of_curve;   /* M2_NO_GROUP where the column has no value */
    bool within_subjects;
} m2_groups;

/* The column is the table's, if there is one and it has it. Otherwise it is `cohort`, `day`, a covariate,
 * `weekend`, or a variable that is constant in each curve. Warns of curves in no group, and fails if all are.
 */
M2_MUST_USE m2_status m2_group_curves(m2_result_file *file, m2_group_request request, m2_log *log,
                                      m2_arena *arena, m2_groups *groups, m2_error *error);

#endif
