/* A fit as one HTML page that needs no network and no scripts. */
#ifndef M2_REPORT_REPORT_H
#define M2_REPORT_REPORT_H

#include "results/result_file.h"

#include <stdio.h>

typedef struct {
    const char *title;      /* NULL for the file's name */
    const char *time_title; /* NULL for the usual */
    const char *odds_path;  /* the output of `classify`, or NULL */
    double per_hour;        /* units of the grid in an hour, to draw it as a clock; 0 to go by the file */
} m2_report_options;

M2_MUST_USE m2_status m2_write_report(m2_result_file *file, const m2_report_options *options, FILE *stream,
                                      m2_error *error);

#endif
