/* Raw against fitted Kendall's tau: how well the model follows the data. */
#include "report/fitted_tau.h"

#include <math.h>

enum { MOST_PICKS = 160, MOST_DOTS = 3000 };

typedef struct {
    m2_picks picks;
    double *raw, *fitted;
    size_t variables;
    const double *pairs;
    double least_pairs; /* for a dot */
} cells;

/* An uneven grid repeats its times among the picks, and each cell is to count once. */
static bool counts_in(const cells *c, size_t cell, bool across) {
    const size_t *column = c->picks.column;
    size_t i = cell / c->picks.size;
    size_t k = cell % c->picks.size;
    size_t each = c->picks.size / c->variables;
    bool repeated = (i > 0 && column[i] == column[i - 1]) || (k > 0 && column[k] == column[k - 1]);
    return k < i && !repeated && (i / each != k / each) == across && isfinite(c->raw[cell]) &&
           c->pairs[cell] >= c->least_pairs;
}

typedef struct {
    size_t count;
    double squares;
    m2_scale range;
} agreement;

static agreement measure(const cells *c, bool across) {
    agreement found = {.range = {0}};
    for (size_t cell = 0; cell < c->picks.size * c->picks.size; cell++) {
        if (counts_in(c, cell, across)) {
            found.count++;
            found.squares += pow(c->raw[cell] - c->fitted[cell], 2);
            m2_scale_cover(&found.range, (double[]){c->raw[cell], c->fitted[cell]}, 2);
        }
    }
    return found;
}

static void draw_scatter(const m2_sheet *sheet, size_t panel, const cells *c, bool across, agreement found) {
    m2_page *page = sheet->page;
    m2_scale range = m2_scale_padded(found.range);
    const char *title =
        m2_phrase(page, "%s (RMS difference %.3f)", across ? "Between variables" : "Within a variable",
                  sqrt(found.squares / (double)found.count));
    m2_plot plot = m2_sheet_panel(sheet, panel, title, range, range);
    size_t every = m2_divide_up(found.count, MOST_DOTS);
    m2_put(page, "<g fill=\"%s\" fill-opacity=\"%g\">", m2_series_colour(across, 2),
           found.count > 400 ? 0.3 : 0.7);
    for (size_t cell = 0, met = 0; cell < c->picks.size * c->picks.size; cell++) {
        if (counts_in(c, cell, across) && met++ % every == 0) {
            m2_put(page, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"%d\"/>", m2_plot_x(&plot, c->fitted[cell]),
                   m2_plot_y(&plot, c->raw[cell]), found.count > 400 ? 2 : 3);
        }
    }
    m2_put(page, "</g>\n");
    const double ends[] = {range.low, range.high};
    m2_plot_line(&plot, ends, ends, 2, (m2_pen){.colour = M2_INK, .width = 1, .dashed = true});
}

/* A cell with a quarter of the fullest one's curves has twice its noise, and thinner ones would hide the
 * rest. */
static bool leave_out_thin(cells *c) {
    size_t all = measure(c, false).count + measure(c, true).count;
    for (size_t cell = 0; cell < c->picks.size * c->picks.size; cell++) {
        c->least_pairs = fmax(c->least_pairs, isfinite(c->raw[cell]) ? c->pairs[cell] / 16 : 0);
    }
    return measure(c, false).count + measure(c, true).count < all;
}

static void draw_scatters(m2_report *report, cells *c) {
    bool thinned = leave_out_thin(c);
    const agreement found[] = {measure(c, false), measure(c, true)};
    size_t panels = (size_t)(found[0].count > 0) + (found[1].count > 0);
    m2_sheet sheet = {.id = "tau-agreement",
                      .title = "Raw against fitted tau",
                      .panels = panels,
                      .columns = panels,
                      .height = 300,
                      .x_title = "Fitted tau",
                      .y_titles = {"Raw tau"}};
    if (panels == 0) {
        return;
    }
    m2_sheet_open(&report->page, &sheet);
    for (size_t i = 0, panel = 0; i < 2; i++) {
        if (found[i].count > 0) {
            draw_scatter(&sheet, panel++, c, i == 1, found[i]);
        }
    }
    m2_figure_close(
        &report->page, sheet.title,
        m2_phrase(
            &report->page,
            "Each dot is a cell of the maps above. Even scatter about the dashed line is sampling noise that "
            "the fit has smoothed away; a bend or a shift means that the model misses something.%s",
            thinned ? " Cells with under a quarter of the fullest one's curves are left out: they are the "
                      "noisy parts of the raw map."
                    : ""));
}

void m2_report_tau(m2_report *report) {
    if (report->effects) {
        m2_put(&report->page,
               "<p class=\"note\">There is no check of raw against fitted Kendall's tau, since the data's "
               "tau holds the covariates' effects and this correlation does not.</p>\n");
        return;
    }
    if (!m2_part_has(&report->fit.part, M2_SET_TAU)) {
        m2_put(&report->page,
               "<p class=\"note\">There is no check of raw against fitted Kendall's tau, since %s.</p>\n",
               report->fit.part.method.raw ? "this method does not use tau"
                                           : "a <code>ps</code> fit of this size does not store tau");
        return;
    }
    cells c = {.picks = m2_pick_columns(report, MOST_PICKS), .variables = report->study->variables};
    c.raw = m2_pick_dataset(report, &report->fit.part, M2_SET_TAU, c.picks);
    c.fitted = m2_fitted_tau(report, c.picks);
    c.pairs = m2_pick_dataset(report, &report->fit.part, M2_SET_PAIRS, c.picks);
    if (!c.raw || !c.fitted || !c.pairs) {
        return;
    }
    double largest = 0.1;
    for (size_t cell = 0; cell < c.picks.size * c.picks.size; cell++) {
        bool itself = c.picks.column[cell / c.picks.size] == c.picks.column[cell % c.picks.size];
        if (itself || isnan(c.raw[cell]) || isnan(c.fitted[cell])) {
            c.raw[cell] = c.fitted[cell] = NAN;
        }
        largest = fmax(largest, fabs(c.fitted[cell]));
    }
    largest = ceil(largest * 10) / 10;
    const m2_map maps[] = {{"Raw", c.raw}, {"Fitted", c.fitted}};
    m2_map_figure figure = {"tau",
                            "Kendall's tau, raw and fitted",
                            "Kendall's tau",
                            {.low = -largest, .high = largest},
                            c.picks.size,
                            M2_COUNT(maps),
                            maps};
    m2_draw_maps(report, &figure);
    m2_figure_close(
        &report->page, figure.title,
        m2_phrase(
            &report->page,
            "On the left is the rank correlation counted in the data, and on the right the one "
            "that the model implies. They should look alike but for noise. Ties draw tau towards 0, so it is "
            "weaker than the latent correlation. Grey cells have no tau%s.%s",
            report->fit.part.method.separable && c.variables > 1
                ? "; this method counts none between variables"
                : "",
            c.picks.size < m2_study_columns(report->study) ? " Evenly spaced times are shown." : ""));
    draw_scatters(report, &c);
}
