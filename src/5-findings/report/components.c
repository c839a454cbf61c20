/* Variance explained, and the eigenfunctions. */
#include "report/tiers.h"

#include <math.h>

enum { MOST_BARS = 20, MOST_ROWS = 20 };

static void draw_variance(m2_report *report, const m2_tier *tier) {
    const m2_components *components = &tier->components;
    const double *lower = m2_report_optional(report, &tier->part, M2_SET_EIGENVALUES_LOWER);
    const double *upper = m2_report_optional(report, &tier->part, M2_SET_EIGENVALUES_UPPER);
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
    double clear = tier->part.variation == M2_TOTAL ? m2_report_tuning(report, M2_TUNING_ABOVE_NOISE) : NAN;
    m2_sheet sheet = {.id = m2_phrase(&report->page, "%svariance", tier->prefix),
                      .title = m2_phrase(&report->page, "Variance explained%s", tier->whose),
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
            m2_plot_whisker(&each, number[l], fmax(0, lower[l]) * per_unit, upper[l] * per_unit, M2_INK);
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
 * shared. Lines share a panel only if they have no bands. */
typedef struct {
    const m2_tier *tier;
    const double *lower, *upper;
    size_t count, parts, shown_parts;
    enum { BY_COMPONENT, BY_VARIABLE, APART } panels;
    const char *names[M2_SHOWN_COMPONENTS];
} lines;

static void draw_panel(m2_report *report, const m2_sheet *sheet, const lines *all, size_t panel,
                       m2_scale range) {
    const m2_study *study = report->study;
    m2_range components = {panel, panel + 1};
    m2_range parts = {0, all->parts};
    if (all->panels != BY_COMPONENT) {
        size_t part = all->panels == APART ? panel / all->count : panel;
        components = all->panels == APART ? (m2_range){panel % all->count, panel % all->count + 1}
                                          : (m2_range){0, all->count};
        parts = (m2_range){part, part + 1};
    }
    m2_plot plot = m2_sheet_panel(sheet, panel,
                                  all->panels == BY_VARIABLE ? report->measures[panel].brief
                                                             : all->names[components.begin],
                                  report->time, range);
    size_t count = m2_length(components) * m2_length(parts);
    for (size_t i = 0; i < count; i++) {
        size_t start =
            ((components.begin + i / m2_length(parts)) * all->parts + parts.begin + i % m2_length(parts)) *
            study->times;
        m2_pen pen = {.colour = m2_series_colour(i, count), .dots = study->times <= 8};
        if (all->lower && all->upper) {
            m2_plot_band(&plot, study->grid, all->lower + start, all->upper + start, study->times,
                         pen.colour);
        }
        m2_plot_line(&plot, study->grid, all->tier->components.functions + start, study->times, pen);
    }
}

static m2_sheet lay_out(m2_report *report, const lines *all) {
    m2_page *page = &report->page;
    m2_sheet sheet = {
        .id = m2_phrase(page, "%seigenfunctions", all->tier->prefix),
        .title = m2_phrase(page, "%s%s",
                           report->fit.part.method.separable ? "Shared eigenfunctions" : "Eigenfunctions",
                           all->tier->whose),
        .panels = all->count,
        .columns = all->count == 3 ? 3 : m2_min(all->count, 2),
        .height = 190,
        .x_title = report->time_title,
        .y_titles = {"Loading"},
        .key_count = all->parts > 1 ? all->parts : 0};
    if (all->panels == BY_VARIABLE) {
        sheet.panels = all->shown_parts;
        sheet.columns = m2_panel_columns(sheet.panels);
        sheet.height = sheet.panels > 16 ? 96 : 140;
        sheet.key_count = all->count;
    } else if (all->panels == APART) {
        const char **titles = M2_NEW(&report->scratch, const char *, all->shown_parts);
        for (size_t j = 0; titles && j < all->shown_parts; j++) {
            titles[j] = report->measures[j].brief;
        }
        sheet.panels = all->shown_parts * all->count;
        sheet.columns = all->count;
        sheet.height = 96;
        sheet.key_count = 0;
        sheet.row_titles = titles;
    }
    for (size_t i = 0; i < sheet.key_count; i++) {
        sheet.keys[i] = (m2_key){all->panels == BY_VARIABLE ? all->names[i] : report->measures[i].brief,
                                 {.colour = m2_series_colour(i, sheet.key_count)}};
    }
    return sheet;
}

static void draw_eigenfunctions(m2_report *report, const m2_tier *tier) {
    const m2_study *study = report->study;
    const m2_components *components = &tier->components;
    lines all = {.tier = tier,
                 .lower = m2_report_optional(report, &tier->part, M2_SET_FUNCTIONS_LOWER),
                 .upper = m2_report_optional(report, &tier->part, M2_SET_FUNCTIONS_UPPER),
                 .parts = components->size / study->times};
    bool bands = all.lower && all.upper;
    all.panels = all.parts > M2_SERIES_COLOURS ? BY_VARIABLE : BY_COMPONENT;
    all.panels = bands && all.parts > 1 ? APART : all.panels;
    all.count = m2_min(components->count, all.panels == BY_VARIABLE ? 3 : M2_SHOWN_COMPONENTS);
    all.shown_parts = m2_min(all.parts, all.panels == APART ? MOST_ROWS : M2_MOST_VARIABLE_PANELS);
    for (size_t l = 0; l < all.count; l++) {
        all.names[l] = m2_component_name(report, tier, l);
    }
    m2_scale range = {0};
    m2_scale_cover(&range, components->functions, all.count * components->size);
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
            all.parts > 1 ? m2_variables_left_out(report, all.shown_parts) : ""));
}

void m2_report_components(m2_report *report) {
    for (const m2_tier *tier = report->tiers; tier < report->tiers + report->tier_count; tier++) {
        if (tier->count > 0) {
            draw_variance(report, tier);
            draw_eigenfunctions(report, tier);
        }
    }
}
