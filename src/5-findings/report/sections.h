/* What the parts of a report share. After a failure they do nothing more, and the report's status tells of
 * it. */
#ifndef M2_REPORT_SECTIONS_H
#define M2_REPORT_SECTIONS_H

#include "base/arguments.h"
#include "report/raster.h"
#include "report/report.h"
#include "results/view.h"

#include <string.h>

/* These keep the page small whatever the study. */
enum { M2_MOST_VARIABLE_PANELS = 60, M2_SHOWN_COMPONENTS = 4, M2_MOST_LEVELS = 11 };
/* Past this many times, jagged lines that share a panel hide each other. */
enum { M2_CROWDED_TIMES = 200 };
/* Fewer subjects than this get no band and no test, and under --no-individuals are not shown at all. */
enum { M2_LEAST_SUBJECTS = 5 };
/* The first screen's figure. */
enum { M2_LEAD_WIDTH = 700, M2_LEAD_PANELS = 6 };

/* A p-value under this, after allowing for the tests made beside it, is a finding. */
#define M2_CLEAR 0.05

/* A variable as the page speaks of it. */
typedef struct {
    const char *name;   /* its label */
    m2_scale range;     /* of its values */
    size_t level_count; /* 0 unless it has levels, and few */
    double level[M2_MOST_LEVELS];
    double cut;               /* its averages are the share at or above this level; NaN if of the values */
    const char *title;        /* the name, and what its averages are if that is not plain */
    const char *brief, *unit; /* the title in two: "Activity" and " (counts a minute)", or else "" */
    const char *binned_by;    /* the `agg=` of its bins; NULL for their mean */
    bool has_ratios;          /* "20% lower" means something */
} m2_measure;

/* The stretches of time that averages are drawn for: single times, unless the grid is fine. */
typedef struct {
    size_t count, width; /* the last may hold fewer times */
    double *middle, *edge;
} m2_slots;

typedef struct {
    m2_page page;
    const m2_report_options *options;
    m2_log *log;
    m2_result_file *file;
    const m2_study *study;
    m2_arguments fit_options;
    m2_view fit;
    size_t cohort_count; /* that may be shown */
    m2_view *cohorts;
    m2_scale time; /* the grid, and half a step beyond each end */
    const char *time_title;
    const char *curve_noun;               /* "day", if that is what a curve is */
    bool taken_for_minutes;               /* nothing but the grid itself says that it is a clock */
    double *column_counts, *curve_counts; /* of observed values */
    m2_measure *measures;
    m2_slots slots;
    const struct m2_grouping *groups; /* or NULL */
    const struct m2_averages *averages;
    size_t tier_count;
    const struct m2_tier *tiers;             /* between and within subjects, or else the total */
    const struct m2_effect_tests *effects;   /* NULL without covariates */
    const struct m2_report_classes *classes; /* NULL without --classify */
    size_t findings;                         /* that the first screen has so far */
    m2_arena scratch;                        /* emptied after each section */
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

/* Without --groups, the groups are those of the covariate with the clearest effect, if any is clear. */
static inline bool m2_groups_were_asked_for(const m2_report *report) {
    return report->options->groups.column != NULL;
}

/* Whether what so many subjects give may be shown. */
static inline bool m2_may_show(const m2_report *report, size_t subjects) {
    return subjects >= (report->options->no_individuals ? M2_LEAST_SUBJECTS : 1);
}

/* These give scratch memory, or NULL on failure. The first also gives NULL if there is no such dataset. */
double *m2_report_optional(m2_report *report, const m2_part *part, m2_dataset dataset);
const double *m2_report_row(m2_report *report, m2_row_stream *stream, size_t row);
m2_row_stream m2_report_stream(m2_report *report, m2_dataset dataset);
m2_text_list m2_report_texts(m2_report *report, m2_dataset dataset);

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
/* A sentence for a caption if only some of the variables are shown; else "". */
const char *m2_variables_left_out(m2_report *report, size_t shown);
/* Room for the longest variable name, within reason. */
double m2_name_room(const m2_report *report, double size);
/* The indices of the keys from the least up, NaN last and ties in order. In scratch memory. */
size_t *m2_report_order(m2_report *report, const double *keys, size_t count);

/* What is worked out before anything is written. Each may need those above it. */
void m2_survey_values(m2_report *report);
void m2_report_find_effects(m2_report *report);
void m2_report_find_groups(m2_report *report);
void m2_report_find_classes(m2_report *report);
void m2_report_find_averages(m2_report *report);
void m2_report_find_tiers(m2_report *report);

/* The first screen. Each m2_say writes items of its list, or nothing. */
void m2_report_lead(m2_report *report);
void m2_open_finding(m2_report *report);
void m2_say_groups(m2_report *report);
void m2_say_effects(m2_report *report);
void m2_say_classes(m2_report *report);
void m2_say_rhythm(m2_report *report);
void m2_say_icc(m2_report *report);
void m2_say_pattern(m2_report *report);
void m2_report_lead_figure(m2_report *report);

/* Writes nothing if there are none. */
void m2_put_warnings(m2_report *report, const char *source, m2_text_list warnings);

/* The sections. */
void m2_report_differences(m2_report *report);
void m2_report_typical_day(m2_report *report);
void m2_report_effects(m2_report *report);
void m2_report_classes(m2_report *report);
void m2_report_icc(m2_report *report);
void m2_report_patterns(m2_report *report);
void m2_report_all_days(m2_report *report);
void m2_report_data(m2_report *report);
void m2_report_methods(m2_report *report);
void m2_report_samples(m2_report *report);
void m2_report_correlation(m2_report *report);
void m2_report_tau(m2_report *report);
void m2_report_components(m2_report *report);
void m2_report_separability(m2_report *report);
void m2_report_cohorts(m2_report *report);
void m2_report_run(m2_report *report);

#endif
