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
    m2_result_file file;
    const m2_attribute *root, *tuning, *timing;
    size_t components;
    double *eigenvalues, *explained;
    m2_text_list warnings;
    m2_info_dataset *datasets;
} m2_info;

void m2_info_write_text(FILE *stream, const m2_info *info);
void m2_info_write_json(FILE *stream, const m2_info *info);
/* Members of that object. If memory runs out, the file's arena says so. */
void m2_info_write_axes(m2_json *json, const m2_info *info);
void m2_info_write_tables(m2_json *json, const m2_info *info);

#endif
