#include "report/sections.h"

#include <math.h>
#include <string.h>

enum { MINUTES_A_DAY = 24 * 60 };

typedef struct {
    const char *id, *heading;
    bool wanted;
    void (*parts[2])(m2_report *report);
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

static void write_sections(m2_report *report) {
    const section sections[] = {
        {"data", "The data", true, {m2_report_data, m2_report_samples}},
        {"dependence", "Correlation", true, {m2_report_correlation, m2_report_tau}},
        {"components", "Components", true, {m2_report_variance, m2_report_eigenfunctions}},
        {"separability", "Shared patterns", report->study->variables > 1, {m2_report_separability}},
        {"cohorts", "Cohorts", report->cohort_count > 0, {m2_report_cohorts}},
        {"classes", "Classification", report->options->odds_path != NULL, {m2_report_odds}},
        {"run", "The run", true, {m2_report_run}},
    };
    m2_put(&report->page, "<nav>");
    for (const section *s = sections; s < sections + M2_COUNT(sections); s++) {
        if (s->wanted) {
            m2_put(&report->page, "<a href=\"#%s\">%s</a> ", s->id, s->heading);
        }
    }
    m2_put(&report->page, "</nav>\n");
    m2_report_summary(report);
    for (const section *s = sections; s < sections + M2_COUNT(sections); s++) {
        if (s->wanted) {
            m2_put(&report->page, "<h2 id=\"%s\">%s</h2>\n", s->id, s->heading);
        }
        for (size_t i = 0; s->wanted && i < M2_COUNT(s->parts) && s->parts[i] && m2_report_well(report);
             i++) {
            s->parts[i](report);
            (void)m2_report_well(report);
            m2_arena_free(&report->scratch);
        }
    }
}

m2_status m2_write_report(m2_result_file *file, const m2_report_options *options, FILE *stream,
                          m2_error *error) {
    m2_report report = {.page = {.stream = stream},
                        .options = options,
                        .file = file,
                        .study = &file->study,
                        .time = time_scale(&file->study, options->per_hour),
                        .error = error};
    const m2_study *study = report.study;
    report.taken_for_minutes = report.time.per_hour == 0 && !options->time_title && report.time.whole &&
                               study->times == MINUTES_A_DAY && study->grid[0] >= 0 &&
                               study->grid[MINUTES_A_DAY - 1] <= MINUTES_A_DAY;
    report.time.per_hour = report.taken_for_minutes ? 60 : report.time.per_hour;
    const char *usual_title = report.time.per_hour > 0 ? "Time of day" : "Time";
    report.time_title = options->time_title ? options->time_title : usual_title;
    report.status = m2_view_pooled(file, M2_SHOWN_COMPONENTS, &report.fit, error);
    if (m2_report_well(&report)) {
        report.status =
            m2_view_cohorts(file, M2_SHOWN_COMPONENTS, &report.cohorts, &report.cohort_count, error);
    }
    m2_survey_values(&report);
    if (m2_report_well(&report)) {
        const char *slash = strrchr(report.fit.name, '/');
        const char *name = m2_phrase(&report.page, "Functional principal components of %s",
                                     slash ? slash + 1 : report.fit.name);
        m2_page_open(&report.page, options->title ? options->title : name);
        write_sections(&report);
        m2_page_close(&report.page);
    }
    (void)m2_report_well(&report);
    m2_arena_free(&report.scratch);
    m2_arena_free(&report.page.arena);
    return report.status;
}
