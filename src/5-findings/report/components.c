/* Variance explained, and the eigenfunctions. */
#include "report/sections.h"

#include <math.h>

enum { MOST_BARS = 20 };

static void draw_whisker(const m2_plot *plot, double x, double lower, double upper) {
    double at = m2_plot_x(plot, x);
    const double ends[] = {m2_plot_y(plot, lower), m2_plot_y(plot, upper)};
    m2_draw_rule(plot->page, at, ends[0], at, ends[1], M2_INK, 1.2);
    for (size_t i = 0; i < 2; i++) {
        m2_draw_rule(plot->page, at - 3, ends[i], at + 3, ends[i], M2_INK, 1.2);
    }
}

void m2_report_variance(m2_report *report) {
    const m2_components *components = &report->fit.components;
    const double *lower = m2_report_optional(report, M2_SET_EIGENVALUES_LOWER);
    const double *upper = m2_report_optional(report, M2_SET_EIGENVALUES_UPPER);
    size_t bars = m2_min(components->count, MOST_BARS);
    double *number = M2_NEW(&report->scratch, double, components->count);
    double *running = M2_NEW(&report->scratch, double, components->count);
    if (!m2_report_well(report)) {
        return;
    }
    bool limits = lower && upper && components->eigenvalues[0] > 0;
    double per_unit = limits ? components->explained[0] / components->eigenvalues[0] : 0;
    m2_scale shares = {.high = 0.01, .percent = true};
    for (size_t l = 0; l < components->count; l++) {
        number[l] = (double)l + 1;
        running[l] = components->explained[l] + (l ? running[l - 1] : 0);
        shares.high =
            fmax(shares.high, 1.05 * fmax(components->explained[l], limits ? upper[l] * per_unit : 0));
    }
    double clear = m2_report_tuning(report, M2_TUNING_ABOVE_NOISE);
    m2_sheet sheet = {.id = "variance",
                      .title = "Variance explained",
                      .panels = 2,
                      .columns = 2,
                      .height = 190,
                      .gutter = 50,
                      .x_title = "Component",
                      .y_titles = {"Share of variance"}};
    m2_sheet_open(&report->page, &sheet);
    m2_plot each = m2_sheet_panel(
        &sheet, 0, bars < components->count ? "Each of the leading components" : "Each component",
        (m2_scale){.low = 0.4, .high = (double)bars + 0.6, .whole = true}, shares);
    for (size_t l = 0; l < bars; l++) {
        double left = m2_plot_x(&each, number[l] - 0.36);
        double top = m2_plot_y(&each, components->explained[l]);
        m2_draw_box(&report->page,
                    (m2_box){left, top, m2_plot_x(&each, number[l] + 0.36) - left, m2_plot_y(&each, 0) - top},
                    (double)l >= clear ? M2_GREY : "#5aa2cf", "none");
        if (limits && isfinite(lower[l] + upper[l])) {
            draw_whisker(&each, number[l], fmax(0, lower[l]) * per_unit, upper[l] * per_unit);
        }
    }
    m2_plot total =
        m2_sheet_panel(&sheet, 1, "Running total",
                       (m2_scale){.low = 0.4, .high = (double)components->count + 0.6, .whole = true},
                       (m2_scale){.high = 1.02, .percent = true});
    m2_plot_line(&total, number, running, components->count,
                 (m2_pen){.colour = m2_series_colour(0, 1), .dots = true});
    m2_figure_close(
        &report->page, sheet.title,
        m2_phrase(
            &report->page,
            "A tall bar is a pattern in which curves differ much. The first component carries "
            "%.1f%% of the variance, and all that were kept %.1f%%. Components with bars of nearly equal "
            "height "
            "can trade places in another sample.%s%s",
            100 * running[0], 100 * running[components->count - 1],
            clear < (double)components->count
                ? m2_phrase(&report->page,
                            " The first %.0f stand above the curves' white noise, which does not make each "
                            "one stable; any grey bars do not.",
                            clear)
                : "",
            limits ? " Whiskers are 95% bootstrap limits of the eigenvalues, as shares of the fitted total."
                   : ""));
}

/* The eigenfunctions as a table of lines: `parts` to a component, which are the variables unless it is
 * shared. */
typedef struct {
    const double *functions, *lower, *upper;
    size_t count, parts;
    bool by_variable; /* a panel for each variable, not for each component */
} lines;

static const char *component_name(m2_report *report, size_t l) {
    return m2_phrase(&report->page, "Component %zu (%.1f%%)", l + 1,
                     100 * report->fit.components.explained[l]);
}

static void draw_panel(m2_report *report, const m2_sheet *sheet, const lines *all, size_t panel,
                       m2_scale range) {
    const m2_study *study = report->study;
    const char *title = all->by_variable ? study->variable[panel].name : component_name(report, panel);
    m2_plot plot = m2_sheet_panel(sheet, panel, title, report->time, range);
    size_t count = all->by_variable ? all->count : all->parts;
    for (size_t i = 0; i < count; i++) {
        size_t start = (all->by_variable ? i * all->parts + panel : panel * all->parts + i) * study->times;
        m2_pen pen = {.colour = m2_series_colour(i, count), .dots = study->times <= 8};
        if (all->lower && all->upper) {
            m2_plot_band(&plot, study->grid, all->lower + start, all->upper + start, study->times,
                         pen.colour);
        }
        m2_plot_line(&plot, study->grid, all->functions + start, study->times, pen);
    }
}

static m2_sheet lay_out(m2_report *report, const lines *all) {
    m2_sheet sheet = {.id = "eigenfunctions",
                      .title = report->fit.part.method.separable ? "Shared eigenfunctions" : "Eigenfunctions",
                      .panels = all->count,
                      .columns = all->count == 3 ? 3 : m2_min(all->count, 2),
                      .height = 190,
                      .x_title = report->time_title,
                      .y_titles = {"Loading"},
                      .key_count = all->parts > 1 ? all->parts : 0};
    if (all->by_variable) {
        sheet.panels = m2_min(all->parts, M2_MOST_VARIABLE_PANELS);
        sheet.columns = m2_panel_columns(sheet.panels);
        sheet.height = sheet.panels > 16 ? 96 : 140;
        sheet.key_count = all->count;
    }
    for (size_t i = 0; i < sheet.key_count; i++) {
        sheet.keys[i] =
            (m2_key){all->by_variable ? component_name(report, i) : report->study->variable[i].name,
                     {.colour = m2_series_colour(i, sheet.key_count)}};
    }
    return sheet;
}

void m2_report_eigenfunctions(m2_report *report) {
    const m2_study *study = report->study;
    const m2_components *components = &report->fit.components;
    lines all = {.functions = components->functions,
                 .lower = m2_report_optional(report, M2_SET_FUNCTIONS_LOWER),
                 .upper = m2_report_optional(report, M2_SET_FUNCTIONS_UPPER),
                 .parts = components->size / study->times};
    all.by_variable = all.parts > M2_SERIES_COLOURS;
    all.count = m2_min(components->count, all.by_variable ? 3 : M2_SHOWN_COMPONENTS);
    bool bands = all.lower && all.upper;
    m2_scale range = {0};
    m2_scale_cover(&range, all.functions, all.count * components->size);
    m2_scale_cover(&range, all.lower, bands ? all.count * components->size : 0);
    m2_scale_cover(&range, all.upper, bands ? all.count * components->size : 0);
    m2_sheet sheet = lay_out(report, &all);
    m2_sheet_open(&report->page, &sheet);
    for (size_t panel = 0; panel < sheet.panels; panel++) {
        draw_panel(report, &sheet, &all, panel, m2_scale_padded(range));
    }
    m2_figure_close(
        &report->page, sheet.title,
        m2_phrase(
            &report->page,
            "A curve with a high score on a component lies above the average where the line is "
            "above 0, and below it where the line is below. A level line shifts the whole curve; one that "
            "crosses 0 sets some times against others. The overall sign is arbitrary.%s%s%s",
            study->times > M2_CROWDED_TIMES && study->curves < study->times
                ? " With fewer curves than times, read only the broad shape: fine jags are sampling noise, "
                  "which fit --components-of correlation leaves out."
                : "",
            bands ? " Bands are 95% bootstrap limits at each time." : "",
            all.by_variable ? m2_variables_left_out(report, sheet.panels) : ""));
}
