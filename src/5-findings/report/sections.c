#include "report/sections.h"

#include <math.h>
#include <stdlib.h>

double *m2_report_optional(m2_report *report, const m2_part *part, m2_dataset dataset) {
    double *data = NULL;
    if (m2_report_well(report) && m2_part_has(part, dataset)) {
        report->status = m2_part_read(part, dataset, &report->scratch, &data, report->error);
    }
    return m2_report_well(report) ? data : NULL;
}

m2_row_stream m2_report_stream(m2_report *report, m2_dataset dataset) {
    m2_row_stream stream = {0};
    if (m2_report_well(report)) {
        report->status = m2_part_stream(&report->fit.part, dataset, &report->scratch, &stream, report->error);
    }
    return stream;
}

const double *m2_report_row(m2_report *report, m2_row_stream *stream, size_t row) {
    const double *values = m2_report_well(report) ? m2_stream_row(stream, row, report->error) : NULL;
    report->status = values ? M2_OK : M2_FAILED;
    return values;
}

m2_text_list m2_report_texts(m2_report *report, m2_dataset dataset) {
    m2_text_list list = {0};
    if (m2_report_well(report)) {
        report->status = m2_result_texts(report->file, dataset, &list, report->error);
    }
    return m2_report_well(report) ? list : (m2_text_list){0};
}

size_t m2_time_at(const m2_report *report, size_t pixel, size_t pixels) {
    const double *grid = report->study->grid;
    double time =
        report->time.low + (report->time.high - report->time.low) * ((double)pixel + 0.5) / (double)pixels;
    size_t t = 0;
    while (t + 1 < report->study->times && grid[t + 1] - time < time - grid[t]) {
        t++;
    }
    return t;
}

size_t m2_time_pixels(const m2_report *report, size_t most) {
    const m2_study *study = report->study;
    double step = (report->time.high - report->time.low) / (double)study->times;
    for (size_t t = 1; t < study->times; t++) {
        if (fabs(study->grid[t] - study->grid[t - 1] - step) > 1e-3 * step) {
            return m2_max(1, most);
        }
    }
    return m2_max(1, m2_min(study->times, most));
}

size_t m2_panel_columns(size_t panels) {
    if (panels <= 4) {
        return m2_max(1, panels);
    }
    if (panels > 16) {
        return 5;
    }
    return panels == 5 || panels == 6 || panels == 9 ? 3 : 4;
}

const char *m2_variables_left_out(m2_report *report, size_t shown) {
    size_t all = report->study->variables;
    return shown < all ? m2_phrase(&report->page, " Of the %zu variables, %zu are shown.", all, shown) : "";
}

double m2_name_room(const m2_report *report, double size) {
    double room = 0;
    for (size_t j = 0; j < report->study->variables; j++) {
        room = fmax(room, m2_text_width(report->measures[j].brief, size));
    }
    return fmin(room, 150);
}

typedef struct {
    double key;
    size_t index;
} keyed;

static int by_key(const void *first, const void *second) {
    const keyed *a = first;
    const keyed *b = second;
    int order = isnan(a->key) || isnan(b->key) ? !isnan(b->key) - !isnan(a->key)
                                               : (a->key > b->key) - (a->key < b->key);
    return order ? order : (a->index > b->index) - (a->index < b->index);
}

size_t *m2_report_order(m2_report *report, const double *keys, size_t count) {
    keyed *sorted = M2_NEW(&report->scratch, keyed, count);
    size_t *order = M2_NEW(&report->scratch, size_t, count);
    if (!m2_report_well(report)) {
        return NULL;
    }
    for (size_t i = 0; i < count; i++) {
        sorted[i] = (keyed){keys[i], i};
    }
    qsort(sorted, count, sizeof *sorted, by_key);
    for (size_t i = 0; i < count; i++) {
        order[i] = sorted[i].index;
    }
    return order;
}
