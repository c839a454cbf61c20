/* How much of each variable belongs to the subject and how much to the day, and what carries over. */
#include "report/typical.h"
#include "report/words.h"

#include <math.h>

/* A lag with under this share of the first one's pairs of days is mostly noise. */
static const double least_pairs = 0.2;
/* A smaller one has no room to be too high. */
static const double least_icc = 0.05;

static double *read_icc(m2_report *report, m2_dataset dataset) {
    return m2_report_optional(report, &report->fit.part, dataset);
}

/* Over the times, each by its weight and by how often it was seen. */
static double mean_icc(const m2_report *report, const double *icc, size_t j) {
    size_t times = report->study->times;
    double sum = 0;
    double total = 0;
    for (size_t t = 0; t < times; t++) {
        double weight =
            isnan(icc[j * times + t]) ? 0 : report->fit.weights[t] * report->column_counts[j * times + t];
        sum += weight > 0 ? weight * icc[j * times + t] : 0;
        total += weight;
    }
    return sum / total;
}

typedef struct {
    size_t count;
    const double *lags, *pairs, *correlation; /* the last is lags x variables */
} carryover;

/* Without the long lags that few pairs of days have. The count is 0 if the fit has none. */
static carryover read_carryover(m2_report *report) {
    m2_part part = report->fit.part;
    m2_location place;
    part.count = 0;
    if (!m2_report_well(report) || !m2_part_has(&part, M2_SET_CARRYOVER)) {
        return (carryover){0};
    }
    report->status = m2_part_find(&part, M2_SET_CARRYOVER, &place, report->error);
    part.count = m2_report_well(report) ? place.shape.size[0] : 0;
    carryover found = {part.count, m2_report_optional(report, &part, M2_SET_CARRYOVER_LAGS),
                       m2_report_optional(report, &part, M2_SET_CARRYOVER_PAIRS),
                       m2_report_optional(report, &part, M2_SET_CARRYOVER)};
    if (!found.lags || !found.pairs || !found.correlation) {
        return (carryover){0};
    }
    while (found.count > 1 && found.pairs[found.count - 1] < least_pairs * found.pairs[0]) {
        found.count--;
    }
    return found;
}

/* Whether the nearest days are alike by enough to matter, and by over two standard errors. */
static bool days_linger(m2_report *report) {
    carryover found = read_carryover(report);
    m2_running_mean nearest = {0};
    for (size_t j = 0; found.count > 0 && j < report->study->variables; j++) {
        m2_running_add(&nearest, found.correlation[j]);
    }
    return found.count > 0 && nearest.mean > fmax(0.1, 2 / sqrt(found.pairs[0]));
}

void m2_say_icc(m2_report *report) {
    const double *icc = read_icc(report, M2_SET_ICC);
    m2_page *page = &report->page;
    size_t variables = report->study->variables;
    double *means = M2_NEW(&report->scratch, double, variables);
    m2_running_mean all = {0};
    for (size_t j = 0; icc && means && j < variables; j++) {
        means[j] = mean_icc(report, icc, j);
        m2_running_add(&all, means[j]);
    }
    const size_t *order = m2_report_order(report, means, variables);
    if (!order || all.count == 0) {
        return;
    }
    m2_open_finding(report);
    m2_put(page, "<b>About %.0f%% of the variation%s lies between subjects</b>", 100 * all.mean,
           report->effects ? " that is left" : "");
    size_t least = order[0];
    size_t most = order[(size_t)all.count - 1];
    if (means[most] - means[least] >= 0.05) {
        m2_put_escaped(page, m2_phrase(page, ": from %.0f%% for %s to %.0f%% for %s", 100 * means[least],
                                       report->measures[least].brief, 100 * means[most],
                                       report->measures[most].brief));
    }
    m2_put(page, ".%s The rest is change within a subject.</li>\n",
           all.mean >= least_icc && days_linger(report)
               ? " That is likely too high, since an unusual day <a href=\"#carryover\">lingers</a>."
               : "");
}

static void draw_icc(m2_report *report) {
    const m2_study *study = report->study;
    m2_page *page = &report->page;
    const double *icc = read_icc(report, M2_SET_ICC);
    const double *lower = read_icc(report, M2_SET_ICC_LOWER);
    const double *upper = read_icc(report, M2_SET_ICC_UPPER);
    size_t shown = m2_min(study->variables, M2_MOST_VARIABLE_PANELS);
    m2_sheet sheet = m2_variable_sheet(report, (m2_panel_set){.id = "icc", .count = shown});
    sheet.title = "The share of variation that lies between subjects (ICC)";
    sheet.y_titles[0] = "ICC";
    if (!icc) {
        return;
    }
    m2_sheet_open(page, &sheet);
    for (size_t j = 0; j < shown; j++) {
        size_t start = j * study->times;
        m2_plot plot = m2_sheet_panel(&sheet, j, report->measures[j].brief, report->time,
                                      (m2_scale){.low = 0, .high = 1.02, .percent = true});
        m2_pen pen = {.colour = m2_series_colour(0, 1), .dots = study->times <= 8};
        if (lower && upper) {
            m2_plot_band(&plot, study->grid, lower + start, upper + start, study->times, pen.colour);
        }
        m2_plot_line(&plot, study->grid, icc + start, study->times, pen);
    }
    m2_figure_close(page, sheet.title,
                    m2_phrase(page,
                              "Where the line is high, subjects differ in a lasting way and a few days "
                              "describe someone well. Where it is low, one subject's days differ nearly as "
                              "much as strangers' do. It is on the latent scale. %s%s",
                              lower && upper ? "Bands are 95% bootstrap limits at each time."
                                             : "It is an estimate: fit --bootstrap adds limits.",
                              m2_variables_left_out(report, shown)));
}

static void draw_carryover(m2_report *report) {
    m2_page *page = &report->page;
    carryover found = read_carryover(report);
    size_t variables = report->study->variables;
    size_t count = found.count;
    double *line = M2_NEW(&report->scratch, double, count);
    if (!line || count == 0) {
        return;
    }
    size_t shown = m2_min(variables, M2_MOST_VARIABLE_PANELS);
    m2_sheet sheet = {.id = "carryover",
                      .title = "Carry-over from day to day",
                      .panels = 1,
                      .columns = 1,
                      .height = 190,
                      .x_title = "Days apart",
                      .y_titles = {"Correlation"}};
    for (size_t j = 0; variables > 1 && j < (shown > M2_SERIES_COLOURS ? 1 : shown); j++) {
        m2_sheet_key(&sheet, shown > M2_SERIES_COLOURS ? "Each variable" : report->measures[j].brief,
                     (m2_pen){.colour = m2_series_colour(j, shown)});
    }
    m2_scale range = {.low = -0.1, .high = 0.2};
    m2_scale_cover(&range, found.correlation, count * variables);
    m2_sheet_open(page, &sheet);
    m2_plot plot = m2_sheet_panel(
        &sheet, 0, "",
        (m2_scale){.low = found.lags[0] - 0.5, .high = found.lags[count - 1] + 0.5, .whole = true},
        m2_scale_padded(range));
    for (size_t j = 0; j < shown; j++) {
        for (size_t d = 0; d < count; d++) {
            line[d] = found.correlation[d * variables + j];
        }
        m2_plot_line(&plot, found.lags, line, count,
                     (m2_pen){.colour = m2_series_colour(j, shown),
                              .width = shown > M2_SERIES_COLOURS ? 1 : 0,
                              .dots = shown <= M2_SERIES_COLOURS});
    }
    m2_figure_close(page, sheet.title,
                    m2_phrase(page,
                              "How much more alike two days of one subject are than that subject's distant "
                              "days. The model takes this to be 0. "
                              "If it starts above 0 and falls, an unusual day lingers, and the ICC is too "
                              "high. Long lags with few pairs of days are left out.%s",
                              m2_variables_left_out(report, shown)));
}

void m2_report_icc(m2_report *report) {
    draw_icc(report);
    draw_carryover(report);
}
