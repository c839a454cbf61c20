/* What was read, and how much of it is missing. */
#include "report/sections.h"

#include <math.h>

void m2_survey_values(m2_report *report) {
    const m2_study *study = report->study;
    report->column_counts = M2_NEW(&report->page.arena, double, m2_study_columns(study));
    report->curve_counts = M2_NEW(&report->page.arena, double, study->curves);
    report->ranges = M2_NEW(&report->page.arena, m2_scale, study->variables);
    m2_row_stream stream = m2_report_stream(report, M2_SET_VALUES);
    for (size_t j = 0; m2_report_well(report) && j < study->variables; j++) {
        report->ranges[j] = m2_scale_empty();
    }
    for (size_t curve = 0; m2_report_well(report) && curve < study->curves; curve++) {
        const double *values = m2_report_row(report, &stream, curve);
        for (size_t i = 0; values && i < m2_study_columns(study); i++) {
            report->column_counts[i] += !isnan(values[i]);
            report->curve_counts[curve] += !isnan(values[i]);
        }
        for (size_t j = 0; values && j < study->variables; j++) {
            m2_scale_cover(&report->ranges[j], values + j * study->times, study->times);
        }
    }
}

static const char *value_text(m2_page *page, const m2_variable *variable, double value) {
    if (value >= 0 && value < (double)variable->label_count) {
        return variable->labels[(size_t)value];
    }
    return isfinite(value) ? m2_phrase(page, "%.5g", value) : "–";
}

static void put_variables(m2_report *report) {
    const m2_study *study = report->study;
    m2_page *page = &report->page;
    bool folded = study->variables > 12;
    m2_put(
        page,
        "%s<table id=\"variables\"><thead><tr><th>Variable</th><th>Type</th><th class=\"n\">Values</th>"
        "<th class=\"n\">Missing</th><th class=\"n\">Lowest</th><th class=\"n\">Highest</th></tr></thead>\n",
        folded ? "<details><summary>The variables</summary>" : "");
    for (size_t j = 0; j < study->variables; j++) {
        const m2_variable *variable = &study->variable[j];
        double seen = 0;
        for (size_t t = 0; t < study->times; t++) {
            seen += report->column_counts[j * study->times + t];
        }
        m2_put(page, "<tr>");
        m2_put_element(page, "td", variable->name);
        m2_put(page, "<td>%s</td><td class=\"n\">%s</td><td class=\"n\">%.1f%%</td>",
               m2_type_name(variable->type), m2_grouped(page, (size_t)seen),
               100 * (1 - seen / (double)(study->curves * study->times)));
        m2_put_element(page, "td class=\"n\"", value_text(page, variable, report->ranges[j].low));
        m2_put_element(page, "td class=\"n\"", value_text(page, variable, report->ranges[j].high));
        m2_put(page, "</tr>\n");
    }
    m2_put(page, "</table>%s\n", folded ? "</details>" : "");
}

static const char missing_title[] = "Missing values at each time";

static double missing_share(const m2_report *report, size_t column) {
    return 1 - report->column_counts[column] / (double)report->study->curves;
}

static void draw_missing_lines(m2_report *report, m2_scale range) {
    const m2_study *study = report->study;
    m2_sheet sheet = {.id = "missing",
                      .title = missing_title,
                      .panels = 1,
                      .columns = 1,
                      .height = 170,
                      .gutter = 52,
                      .x_title = report->time_title,
                      .y_titles = {"Curves with no value"},
                      .key_count = study->variables};
    double *shares = M2_NEW(&report->scratch, double, study->times);
    for (size_t j = 0; j < study->variables; j++) {
        /* Variables are often missing together, so the earlier lines are wider and show from under the later.
         */
        m2_pen pen = {.colour = m2_series_colour(j, study->variables),
                      .width = 1.4 + 0.9 * (double)(study->variables - 1 - j)};
        sheet.keys[j] = (m2_key){study->variable[j].name, pen};
    }
    m2_sheet_open(&report->page, &sheet);
    m2_plot plot = m2_sheet_panel(&sheet, 0, "", report->time, m2_scale_padded(range));
    for (size_t j = 0; shares && j < study->variables; j++) {
        for (size_t t = 0; t < study->times; t++) {
            shares[t] = missing_share(report, j * study->times + t);
        }
        m2_plot_line(&plot, study->grid, shares, study->times, sheet.keys[j].pen);
    }
    m2_figure_close(
        &report->page, missing_title,
        "Each line is the share of curves that have no value of a variable at that time. Where it is high, "
        "the estimates lean on neighbouring times and on the other variables.");
}

static void draw_missing_map(m2_report *report, m2_scale range) {
    const m2_study *study = report->study;
    m2_page *page = &report->page;
    size_t rows = m2_min(study->variables, M2_MOST_VARIABLE_PANELS);
    size_t pixels = m2_time_pixels(report, 1440);
    double *shares = M2_NEW(&report->scratch, double, rows *pixels);
    if (!shares) {
        return;
    }
    for (size_t pixel = 0; pixel < pixels; pixel++) {
        size_t t = m2_time_at(report, pixel, pixels);
        for (size_t j = 0; j < rows; j++) {
            shares[j * pixels + pixel] = missing_share(report, j * study->times + t);
        }
    }
    double room = fmax(16, m2_name_room(report, 11));
    double step = fmax(14, 170 / (double)rows);
    m2_plot plot = {page, {room + 8, 10, 640, step * (double)rows}, .x = report->time};
    double right = plot.box.left + plot.box.width + 24;
    m2_figure_open(page, "missing", missing_title, right + M2_COLOUR_BAR_WIDTH, plot.box.height + 56);
    m2_draw_raster(page, plot.box, shares, rows, pixels, &range);
    for (size_t j = 0; j < rows; j++) {
        m2_label(page, room + 2, 10 + step * ((double)j + 0.5),
                 (m2_lettering){.anchor = M2_END, .size = 11, .room = room}, study->variable[j].name);
    }
    m2_plot_x_axis(&plot);
    m2_label(page, plot.box.left + plot.box.width / 2, plot.box.height + 45, (m2_lettering){.room = 600},
             report->time_title);
    m2_draw_colour_bar(page, right, 10, 170, &range, "Curves with no value");
    m2_figure_close(
        page, missing_title,
        m2_phrase(page,
                  "The darker a cell, the more curves have no value of that variable at that time. There "
                  "the estimates lean on neighbouring times and on the other variables.%s",
                  m2_variables_left_out(report, rows)));
}

void m2_report_data(m2_report *report) {
    const char *account =
        m2_read_text_attribute(report->file->reader, M2_GROUP_ROOT, "account", &report->scratch);
    put_variables(report);
    if (account && *account) {
        m2_put(&report->page, "<details%s><summary>What was read</summary>",
               report->study->variables > 12 ? "" : " open");
        m2_put_element(&report->page, "pre", account);
        m2_put(&report->page, "</details>\n");
    }
    double most = 0;
    for (size_t i = 0; i < m2_study_columns(report->study); i++) {
        most = fmax(most, missing_share(report, i));
    }
    bool few = report->study->variables <= 4;
    m2_scale range = {.high = fmax(few ? 0.1 : 0.3, ceil(most * 10) / 10), .percent = true};
    if (most == 0) {
        m2_put(&report->page, "<p>No value is missing at any time.</p>\n");
    } else {
        (few ? draw_missing_lines : draw_missing_map)(report, range);
    }
}
