/* A fit as one HTML page that needs no network and no scripts. */
#ifndef M2_REPORT_REPORT_H
#define M2_REPORT_REPORT_H

#include "analysis/groups.h"

#include <stdio.h>

typedef struct {
    const char *title;       /* NULL for one made from the variables' labels */
    const char *time_title;  /* NULL for the usual */
    const char *odds_path;   /* the output of `classify`, or NULL */
    double per_hour;         /* units of the grid in an hour, to draw it as a clock; 0 to go by the file */
    m2_group_request groups; /* no column for none */
    const char *reference;   /* the group that the others are set against; NULL to guess */
    bool no_individuals;
} m2_report_options;

M2_MUST_USE m2_status m2_write_report(m2_result_file *file, const m2_report_options *options, FILE *stream,
                                      m2_log *log, m2_error *error);

#endif
