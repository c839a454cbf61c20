/* Three curves, as observed and on the latent scale. */
#include "report/sections.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>

enum { SAMPLES = 3, MOST_SPREAD_OUT = 4 };

typedef struct {
    double *values, *latent, *lower, *upper;
} sample;

/* Under `ps`, the sum over variables. */
static double *first_scores(m2_report *report) {
    const m2_view *fit = &report->fit;
    double *first = M2_NEW(&report->scratch, double, report->study->curves);
    m2_row_stream stream = m2_report_stream(report, M2_SET_SCORES);
    for (size_t curve = 0; m2_report_well(report) && curve < report->study->curves; curve++) {
        const double *scores = m2_report_row(report, &stream, curve);
        for (size_t j = 0; scores && j < (fit->part.method.separable ? report->study->variables : 1); j++) {
            first[curve] += scores[j];
        }
    }
    return first;
}

/* The most fully observed curve near a quantile of the first score. */
static size_t choose_curve(const m2_report *report, const size_t *order, double quantile) {
    size_t count = report->study->curves;
    size_t middle = (size_t)(quantile * (double)count);
    size_t best = order[middle];
    for (size_t i = middle - count / 20; i <= middle + count / 20; i++) {
        best = report->curve_counts[order[i]] > report->curve_counts[best] ? order[i] : best;
    }
    return best;
}

static sample read_sample(m2_report *report, size_t curve) {
    static const m2_dataset sets[] = {M2_SET_VALUES, M2_SET_LATENT, M2_SET_LATENT_SD};
    const m2_study *study = report->study;
    size_t columns = m2_study_columns(study);
    double *rows = M2_NEW(&report->scratch, double, 4 * columns);
    for (size_t i = 0; m2_report_well(report) && i < M2_COUNT(sets); i++) {
        report->status =
            m2_part_read_row(&report->fit.part, sets[i], curve, rows + i * columns, report->error);
    }
    if (!m2_report_well(report)) {
        return (sample){0};
    }
    sample found = {rows, rows + columns, rows + 2 * columns, rows + 3 * columns};
    for (size_t i = 0; i < columns; i++) {
        found.upper[i] = found.latent[i] + found.lower[i];
        found.lower[i] = found.latent[i] - found.lower[i];
    }
    return found;
}

static bool has_levels(const m2_variable *variable) {
    return variable->type == M2_ORDINAL || variable->type == M2_BINARY;
}

static m2_scale observed_scale(const m2_report *report, const sample *samples, size_t count, size_t j) {
    const m2_variable *variable = &report->study->variable[j];
    m2_scale scale = m2_scale_empty();
    for (size_t i = 0; i < count; i++) {
        m2_scale_cover(&scale, samples[i].values + j * report->study->times, report->study->times);
    }
    scale = has_levels(variable) || scale.low >= scale.high ? report->measures[j].range : scale;
    scale.whole = has_levels(variable) && scale.high - scale.low >= 1;
    scale.labels = variable->labels;
    scale.label_count = variable->label_count;
    return m2_scale_padded(scale);
}

static m2_scale latent_scale(const m2_report *report, const sample *samples, size_t count, size_t j) {
    size_t times = report->study->times;
    m2_scale scale = report->fit.part.method.raw ? m2_scale_empty() : (m2_scale){.low = -2, .high = 2};
    for (size_t i = 0; i < count; i++) {
        m2_scale_cover(&scale, samples[i].lower + j * times, times);
        m2_scale_cover(&scale, samples[i].upper + j * times, times);
    }
    return m2_scale_padded(scale);
}

/* `drawn` are the samples that go in this pair of panels. */
static void draw_panels(m2_report *report, const m2_sheet *sheet, const sample *samples, m2_range drawn,
                        size_t j, size_t pair) {
    const m2_study *study = report->study;
    const m2_variable *variable = &study->variable[j];
    size_t times = study->times;
    size_t count = sheet->key_count;
    size_t place = pair / sheet->columns * 2 * sheet->columns + pair % sheet->columns;
    m2_plot above = m2_sheet_panel(sheet, place, report->measures[j].name, report->time,
                                   observed_scale(report, samples, count, j));
    m2_plot below = m2_sheet_panel(sheet, place + sheet->columns, "", report->time,
                                   latent_scale(report, samples, count, j));
    for (size_t i = drawn.begin; i < drawn.end; i++) {
        m2_pen pen = sheet->keys[i].pen;
        if (m2_length(drawn) == 1) {
            m2_plot_band(&below, study->grid, samples[i].lower + j * times, samples[i].upper + j * times,
                         times, pen.colour);
        }
        m2_plot_line(&below, study->grid, samples[i].latent + j * times, times, pen);
        pen.dots = true;
        m2_plot shifted = above;
        shifted.box.top += has_levels(variable) && m2_length(drawn) > 1 ? 2.5 * (1 - (double)i) : 0;
        m2_plot_line(&shifted, study->grid, samples[i].values + j * times, times, pen);
    }
}

void m2_report_samples(m2_report *report) {
    static const char *const names[SAMPLES] = {"Low first score", "Middle first score", "High first score"};
    static const double quantiles[SAMPLES] = {0.1, 0.5, 0.9};
    const m2_study *study = report->study;
    size_t shown = m2_min(study->variables, M2_MOST_VARIABLE_PANELS);
    size_t count = m2_min(SAMPLES, study->curves);
    bool crowded = study->times > M2_CROWDED_TIMES;
    size_t each = shown <= (crowded ? 2 : 1) * MOST_SPREAD_OUT ? count : 1; /* panels side by side */
    if (report->options->no_individuals) {
        return;
    }
    size_t columns = each > 1 ? each : m2_panel_columns(shown);
    m2_sheet sheet = {.id = "samples",
                      .title = "Sample curves",
                      .panels = 2 * columns * m2_divide_up(shown * each, columns),
                      .columns = columns,
                      .height = shown > 2 ? 84 : 140,
                      .gutter = 40,
                      .x_title = report->time_title,
                      .y_titles = {"Observed", report->fit.part.method.raw ? "Completed" : "Latent"},
                      .key_count = count};
    size_t *order = M2_NEW(&report->scratch, size_t, study->curves);
    const double *scores = first_scores(report);
    sample samples[SAMPLES] = {0};
    if (m2_report_well(report)) {
        gsl_sort_index(order, scores, 1, study->curves);
    }
    for (size_t i = 0; m2_report_well(report) && i < count; i++) {
        samples[i] = read_sample(report, choose_curve(report, order, quantiles[i]));
        sheet.keys[i] = (m2_key){names[i], {.colour = m2_series_colour(i, count)}};
    }
    if (!m2_report_well(report)) {
        return;
    }
    for (size_t j = 0; j < shown; j++) {
        m2_sheet_make_room(&sheet, observed_scale(report, samples, count, j));
        m2_sheet_make_room(&sheet, latent_scale(report, samples, count, j));
    }
    m2_sheet_open(&report->page, &sheet);
    for (size_t pair = 0; pair < shown * each; pair++) {
        draw_panels(report, &sheet, samples, m2_share(count, pair % each, each), pair / each, pair);
    }
    m2_figure_close(
        &report->page, sheet.title,
        m2_phrase(
            &report->page,
            "Each colour is one curve. The upper panel has its recorded values, with gaps where "
            "they are missing%s. The lower has %s%s.%s%s",
            each > 1 ? "" : ", and with levels set slightly apart so that all show",
            report->fit.part.method.raw
                ? "the same curve with its gaps filled"
                : "the latent curve inferred from them, on which 0 is typical for that time",
            report->effects ? " and those covariates" : "",
            each > 1
                ? " Shading is one standard deviation either side, and vanishes where the value is known."
                : "",
            m2_variables_left_out(report, shown)));
}
