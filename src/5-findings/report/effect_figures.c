/* The covariates' effects as curves with their bands, and as a table of tests. */
#include "report/effects.h"
#include "report/words.h"

enum { MOST_TERMS = 24, PANELS_A_TERM = 4, MOST_OPEN_ROWS = 20, MOST_ROWS = 1000 };

static m2_scale term_scale(const m2_report *report, const m2_effect_curves *all, const size_t *tests,
                           size_t count) {
    size_t times = report->study->times;
    m2_scale scale = {0};
    for (size_t i = 0; i < count * M2_EFFECT_CURVES; i++) {
        m2_scale_cover(&scale, all->of[i % M2_EFFECT_CURVES] + tests[i / M2_EFFECT_CURVES] * times, times);
    }
    return m2_scale_padded(scale);
}

static void draw_effect(m2_report *report, const m2_plot *plot, const m2_effect_curves *all, size_t test) {
    const m2_study *study = report->study;
    size_t start = test * study->times;
    const char *colour = report->effects->adjusted[test] < M2_CLEAR ? m2_series_colour(1, 2) : "#5c6773";
    m2_plot_band(plot, study->grid, all->of[M2_EFFECT_BAND_LOWER] + start,
                 all->of[M2_EFFECT_BAND_UPPER] + start, study->times, colour);
    m2_plot_band(plot, study->grid, all->of[M2_EFFECT_LOWER] + start, all->of[M2_EFFECT_UPPER] + start,
                 study->times, colour);
    m2_plot_line(plot, study->grid, all->of[M2_EFFECT_ESTIMATE] + start, study->times,
                 (m2_pen){.colour = colour, .width = 2, .dots = study->times <= 8});
}

/* `tests` has `each` for each of the terms that `titles` names. */
static void draw_effects(m2_report *report, const size_t *tests, const char *const *titles, size_t terms,
                         size_t each) {
    m2_page *page = &report->page;
    size_t variables = report->study->variables;
    m2_effect_curves all = m2_read_effect_curves(report);
    m2_sheet sheet = {
        .id = "effect-curves",
        .title = variables > 1 ? "Effects of the covariates"
                               : m2_phrase(page, "Effects of the covariates on %s", report->measures->brief),
        .panels = terms * each,
        .columns = each > 1 ? each : m2_min(terms, terms == 4 ? 2 : 3),
        .height = each > 1 ? 120 : 180,
        .row_titles = each > 1 ? titles : NULL,
        .x_title = report->time_title,
        .y_titles = {"Effect, in SDs"}};
    if (!m2_report_well(report)) {
        return;
    }
    for (size_t i = 0; i < terms; i++) {
        m2_sheet_make_room(&sheet, term_scale(report, &all, tests + i * each, each));
    }
    m2_sheet_open(page, &sheet);
    for (size_t row = 0; row < terms; row++) {
        m2_scale scale = term_scale(report, &all, tests + row * each, each);
        for (size_t i = row * each; i < (row + 1) * each; i++) {
            m2_plot plot = m2_sheet_panel(
                &sheet, i, each > 1 ? report->measures[tests[i] % variables].brief : titles[row],
                report->time, scale);
            draw_effect(report, &plot, &all, tests[i]);
        }
    }
    m2_figure_close(page, sheet.title,
                    m2_phrase(page,
                              "Each line is the change in a latent variable, in SDs of what the covariates "
                              "leave, with any other covariates held equal. "
                              "The inner band has 95%% limits at each time, and the outer one for all times "
                              "at once: where it is clear of 0, so is the effect. "
                              "Orange effects stay clear after allowing for the number of tests.%s",
                              each < variables
                                  ? m2_phrase(page, " Each row has the %zu variables of least p.", each)
                                  : ""));
}

static void put_tests(m2_report *report) {
    static const char *const headings[] = {"Term", "Variable", "p", "Adjusted p"};
    const m2_effect_tests *found = report->effects;
    m2_page *page = &report->page;
    size_t variables = report->study->variables;
    size_t tests = found->count * variables;
    const size_t *order = m2_report_order(report, found->p, tests);
    m2_put(page, "%s", tests > MOST_OPEN_ROWS ? "<details><summary>Every test</summary>" : "");
    m2_table_open(page, "effect-tests", headings, 2, M2_COUNT(headings));
    for (size_t i = 0; order && i < m2_min(tests, MOST_ROWS); i++) {
        const m2_term_facts *own = &found->terms[order[i] / variables];
        if (m2_may_show(report, own->subjects)) {
            m2_put(page, found->adjusted[order[i]] < M2_CLEAR ? "<tr class=\"clear\">" : "<tr>");
            m2_put_element(page, "td", own->title);
            m2_put_element(page, "td", report->measures[order[i] % variables].brief);
            m2_put_number_cell(page, m2_bare_p(page, found->p[order[i]]));
            m2_put_number_cell(page, m2_bare_p(page, found->adjusted[order[i]]));
            m2_put(page, "</tr>\n");
        }
    }
    m2_put(page,
           "</table>%s\n<p class=\"note\">Each tests for no effect at any time, clustered by subject. The "
           "adjusted p is Holm's, over "
           "the terms that %d subjects or more bear on.</p>\n",
           tests > MOST_OPEN_ROWS ? "</details>" : "", M2_LEAST_SUBJECTS);
}

void m2_report_effects(m2_report *report) {
    const m2_effect_tests *found = report->effects;
    size_t variables = report->study->variables;
    size_t each = m2_min(variables, PANELS_A_TERM);
    size_t tests[MOST_TERMS * PANELS_A_TERM];
    const char *titles[MOST_TERMS];
    size_t shown = 0;
    for (size_t i = 0; i < found->count && shown < MOST_TERMS; i++) {
        const size_t *order = m2_report_order(report, found->p + i * variables, variables);
        if (order && m2_may_show(report, found->terms[i].subjects)) {
            for (size_t k = 0; k < each; k++) {
                tests[shown * each + k] = i * variables + (each < variables ? order[k] : k);
            }
            titles[shown++] = found->terms[i].title;
        }
    }
    if (shown > 0) {
        draw_effects(report, tests, titles, shown, each);
    }
    if (shown < found->count) {
        m2_put(&report->page, "<p class=\"note\">Of the %zu terms, %zu are drawn.</p>\n", found->count,
               shown);
    }
    put_tests(report);
}
