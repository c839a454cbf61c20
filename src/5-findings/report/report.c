#include "report/grouping.h"
#include "report/words.h"

#include <math.h>

enum { MINUTES_A_DAY = 24 * 60 };

typedef void step(m2_report *report);

typedef struct {
    const char *id, *heading;
    bool wanted;
    step *parts[2];
} section;

static m2_scale time_scale(const m2_study *study, double per_hour) {
    const double *grid = study->grid;
    size_t last = study->times - 1;
    double margin = (last ? fmin(grid[1] - grid[0], grid[last] - grid[last - 1]) : 1) / 2;
    m2_scale scale = {.low = grid[0] - margin,
                      .high = grid[last] + margin,
                      .per_hour = per_hour > 0 ? per_hour : study->clock,
                      .whole = true};
    for (size_t t = 0; t <= last; t++) {
        scale.whole = scale.whole && grid[t] == floor(grid[t]);
    }
    return scale;
}

/* 1,440 whole numbers from 0 or 1, or bins over them. */
static bool spans_minutes_of_day(const m2_study *study, bool whole) {
    const double *edges = study->bin_edges;
    if (edges) {
        return (edges[0] == 0 || edges[0] == 1) && edges[study->times] - edges[0] == MINUTES_A_DAY;
    }
    return whole && study->times == MINUTES_A_DAY && study->grid[0] >= 0 &&
           study->grid[MINUTES_A_DAY - 1] <= MINUTES_A_DAY;
}

static void settle_time(m2_report *report) {
    const m2_study *study = report->study;
    const m2_report_options *options = report->options;
    report->time = time_scale(study, options->per_hour);
    report->taken_for_minutes =
        report->time.per_hour == 0 && !options->time_title && spans_minutes_of_day(study, report->time.whole);
    report->time.per_hour = report->taken_for_minutes ? 60 : report->time.per_hour;
    const char *usual_title = report->time.per_hour > 0 ? "Time of day" : "Time";
    report->time_title = options->time_title ? options->time_title : usual_title;
    report->curve_noun = report->time.per_hour > 0 || *study->day[0] ? "day" : "curve";
}

static void read_fit(m2_report *report) {
    m2_result_file *file = report->file;
    m2_text_list names = m2_report_texts(report, M2_SET_OPTION_NAMES);
    m2_text_list values = m2_report_texts(report, M2_SET_OPTION_VALUES);
    m2_arguments *given = &report->fit_options;
    given->settings = M2_NEW(&report->page.arena, m2_setting, names.count);
    for (size_t i = 0; given->settings && i < m2_min(names.count, values.count); i++) {
        given->settings[given->setting_count++] = (m2_setting){names.items[i], values.items[i]};
    }
    size_t cohorts = 0;
    if (m2_report_well(report)) {
        report->status = m2_view_pooled(file, M2_SHOWN_COMPONENTS, &report->fit, report->error);
    }
    if (m2_report_well(report)) {
        report->status =
            m2_view_cohorts(file, M2_SHOWN_COMPONENTS, &report->cohorts, &cohorts, report->error);
    }
    for (size_t i = 0; m2_report_well(report) && i < cohorts; i++) {
        if (m2_may_show(report, report->cohorts[i].subjects)) {
            report->cohorts[report->cohort_count++] = report->cohorts[i];
        }
    }
    if (m2_report_well(report) && !m2_may_show(report, report->fit.subjects)) {
        report->status = m2_fail(
            report->error,
            "%s has only %zu subject%s, so every figure would be of individuals; --no-individuals needs %d",
            file->path, report->fit.subjects, m2_plural(report->fit.subjects), M2_LEAST_SUBJECTS);
    }
}

static void take_step(m2_report *report, step *take) {
    if (take && m2_report_well(report)) {
        take(report);
        (void)m2_report_well(report);
        m2_arena_free(&report->scratch);
    }
}

static const char *usual_title(m2_report *report) {
    m2_page *page = &report->page;
    size_t variables = report->study->variables;
    const char *what = m2_variable_list(report, (size_t[]){0, 1, 2, 3}, m2_min(variables, 4), " and ");
    what = variables > 4 || (variables > 1 && strlen(what) > 50) ? m2_counted(page, variables, "variable")
                                                                 : what;
    return m2_phrase(page, "%s %s%s%s", what, m2_course_text(report), report->groups ? ", by " : "",
                     report->groups ? report->groups->column : "");
}

static void introduce_diagnostics(m2_report *report) {
    m2_put(&report->page, "<p>The rest is for whoever checks the model. %s</p>\n",
           report->fit.part.method.raw
               ? "The method is <code>naive</code>, in which a variable with a larger spread counts for more."
               : "Each variable is read as the visible side of a <i>latent</i> curve on a standard normal "
                 "scale, so that counts, ratings and yes-or-no answers can be analysed together.");
}

static void write_sections(m2_report *report) {
    bool more_days = report->groups || report->study->variables > M2_LEAD_PANELS;
    const section sections[] = {
        {"groups", "The groups", report->groups != NULL, {m2_report_differences, m2_report_typical_day}},
        {"typical", "Every variable", more_days && !report->groups, {m2_report_typical_day}},
        {"effects", "Covariates", report->effects != NULL, {m2_report_effects}},
        {"classes", "Prediction", report->classes != NULL, {m2_report_classes}},
        {"levels", "Subjects and their days", report->file->has_levels, {m2_report_icc}},
        {"patterns", "Patterns", true, {m2_report_patterns}},
        {"data", "The data", true, {m2_report_all_days, m2_report_data}},
        {"methods", "Methods", true, {m2_report_methods}},
        {"diagnostics", "Diagnostics", true, {introduce_diagnostics, m2_report_samples}},
        {"dependence", "Correlation", true, {m2_report_correlation, m2_report_tau}},
        {"components", "Components", true, {m2_report_components}},
        {"separability", "Shared patterns", report->study->variables > 1, {m2_report_separability}},
        {"cohorts", "Cohorts", report->cohort_count > 0, {m2_report_cohorts}},
        {"run", "The run", true, {m2_report_run}},
    };
    m2_put(&report->page, "<nav>");
    for (const section *s = sections; s < sections + M2_COUNT(sections); s++) {
        if (s->wanted) {
            m2_put(&report->page, "<a href=\"#%s\">%s</a> ", s->id, s->heading);
        }
    }
    m2_put(&report->page, "</nav>\n</header>\n<main>\n<div id=\"warnings\">");
    m2_put_warnings(report, "the fit", m2_report_texts(report, M2_SET_WARNINGS));
    m2_put(&report->page, "</div>\n");
    for (const section *s = sections; s < sections + M2_COUNT(sections); s++) {
        if (s->wanted) {
            m2_put(&report->page, "<h2 id=\"%s\">%s</h2>\n", s->id, s->heading);
            take_step(report, s->parts[0]);
            take_step(report, s->parts[1]);
        }
    }
}

m2_status m2_write_report(m2_result_file *file, const m2_report_options *options, FILE *stream, m2_log *log,
                          m2_error *error) {
    static step *const preparations[] = {
        settle_time,           read_fit,         m2_report_find_classes,  m2_report_find_effects,
        m2_report_find_groups, m2_survey_values, m2_report_find_averages, m2_report_find_tiers};
    m2_report report = {.page = {.stream = stream},
                        .options = options,
                        .log = log,
                        .file = file,
                        .study = &file->study,
                        .error = error};
    for (size_t i = 0; i < M2_COUNT(preparations); i++) {
        take_step(&report, preparations[i]);
    }
    if (m2_report_well(&report)) {
        m2_page_open(&report.page, options->title ? options->title : usual_title(&report));
        take_step(&report, m2_report_lead);
        write_sections(&report);
        m2_page_close(&report.page);
    }
    (void)m2_report_well(&report);
    m2_arena_free(&report.scratch);
    m2_arena_free(&report.page.arena);
    return report.status;
}
