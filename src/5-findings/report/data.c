/* What was read, what was left out, and how much is missing. */
#include "report/words.h"

#include <math.h>

static void put_variables(m2_report *report) {
    static const char *const headings[] = {"Variable", "Column", "Type",   "Values",
                                           "Missing",  "Lowest", "Highest"};
    const m2_study *study = report->study;
    m2_page *page = &report->page;
    bool folded = study->variables > 12;
    bool extremes = !report->options->no_individuals;
    m2_put(page, "%s", folded ? "<details><summary>The variables</summary>" : "");
    m2_table_open(page, "variables", headings, 3, M2_COUNT(headings) - (extremes ? 0 : 2));
    for (size_t j = 0; j < study->variables; j++) {
        const m2_measure *measure = &report->measures[j];
        double seen = 0;
        for (size_t t = 0; t < study->times; t++) {
            seen += report->column_counts[j * study->times + t];
        }
        m2_put(page, "<tr>");
        m2_put_element(page, "td", measure->name);
        m2_put_element(page, "td", study->variable[j].name);
        m2_put(page, "<td>%s%s%s</td><td class=\"n\">%s</td><td class=\"n\">%.1f%%</td>",
               m2_type_name(study->variable[j].type), measure->binned_by ? ", " : "",
               measure->binned_by ? measure->binned_by : "", m2_grouped(page, (size_t)seen),
               100 * (1 - seen / (double)(study->curves * study->times)));
        if (extremes) {
            m2_put_number_cell(page, m2_value_text(report, j, measure->range.low));
            m2_put_number_cell(page, m2_value_text(report, j, measure->range.high));
        }
        m2_put(page, "</tr>\n");
    }
    m2_put(page, "</table>%s\n", folded ? "</details>" : "");
}

static void put_left_out(m2_report *report) {
    static const char *const headings[] = {"Rule", "Left out"};
    m2_page *page = &report->page;
    m2_part part = report->fit.part;
    m2_text_list rules = m2_report_texts(report, M2_SET_LEFT_OUT_RULES);
    m2_text_list units = m2_report_texts(report, M2_SET_LEFT_OUT_UNITS);
    m2_location place;
    const double *counts = rules.count > 0 ? m2_report_optional(report, &part, M2_SET_LEFT_OUT_COUNTS) : NULL;
    if (!counts || m2_part_find(&part, M2_SET_LEFT_OUT_COUNTS, &place, report->error) != M2_OK) {
        return;
    }
    m2_put(page, "<h3>What each rule left out</h3>\n");
    m2_table_open(page, "left-out", headings, 1, M2_COUNT(headings));
    for (size_t i = 0; i < m2_min(place.shape.size[0], m2_min(rules.count, units.count)); i++) {
        const char *rule = rules.items[i];
        const char *unit = strcmp(units.items[i], "curve") == 0 ? report->curve_noun : units.items[i];
        bool withheld = report->options->no_individuals && strstr(rule, "--where");
        m2_put(page, "<tr>");
        rule = withheld ? "--where, with a condition that is not shown" : rule;
        m2_put_element(page, "td", *rule == '-' ? rule : m2_phrase(page, "%ss %s", unit, rule));
        m2_put_number_cell(page, m2_counted(page, (size_t)fmax(0, counts[i]), unit));
        m2_put(page, "</tr>\n");
    }
    m2_put(page, "</table>\n");
}

static const char missing_title[] = "Missing values at each time";

static double missing_share(const m2_report *report, size_t column) {
    return 1 - report->column_counts[column] / (double)report->study->curves;
}

static void draw_missing_lines(m2_report *report, m2_scale range) {
    const m2_study *study = report->study;
    size_t lines = 1;
    for (size_t i = 0; i < m2_study_columns(study); i++) {
        lines =
            report->column_counts[i] == report->column_counts[i % study->times] ? lines : study->variables;
    }
    m2_sheet sheet = {.id = "missing",
                      .title = missing_title,
                      .panels = 1,
                      .columns = 1,
                      .height = 170,
                      .gutter = 52,
                      .x_title = report->time_title,
                      .y_titles = {"Curves with no value"},
                      .key_count = lines};
    double *shares = M2_NEW(&report->scratch, double, study->times);
    for (size_t j = 0; j < lines; j++) {
        /* Variables are often missing together, so the earlier lines are wider and show from under the later.
         */
        m2_pen pen = {.colour = m2_series_colour(j, lines), .width = 1.4 + 0.9 * (double)(lines - 1 - j)};
        sheet.keys[j] =
            (m2_key){lines < study->variables ? "Every variable" : report->measures[j].brief, pen};
    }
    m2_sheet_open(&report->page, &sheet);
    m2_plot plot = m2_sheet_panel(&sheet, 0, "", report->time, m2_scale_padded(range));
    for (size_t j = 0; shares && j < lines; j++) {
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
                 (m2_lettering){.anchor = M2_END, .size = 11, .room = room}, report->measures[j].brief);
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
    put_left_out(report);
    if (account && *account && !report->options->no_individuals) {
        m2_put(&report->page, "<details><summary>What was read</summary>");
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
