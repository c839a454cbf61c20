/* What the parts of a report share. After a failure they do nothing more, and the report's status tells of
 * it. */
#ifndef M2_REPORT_SECTIONS_H
#define M2_REPORT_SECTIONS_H

#include "report/raster.h"
#include "report/report.h"
#include "results/view.h"

/* These keep the page small whatever the study. */
enum { M2_MOST_VARIABLE_PANELS = 60, M2_SHOWN_COMPONENTS = 4 };
/* Past this many times, jagged lines that share a panel hide each other. */
enum { M2_CROWDED_TIMES = 200 };

typedef struct {
    m2_page page;
    const m2_report_options *options;
    m2_result_file *file;
    const m2_study *study;
    m2_view fit;
    size_t cohort_count;
    m2_view *cohorts;
    m2_scale time; /* the grid, and half a step beyond each end */
    const char *time_title;
    bool taken_for_minutes;               /* nothing but the grid itself says that it is a clock */
    double *column_counts, *curve_counts; /* of observed values */
    m2_scale *ranges;                     /* of each variable's values */
    m2_arena scratch;                     /* emptied after each section */
    m2_status status;
    m2_error *error;
} m2_report;

/* True while nothing has failed and no memory has run out. */
static inline bool m2_report_well(m2_report *report) {
    if (report->status == M2_OK && (report->scratch.failed || report->page.arena.failed)) {
        report->status =
            m2_arena_status(report->scratch.failed ? &report->scratch : &report->page.arena, report->error);
    }
    return report->status == M2_OK;
}

/* These give scratch memory, or NULL on failure. The first also gives NULL if there is no such dataset. */
double *m2_report_optional(m2_report *report, m2_dataset dataset);
const double *m2_report_row(m2_report *report, m2_row_stream *stream, size_t row);
m2_row_stream m2_report_stream(m2_report *report, m2_dataset dataset);

/* NaN if the file, such as an older one, lacks it. */
static inline double m2_report_tuning(const m2_report *report, const char *name) {
    return m2_read_number_attribute(report->file->reader, M2_GROUP_TUNING, name);
}

/* The grid time nearest to the middle of one of `pixels` equal parts of the time axis. */
size_t m2_time_at(const m2_report *report, size_t pixel, size_t pixels);
/* How many pixels show every time in its place, up to `most`. */
size_t m2_time_pixels(const m2_report *report, size_t most);
/* How many columns of panels suit this many. */
size_t m2_panel_columns(size_t panels);
/* A sentence for a caption if only the first of the variables are shown; else "". */
const char *m2_variables_left_out(m2_report *report, size_t shown);
/* Room for the longest variable name, within reason. */
double m2_name_room(const m2_report *report, double size);

void m2_survey_values(m2_report *report);
void m2_report_summary(m2_report *report);
void m2_report_data(m2_report *report);
void m2_report_samples(m2_report *report);
void m2_report_correlation(m2_report *report);
void m2_report_tau(m2_report *report);
void m2_report_variance(m2_report *report);
void m2_report_eigenfunctions(m2_report *report);
void m2_report_separability(m2_report *report);
void m2_report_cohorts(m2_report *report);
void m2_report_odds(m2_report *report);
void m2_report_run(m2_report *report);

#endif
