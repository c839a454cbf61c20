/* The scores, against each other and by group. */
#include "report/grouping.h"
#include "report/tiers.h"
#include "report/words.h"

#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>

enum { MOST_DOTS = 1500, MOST_DOTS_A_ROW = 150, ROW_HEIGHT = 30 };

static void open_dots(m2_page *page, const char *colour, int size) {
    m2_put(page,
           "<path class=\"dots\" stroke=\"%s\" stroke-opacity=\"0.6\" stroke-width=\"%d\" "
           "stroke-linecap=\"round\" d=\"",
           colour, size);
}

/* A subject's scores are not split by a group that changes between their days. */
static size_t group_of_dot(const m2_report *report, const m2_tier *tier, size_t curve) {
    const m2_grouping *groups = report->groups;
    return !groups || (groups->within_subjects && tier->part.variation == M2_BETWEEN)
               ? M2_NO_GROUP
               : groups->of_curve[curve];
}

static size_t row_count(const m2_report *report, const m2_tier *tier) {
    return tier->part.variation == M2_BETWEEN ? report->fit.subjects : report->study->curves;
}

static void draw_cloud(m2_report *report, const m2_tier *tier, const m2_plot *plot,
                       const m2_portrait *const pair[2], size_t group) {
    size_t rows = row_count(report, tier);
    open_dots(plot->page, group == M2_NO_GROUP ? "#5c6773" : m2_group_colour(group), rows > 300 ? 4 : 6);
    for (size_t curve = 0, row = 0; curve < report->study->curves; row++) {
        if (row * MOST_DOTS % rows < MOST_DOTS && group_of_dot(report, tier, curve) == group) {
            m2_put(plot->page, "M%.1f %.1fh0", m2_plot_x(plot, pair[0]->scores[curve]),
                   m2_plot_y(plot, pair[1]->scores[curve]));
        }
        curve =
            tier->part.variation == M2_BETWEEN ? m2_curves_like(report->study, curve, true).end : curve + 1;
    }
    m2_put(plot->page, "\"/>\n");
}

static m2_scale score_scale(const m2_report *report, const m2_portrait *portrait) {
    m2_scale scale = m2_scale_empty();
    m2_scale_cover(&scale, portrait->scores, report->study->curves);
    return m2_scale_padded(scale);
}

static bool has_score_for_each_variable(const m2_tier *tier) {
    return tier->part.method.separable && tier->each > 1;
}

void m2_draw_scatters(m2_report *report, const m2_tier *tier) {
    m2_page *page = &report->page;
    bool own = has_score_for_each_variable(tier);
    if (report->options->no_individuals || tier->count < 2) {
        return;
    }
    size_t panels = own ? tier->each : tier->count - 1;
    size_t step = own ? 1 : tier->each;
    m2_sheet sheet = {.id = m2_phrase(page, "%sscatter", tier->prefix),
                      .title = m2_phrase(page, "Scores%s", tier->whose),
                      .panels = panels,
                      .columns = panels,
                      .height = panels > 2 ? 190 : 260,
                      .x_title = "Score on component 1",
                      .y_titles = {own ? "Score on component 2" : "Score"}};
    bool grouped = report->groups && !(report->groups->within_subjects && tier->part.variation == M2_BETWEEN);
    if (grouped) {
        m2_key_groups(report, &sheet);
    }
    for (size_t i = 0; i < panels; i++) {
        m2_sheet_make_room(&sheet, score_scale(report, &tier->portraits[tier->each + i * step]));
    }
    m2_sheet_open(page, &sheet);
    for (size_t i = 0; i < panels; i++) {
        const m2_portrait *const pair[] = {&tier->portraits[own ? i : 0],
                                           &tier->portraits[tier->each + i * step]};
        m2_plot plot = m2_sheet_panel(&sheet, i,
                                      own ? report->measures[pair[0]->variable].brief
                                          : m2_component_name(report, tier, i + 1),
                                      score_scale(report, pair[0]), score_scale(report, pair[1]));
        draw_cloud(report, tier, &plot, pair, M2_NO_GROUP);
        for (size_t g = 0; grouped && g < report->groups->count; g++) {
            draw_cloud(report, tier, &plot, pair, g);
        }
    }
    m2_figure_close(
        page, sheet.title,
        m2_phrase(
            page,
            "Each dot is one %s. Dots that lie close are alike, and one far from the rest deserves a look.%s",
            tier->noun,
            row_count(report, tier) > MOST_DOTS
                ? m2_phrase(page, " There are %s dots, evenly spaced through the study.",
                            m2_grouped(page, MOST_DOTS))
                : ""));
}

/* Each subject's mean score over their curves in a group, in rising order. */
static double *subject_means(m2_report *report, const m2_portrait *portrait, size_t group) {
    double *means = M2_NEW(&report->scratch, double, report->groups->subjects[group]);
    size_t count = 0;
    for (m2_range own = {0}; means && own.end < report->study->curves;) {
        own = m2_curves_like(report->study, own.end, true);
        m2_total total = {0};
        for (size_t curve = own.begin; curve < own.end; curve++) {
            if (report->groups->of_curve[curve] == group) {
                total = (m2_total){total.sum + portrait->scores[curve], total.count + 1};
            }
        }
        if (total.count > 0) {
            means[count++] = m2_total_mean(total);
        }
    }
    gsl_sort(means, 1, count);
    return means;
}

static void draw_row(m2_report *report, const m2_plot *plot, size_t group, const double *means,
                     const double quartiles[3]) {
    size_t count = report->groups->subjects[group];
    double y = plot->box.top + ROW_HEIGHT * ((double)group + 0.5);
    double left = m2_plot_x(plot, quartiles[0]);
    m2_draw_box(plot->page, (m2_box){left, y - 10, m2_plot_x(plot, quartiles[2]) - left, 20}, "#f4f6f8",
                m2_group_colour(group));
    size_t dots = report->options->no_individuals ? 0 : m2_min(count, MOST_DOTS_A_ROW);
    if (dots > 0) {
        open_dots(plot->page, m2_group_colour(group), report->fit.subjects > 40 ? 4 : 6);
        for (size_t i = 0; i < dots; i++) {
            m2_put(plot->page, "M%.1f %.1fh0", m2_plot_x(plot, means[(2 * i + 1) * count / (2 * dots)]),
                   y + 2.5 * ((double)(3 * i % 5) - 2));
        }
        m2_put(plot->page, "\"/>\n");
    }
    m2_draw_rule(plot->page, m2_plot_x(plot, quartiles[1]), y - 11, m2_plot_x(plot, quartiles[1]), y + 11,
                 M2_INK, 2);
}

static void draw_boxes(m2_report *report, const m2_sheet *sheet, size_t panel, const char *title,
                       const m2_portrait *portrait) {
    const m2_grouping *groups = report->groups;
    const double *means[M2_MOST_GROUPS] = {0};
    double quartiles[M2_MOST_GROUPS][3];
    m2_scale range = {0};
    for (size_t g = 0; g < groups->count; g++) {
        means[g] = subject_means(report, portrait, g);
        if (!means[g]) {
            return;
        }
        for (size_t q = 0; q < 3; q++) {
            quartiles[g][q] =
                gsl_stats_quantile_from_sorted_data(means[g], 1, groups->subjects[g], (double)(q + 1) / 4);
        }
        m2_scale_cover(&range, quartiles[g], 3);
        m2_scale_cover(&range, means[g], report->options->no_individuals ? 0 : groups->subjects[g]);
    }
    m2_plot plot = m2_sheet_panel(sheet, panel, title, m2_scale_padded(range), (m2_scale){0});
    for (size_t g = 0; g < groups->count; g++) {
        draw_row(report, &plot, g, means[g], quartiles[g]);
    }
}

static const char *why_alike(const m2_report *report) {
    if (report->effects) {
        return " Scores leave out the covariates' effects, so groups that differ in a covariate alone look "
               "alike.";
    }
    return report->file->has_cohorts && !report->fit.part.method.raw
               ? " Each cohort has its own margins, so a difference in level between cohorts does not show "
                 "in scores."
               : "";
}

void m2_draw_scores_by_group(m2_report *report, const m2_tier *tier) {
    m2_page *page = &report->page;
    const m2_grouping *groups = report->groups;
    if (!groups || tier->part.variation == (groups->within_subjects ? M2_BETWEEN : M2_WITHIN)) {
        return;
    }
    bool own = has_score_for_each_variable(tier);
    const char *names[M2_PORTRAYED] = {0};
    for (size_t l = 0; l < tier->count; l++) {
        names[l] = m2_component_name(report, tier, l);
    }
    m2_sheet sheet = {.id = m2_phrase(page, "%sgroup-scores", tier->prefix),
                      .title = m2_phrase(page, "Scores%s, by group", tier->whose),
                      .panels = tier->count * (own ? tier->each : 1),
                      .columns = own ? tier->each : tier->count,
                      .height = ROW_HEIGHT * (double)groups->count,
                      .gutter = M2_TICK_OVERHANG + 2,
                      .row_titles = own ? names : NULL,
                      .x_title = "Score",
                      .y_titles = {""}};
    m2_key_groups(report, &sheet);
    m2_sheet_open(page, &sheet);
    for (size_t i = 0; i < sheet.panels; i++) {
        const m2_portrait *portrait = &tier->portraits[own ? i : i * tier->each];
        draw_boxes(report, &sheet, i, own ? report->measures[portrait->variable].brief : names[i], portrait);
    }
    m2_figure_close(page, sheet.title,
                    m2_phrase(page,
                              "A box holds the middle half of a group's subjects, each by their mean score, "
                              "and the bar is the median.%s%s",
                              report->options->no_individuals
                                  ? ""
                                  : m2_phrase(page, " Dots are subjects, %d at most.", MOST_DOTS_A_ROW),
                              why_alike(report)));
}
