/* What `info` finds in a file, and its two ways of showing it. */
#ifndef M2_COMMANDS_INFO_H
#define M2_COMMANDS_INFO_H

#include "results/result_file.h"
#include "text/json.h"

#include <stdio.h>

typedef struct m2_info_dataset {
    const char *path;
    m2_shape shape;
    bool text;
    struct m2_info_dataset *next;
} m2_info_dataset;

typedef struct {
    size_t count;
    double *eigenvalues, *explained;
} m2_info_components;

/* Of a function of time. */
typedef struct {
    double mean, least, most;
} m2_info_course;

typedef struct {
    m2_result_file file;
    const m2_attribute *root, *tuning, *timing;
    m2_info_components components[M2_WITHIN + 1];
    m2_info_course *icc; /* of each variable; NULL with one level, and in a prediction */
    size_t lag_count;
    double *lags, *lag_pairs, *carryover;
    m2_text_list terms;
    m2_info_course *effects; /* terms x variables */
    double *p_values;        /* likewise; NULL in a truth */
    m2_text_list warnings;
    m2_info_dataset *datasets;
} m2_info;

void m2_info_write_text(FILE *stream, const m2_info *info);
void m2_info_write_json(FILE *stream, const m2_info *info);
/* Members of that object. If memory runs out, the file's arena says so. */
void m2_info_write_axes(m2_json *json, const m2_info *info);
void m2_info_write_tables(m2_json *json, const m2_info *info);

/* The ICC, carry-over and effects, if the file has any. */
M2_MUST_USE m2_status m2_info_read_levels(m2_info *info, m2_error *error);
void m2_info_write_levels_text(FILE *stream, const m2_info *info);
void m2_info_write_levels_json(m2_json *json, const m2_info *info);

/* Ends a list that was cut short. */
void m2_info_write_rest(FILE *stream, size_t count, size_t most);

#endif
