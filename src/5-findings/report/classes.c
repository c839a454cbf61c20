/* What `classify` found: how well the scores predict, and which of them do. */
#include "analysis/classification.h"
#include "analysis/score_names.h"
#include "report/words.h"

#include <math.h>

enum { MOST_FEATURES = 48, MOST_CLASSES = 16, ROW_HEIGHT = 21, CHOSEN_WIDTH = 70 };

/* Held-out figures scatter more than their formulas say. So a claim needs this many standard errors, which is
 * one-sided 0.5% by the formulas. */
static const double least_errors = 2.58;

typedef struct m2_report_classes {
    m2_classification found;
    size_t members; /* of all the classes together */
    bool adjusted, withheld;
} classes;

void m2_report_find_classes(m2_report *report) {
    classes *c = report->options->odds_path ? M2_NEW(&report->page.arena, classes, 1) : NULL;
    if (!c) {
        return;
    }
    const m2_classification *found = &c->found;
    report->status = m2_read_classification(report->options->odds_path, report->file, report->log,
                                            &report->page.arena, &c->found, report->error);
    if (!m2_report_well(report)) {
        return;
    }
    c->withheld = report->options->no_individuals && !found->described;
    for (size_t k = 0; found->described && k < found->classes; k++) {
        c->members += found->class_sizes[k];
        c->withheld = c->withheld || !m2_may_show(report, found->class_sizes[k]);
    }
    for (size_t f = 0; found->described && f < found->features; f++) {
        c->adjusted = c->adjusted || found->adjusts[f];
    }
    report->classes = c;
}

/* Hanley and McNeil's standard error, averaged over the classes. At 0.5 it is Mann and Whitney's. */
static double auc_error(const classes *c, double auc) {
    double sum = 0;
    for (size_t k = 0; k < c->found.classes; k++) {
        double in = (double)c->found.class_sizes[k];
        double out = (double)c->members - in;
        sum += sqrt((auc * (1 - auc) + (in - 1) * (auc / (2 - auc) - auc * auc) +
                     (out - 1) * (2 * auc * auc / (1 + auc) - auc * auc)) /
                    (in * out));
    }
    return sum / (double)c->found.classes;
}

static bool beats_baseline(const classes *c) {
    const m2_classification *found = &c->found;
    if (found->numeric) {
        double baseline = fmax(0, found->baseline_r_squared);
        return (found->r_squared - baseline) * (double)c->members >
               least_errors * least_errors * (1 - baseline);
    }
    double baseline = fmax(0.5, found->baseline_auc);
    return found->auc - baseline > least_errors * auc_error(c, baseline);
}

static const char *held_out_text(m2_page *page, const classes *c) {
    const m2_classification *found = &c->found;
    const char *baseline =
        c->adjusted
            ? m2_phrase(
                  page, " The covariates alone give %s.",
                  m2_rounded(page, found->numeric ? found->baseline_r_squared : found->baseline_auc, 0.1))
            : "";
    if (found->numeric) {
        return m2_phrase(page,
                         "In subjects held out of the fit, R² is %s, where 0 is no use and 1 is perfect.%s",
                         m2_rounded(page, found->r_squared, 0.1), baseline);
    }
    double half = 1.96 * auc_error(c, fmin(found->auc, 1 - 1 / (double)c->members));
    return m2_phrase(page,
                     "In subjects held out of the fit the AUC is %.2f (roughly %.2f to %.2f), where 0.5 is "
                     "chance and 1 is perfect.%s",
                     found->auc, fmax(0, found->auc - half), fmin(1, found->auc + half), baseline);
}

void m2_say_classes(m2_report *report) {
    const classes *c = report->classes;
    m2_page *page = &report->page;
    if (!c->found.described || c->withheld) {
        return;
    }
    m2_open_finding(report);
    m2_put_element(page, "b",
                   m2_phrase(page, "The patterns %s predict %s%s.",
                             beats_baseline(c) ? "help to" : "do not clearly", c->found.target,
                             c->adjusted ? " beyond the covariates" : ""));
    m2_put(page, " %s", held_out_text(page, c));
    if (c->found.warnings.count > 0) {
        m2_put(page, " Mind <a href=\"#classes\">%s</a>.",
               m2_counted(page, c->found.warnings.count, "warning"));
    }
    m2_put(page, "</li>\n");
}

static void put_sizes(m2_report *report) {
    static const char *const headings[] = {"Class", "Subjects", "AUC against the rest"};
    const m2_classification *found = &report->classes->found;
    m2_page *page = &report->page;
    m2_table_open(page, "class-sizes", headings, 1, M2_COUNT(headings));
    for (size_t k = 0; k < found->classes; k++) {
        m2_put(page, "<tr>");
        m2_put_element(page, "td",
                       m2_phrase(page, "%s%s", found->class_names[k], k ? "" : " (the reference)"));
        m2_put_number_cell(page, m2_grouped(page, found->class_sizes[k]));
        m2_put_number_cell(page, m2_rounded(page, found->roc[k].auc, 0.1));
        m2_put(page, "</tr>\n");
    }
    m2_put(page, "</table>\n");
}

/* Of two classes, the reference's curve would only mirror the other's. */
static void draw_roc(m2_report *report) {
    const m2_classification *found = &report->classes->found;
    m2_page *page = &report->page;
    size_t first = found->classes == 2;
    size_t count = m2_min(found->classes - first, M2_SERIES_COLOURS);
    m2_sheet sheet = {.id = "roc",
                      .title = "ROC curve of the held-out subjects",
                      .panels = 1,
                      .columns = 1,
                      .height = 300,
                      .width = 394,
                      .gutter = 52,
                      .x_title = "False positives (1 − specificity)",
                      .y_titles = {"True positives (sensitivity)"}};
    for (size_t k = first; k < first + count; k++) {
        m2_sheet_key(&sheet, m2_phrase(page, "%s (AUC %.2f)", found->class_names[k], found->roc[k].auc),
                     (m2_pen){.colour = m2_series_colour(k, count)});
    }
    m2_sheet_open(page, &sheet);
    const m2_scale rates = {.low = -0.01, .high = 1.01, .percent = true};
    m2_plot plot = m2_sheet_panel(&sheet, 0, "", rates, rates);
    m2_plot_line(&plot, (double[]){0, 1}, (double[]){0, 1}, 2,
                 (m2_pen){.colour = M2_GREY, .width = 1, .dashed = true});
    for (size_t i = 0; i < count; i++) {
        const m2_roc *roc = &found->roc[first + i];
        m2_plot_line(&plot, roc->false_rate, roc->true_rate, roc->points,
                     (m2_pen){.colour = sheet.keys[i].pen.colour, .width = 2.2});
    }
    m2_figure_close(page, sheet.title,
                    m2_phrase(page,
                              "For each threshold, the share of a class that is found, against the share of "
                              "the others who are taken for it. "
                              "The dashed line is chance. The curve pools the folds and the AUC does not, so "
                              "its area differs a little.%s",
                              first + count < found->classes
                                  ? m2_phrase(page, " The first %zu classes are shown.", count)
                                  : ""));
}

typedef struct {
    const m2_classification *found;
    const double *effects;
    size_t first, columns; /* of the classes that are drawn */
    size_t shown_count, kept_count, hidden_count;
    size_t shown[MOST_FEATURES];
    const char *names[MOST_FEATURES];
    m2_scale range;
} grid;

/* A covariate's level may be one subject's alone. */
static bool is_hidden(const m2_report *report, size_t feature) {
    const m2_classification *found = &report->classes->found;
    return report->options->no_individuals && found->adjusts[feature];
}

/* The strongest first: all features if there is room, else those that the LASSO kept. */
static void choose_features(m2_report *report, grid *g) {
    const m2_classification *found = g->found;
    double *keys = M2_NEW(&report->scratch, double, found->features);
    for (size_t i = 0; keys && i < found->classes * found->features; i++) {
        double size = found->described ? fabs(g->effects[i]) : g->effects[i] != 0;
        size = is_hidden(report, i % found->features) ? 0 : size;
        keys[i % found->features] = fmin(keys[i % found->features], -size);
        g->range.high = fmax(g->range.high, found->described ? size : 3 * size);
    }
    g->range.low = -g->range.high;
    const size_t *order = m2_report_order(report, keys, found->features);
    for (size_t i = 0; order && i < found->features; i++) {
        if (is_hidden(report, order[i])) {
            g->hidden_count++;
            continue;
        }
        g->kept_count += keys[order[i]] < 0;
        if (g->shown_count < MOST_FEATURES && (found->features <= MOST_FEATURES || keys[order[i]] < 0)) {
            const char *label =
                m2_feature_label(report->file, found->feature_names[order[i]], &report->page.arena);
            g->names[g->shown_count] =
                m2_phrase(&report->page, "%s%s", label ? label : "",
                          found->described && found->adjusts[order[i]] ? " (covariate)" : "");
            g->shown[g->shown_count++] = order[i];
        }
    }
}

/* Effects for one unit cannot be compared, so they are coloured by their sign alone. */
static void draw_cell(m2_page *page, const grid *g, m2_box box, double effect) {
    double shade = g->found->described || effect == 0 ? effect : copysign(1, effect);
    m2_draw_box(page, box, m2_ramp_colour(&g->range, shade).text, "#dfe3e8");
    if (effect != 0 && isfinite(effect)) {
        m2_label(page, box.left + box.width / 2, box.top + box.height / 2,
                 (m2_lettering){.size = 11, .room = box.width, .white = fabs(shade) > 0.6 * g->range.high},
                 m2_rounded(page, effect, fabs(effect) < 0.01 ? effect : fmax(0.1, fabs(effect) / 10)));
    }
}

static const char *how_to_read(m2_page *page, const grid *g) {
    const m2_classification *found = g->found;
    const char *step = found->described ? "one SD" : "one unit";
    const char *meaning =
        found->numeric
            ? m2_phrase(page, "Each cell is the change in %s for one SD more of the feature.", found->target)
            : m2_phrase(page,
                        "Each column sets a class against “%s”. Red means that %s more of the feature makes "
                        "the class likelier, and blue less likely.",
                        found->class_names[0], step);
    return m2_phrase(page,
                     "%s In a blank cell the LASSO found no use for it. The values are shrunk towards 0 and "
                     "are not tests.%s%s%s%s",
                     meaning, g->hidden_count > 0 ? " The covariates are not shown." : "",
                     found->described ? " A feature that few of the folds chose may well be noise."
                                      : " Units differ between features, so only the signs are coloured.",
                     g->shown_count + g->hidden_count < found->features
                         ? m2_phrase(page, " Shown are %zu of the %zu features that it kept.", g->shown_count,
                                     g->kept_count)
                         : "",
                     g->first + g->columns < found->classes
                         ? m2_phrase(page, " Only the first %zu classes are shown.", g->columns)
                         : "");
}

static void draw_grid(m2_page *page, const grid *g) {
    const m2_classification *found = g->found;
    const char *quantity = found->numeric ? "Change for one SD" : "Log odds for one SD";
    const char *title = found->described ? quantity : "Log odds for one unit";
    double room = 0;
    for (size_t i = 0; i < g->shown_count; i++) {
        room = fmin(400, fmax(room, m2_text_width(g->names[i], 0)));
    }
    double aside = found->described ? CHOSEN_WIDTH + M2_COLOUR_BAR_WIDTH + 14 : 0;
    double width = fmin(150, (M2_FIGURE_WIDTH - aside - room - 14) / (double)g->columns);
    double right = room + 14 + width * (double)g->columns;
    m2_figure_open(page, "odds", title, right + aside, 38 + fmax(150, ROW_HEIGHT * (double)g->shown_count));
    for (size_t k = 0; k < g->columns; k++) {
        double left = room + 10 + width * (double)k;
        m2_label(page, left + width / 2, 14, (m2_lettering){.bold = true, .room = width - 4},
                 found->numeric ? found->target : found->class_names[g->first + k]);
        for (size_t i = 0; i < g->shown_count; i++) {
            draw_cell(page, g, (m2_box){left, 28 + ROW_HEIGHT * (double)i, width, ROW_HEIGHT},
                      g->effects[(g->first + k) * found->features + g->shown[i]]);
        }
    }
    for (size_t i = 0; i < g->shown_count; i++) {
        double y = 28 + ROW_HEIGHT * ((double)i + 0.5);
        m2_label(page, room + 3, y, (m2_lettering){.anchor = M2_END, .room = room}, g->names[i]);
        if (found->described) {
            m2_label(page, right + CHOSEN_WIDTH / 2.0, y, (m2_lettering){.size = 11},
                     m2_phrase(page, "%.0f%%", 100 * found->chosen[g->shown[i]]));
        }
    }
    if (found->described) {
        m2_label(page, right + CHOSEN_WIDTH / 2.0, 14, (m2_lettering){.bold = true}, "Chosen");
        m2_draw_colour_bar(page, right + CHOSEN_WIDTH + 14, 28, 150, &g->range, title);
    }
    m2_figure_close(page, title, how_to_read(page, g));
}

void m2_report_classes(m2_report *report) {
    const m2_classification *found = &report->classes->found;
    m2_page *page = &report->page;
    if (report->classes->withheld) {
        m2_put(page, "<p>This is left out, since a class may have fewer than %d subjects.</p>\n",
               M2_LEAST_SUBJECTS);
        return;
    }
    m2_put_warnings(report, "classify", found->warnings);
    if (found->doubt) {
        m2_put(page, "<p class=\"warnings\">It could not be checked that this table comes from this fit. Run "
                     "<code>biomarkers</code> and <code>classify</code> again to be sure.</p>\n");
    }
    if (found->described) {
        m2_put_element(page, "p",
                       m2_phrase(page, "A LASSO predicts %s from the scores of %s. %s", found->target,
                                 m2_counted(page, found->subjects, "subject"),
                                 held_out_text(page, report->classes)));
    }
    if (found->roc) {
        put_sizes(report);
        draw_roc(report);
    }
    grid g = {found, found->described ? found->per_sd : found->per_unit, .first = !found->numeric};
    g.columns = m2_min(found->classes - g.first, MOST_CLASSES);
    choose_features(report, &g);
    if (g.kept_count > 0) {
        draw_grid(page, &g);
    } else {
        m2_put(page, "<p>The LASSO kept no feature.</p>\n");
    }
}
