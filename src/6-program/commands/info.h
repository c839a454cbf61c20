/* What `info` finds in a file, and its two ways of showing it. */
#ifndef M2_COMMANDS_INFO_H
#define M2_COMMANDS_INFO_H

#include "base/study.h"
#include "store/shape.h"

#include <stdio.h>

typedef struct {
    const char *name, *text;
    double number; /* NaN for text */
} m2_info_attribute;

typedef struct {
    size_t count;
    m2_info_attribute *items;
} m2_info_attributes;

typedef struct m2_info_dataset {
    const char *path;
    m2_shape shape;
    bool text;
    struct m2_info_dataset *next;
} m2_info_dataset;

typedef struct {
    const char *path;
    m2_study study;
    size_t subjects;
    m2_info_attributes root, tuning, timing;
    size_t components;
    double *eigenvalues, *explained;
    size_t warning_count;
    const char **warnings;
    m2_info_dataset *datasets;
} m2_info;

void m2_info_write_text(FILE *stream, const m2_info *info);
void m2_info_write_json(FILE *stream, const m2_info *info);

#endif
