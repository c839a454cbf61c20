/* Each cohort's own fit, side by side. */
#include "compare/comparison.h"
#include "report/blocks.h"
#include "text/text.h"

#include <math.h>

enum { MOST_MAPS = 12, MOST_LINES = 24, MOST_VARIABLES = 5, MOST_COHORTS = 500, MATCHED = 3 };

/* A bare number would not read as a name. */
static const char *cohort_title(m2_report *report, size_t cohort) {
    const char *name = report->cohorts[cohort].name;
    return m2_is_digit(name[0]) ? m2_phrase(&report->page, "Cohort %s", name) : name;
}

static void draw_correlations(m2_report *report) {
    size_t count = m2_min(report->cohort_count, MOST_MAPS);
    m2_picks picks = m2_pick_columns(report, 300);
    m2_map maps[MOST_MAPS];
    for (size_t i = 0; i < count; i++) {
        maps[i] = (m2_map){cohort_title(report, i), m2_pick_correlation(report, &report->cohorts[i], picks)};
    }
    m2_map_figure figure = {"cohort-correlations",
                            "Correlation in each cohort",
                            "Correlation",
                            {.low = -1, .high = 1},
                            picks.size,
                            count,
                            maps};
    if (m2_report_well(report)) {
        m2_draw_maps(report, &figure);
        m2_figure_close(
            &report->page, figure.title,
            m2_phrase(&report->page,
                      "Each map is fitted to one cohort alone. What appears in all of them has "
                      "replicated; a small cohort's map is noisier, and grey marks what a cohort lacks.%s",
                      count < report->cohort_count
                          ? m2_phrase(&report->page, " The first %zu cohorts are shown.", count)
                          : ""));
    }
}

static void put_number(m2_page *page, const char *unit, int decimals, double value) {
    m2_put(page, "<td class=\"n\">%s</td>",
           isfinite(value) ? m2_phrase(page, "%.*f%s", decimals, value, unit) : "–");
}

static void put_table(m2_report *report, const m2_comparison *pairs, size_t count) {
    m2_page *page = &report->page;
    size_t components = m2_min(MATCHED, report->fit.components.count);
    m2_put(page, "<table id=\"cohort-table\"><thead><tr><th>Cohort</th><th class=\"n\">Subjects</th><th "
                 "class=\"n\">Curves</th>"
                 "<th class=\"n\">Distance</th>");
    for (size_t l = 1; l <= components; l++) {
        m2_put(page, "<th class=\"n\">Match %zu</th><th class=\"n\">Variance %zu</th>", l, l);
    }
    m2_put(page, "</tr></thead>\n");
    for (size_t i = 0; i < count; i++) {
        const m2_view *cohort = &report->cohorts[i];
        m2_put(page, "<tr>");
        m2_put_element(page, "td", cohort->name);
        m2_put_number_cell(page, m2_grouped(page, cohort->subjects));
        m2_put_number_cell(page, m2_grouped(page, m2_length(cohort->part.curves)));
        put_number(page, "", 3, pairs[i].distance.rms);
        for (size_t l = 0; l < components; l++) {
            bool matched = l < pairs[i].match_count;
            put_number(page, "", 2, matched ? pairs[i].matches[l].congruence : NAN);
            put_number(page, "%", 1, matched ? 100 * pairs[i].matches[l].explained[1] : NAN);
        }
        m2_put(page, "</tr>\n");
    }
    m2_put(page,
           "</table>\n<p class=\"note\">Each cohort's own fit, against the pooled one. The distance is the "
           "root-mean-square "
           "difference in correlation. For each pooled component, the match is its congruence with the "
           "cohort's counterpart "
           "(1 for the same shape), and the variance is that counterpart's share. <code>m2fpca "
           "compare</code> tests whether "
           "cohorts differ by more than chance.%s</p>\n",
           count < report->cohort_count ? " Later cohorts are left out." : "");
}

typedef struct {
    const m2_comparison *pairs;
    size_t cohorts, parts; /* that are shown */
    double *line;
} overlay;

/* A cohort's counterpart of one part of a pooled component, where the cohort has data. */
static const double *cohort_line(const m2_report *report, const overlay *o, size_t cohort, size_t l,
                                 size_t part) {
    const m2_comparison *pair = &o->pairs[cohort];
    const m2_components *own = &report->cohorts[cohort].components;
    size_t times = report->study->times;
    for (size_t t = 0; t < times; t++) {
        bool seen = !pair->shared && pair->alignment.weights[part * times + t] > 0;
        for (size_t j = 0; pair->shared && j < report->study->variables; j++) {
            seen = seen || pair->alignment.weights[j * times + t] > 0;
        }
        o->line[t] = seen && l < pair->match_count
                         ? pair->matches[l].sign *
                               own->functions[pair->matches[l].component[1] * own->size + part * times + t]
                         : NAN;
    }
    return o->line;
}

static void draw_component(m2_report *report, const m2_sheet *sheet, const overlay *o, size_t l) {
    const m2_study *study = report->study;
    const double *pooled = report->fit.components.functions + l * report->fit.components.size;
    m2_scale range = {0};
    m2_scale_cover(&range, pooled, o->parts * study->times);
    for (size_t i = 0; i < o->cohorts * o->parts; i++) {
        m2_scale_cover(&range, cohort_line(report, o, i / o->parts, l, i % o->parts), study->times);
    }
    for (size_t part = 0; part < o->parts; part++) {
        const char *title = o->parts > 1
                                ? m2_phrase(sheet->page, "%zu: %s", l + 1, report->measures[part].brief)
                                : m2_phrase(sheet->page, "Component %zu", l + 1);
        m2_plot plot =
            m2_sheet_panel(sheet, l * o->parts + part, title, report->time, m2_scale_padded(range));
        for (size_t i = 0; i < o->cohorts; i++) {
            m2_plot_line(&plot, study->grid, cohort_line(report, o, i, l, part), study->times,
                         (m2_pen){.colour = m2_series_colour(i, o->cohorts),
                                  .width = o->cohorts > M2_SERIES_COLOURS ? 0.9 : 0});
        }
        m2_plot_line(&plot, study->grid, pooled + part * study->times, study->times, sheet->keys[0].pen);
    }
}

static void draw_functions(m2_report *report, const overlay *o) {
    size_t components = m2_min(MATCHED, report->fit.components.count);
    m2_sheet sheet = {.id = "cohort-eigenfunctions",
                      .title = "Eigenfunctions in each cohort",
                      .panels = components * o->parts,
                      .columns = o->parts > 1 ? o->parts : components,
                      .height = o->parts > 1 ? 120 : 180,
                      .x_title = report->time_title,
                      .y_titles = {"Loading"}};
    m2_sheet_key(&sheet, "Pooled", (m2_pen){.colour = M2_INK, .width = 2.2, .dashed = true});
    for (size_t i = 0; i < (o->cohorts > M2_SERIES_COLOURS ? 1 : o->cohorts); i++) {
        m2_sheet_key(&sheet, o->cohorts > M2_SERIES_COLOURS ? "Each cohort" : cohort_title(report, i),
                     (m2_pen){.colour = m2_series_colour(i, o->cohorts)});
    }
    m2_sheet_open(&report->page, &sheet);
    for (size_t l = 0; l < components; l++) {
        draw_component(report, &sheet, o, l);
    }
    m2_figure_close(
        &report->page, sheet.title,
        m2_phrase(&report->page,
                  "Each cohort's components are matched to the pooled ones in order and sign%s. Lines "
                  "that lie together are a pattern that replicates.%s%s",
                  o->parts > 1 ? ", a row for each component" : "",
                  report->fit.part.method.separable ? "" : m2_variables_left_out(report, o->parts),
                  o->cohorts < report->cohort_count
                      ? m2_phrase(&report->page, " The first %zu cohorts are shown.", o->cohorts)
                      : ""));
}

void m2_report_cohorts(m2_report *report) {
    size_t count = m2_min(report->cohort_count, MOST_COHORTS);
    m2_comparison *pairs = M2_NEW(&report->scratch, m2_comparison, count);
    overlay o = {.pairs = pairs,
                 .cohorts = m2_min(count, MOST_LINES),
                 .parts =
                     report->fit.part.method.separable ? 1 : m2_min(report->study->variables, MOST_VARIABLES),
                 .line = M2_NEW(&report->scratch, double, report->study->times)};
    for (size_t i = 0; m2_report_well(report) && i < count; i++) {
        report->status = m2_compare(&report->fit, &report->cohorts[i], M2_SHOWN_COMPONENTS, false,
                                    &report->scratch, &pairs[i], report->error);
    }
    if (m2_report_well(report)) {
        put_table(report, pairs, count);
        draw_correlations(report);
        draw_functions(report, &o);
    }
}
