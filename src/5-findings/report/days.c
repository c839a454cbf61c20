/* Every curve as a row of one heat map, where non-wear and gaps show at a glance. */
#include "report/grouping.h"
#include "report/survey.h"
#include "report/words.h"

#include <gsl/gsl_statistics_double.h>

/* These keep the images to about half a megabyte. */
enum { MOST_ROWS = 2000, MOST_COLUMNS = 480, MOST_MAPS = 20, SHADES = 15 };
enum { TALLEST = 760, TITLE_ROOM = 24, STRIP = 7, GAP = 10 };
/* The darkest shade starts here, so that a few huge values do not wash out the rest. */
static const double top_quantile = 0.98;

typedef struct {
    size_t rows, maps, pixels;
    size_t *curve; /* of each row */
    double *cells; /* maps x rows x pixels */
} days;

static bool sorted_by_group(const m2_report *report) {
    return report->groups && !report->groups->within_subjects;
}

/* A pixel is the mean of its times, or missing if most of them are. */
static void fill_row(const m2_report *report, const size_t *first, size_t pixels, const double *values,
                     double *cells) {
    for (size_t p = 0; p < pixels; p++) {
        size_t end = m2_min(report->study->times, m2_max(first[p] + 1, first[p + 1]));
        m2_total total = {0};
        for (size_t t = first[p]; t < end; t++) {
            total = isnan(values[t]) ? total : (m2_total){total.sum + values[t], total.count + 1};
        }
        cells[p] = 2 * total.count >= (double)(end - first[p]) ? m2_total_mean(total) : NAN;
    }
}

static days read_days(m2_report *report) {
    const m2_study *study = report->study;
    days d = {m2_min(study->curves, MOST_ROWS), m2_min(study->variables, MOST_MAPS), 0, NULL, NULL};
    d.pixels = m2_time_pixels(report, MOST_COLUMNS / d.maps);
    /* Thin rows are blended on the screen, and times would be too if each were one pixel. */
    d.pixels *= d.rows > TALLEST ? MOST_COLUMNS / d.maps / d.pixels : 1;
    d.curve = M2_NEW(&report->scratch, size_t, d.rows);
    d.cells = M2_NEW(&report->scratch, double, d.maps *d.rows *d.pixels);
    double *keys = M2_NEW(&report->scratch, double, study->curves);
    double *values = M2_NEW(&report->scratch, double, m2_study_columns(study));
    size_t *first = M2_NEW(&report->scratch, size_t, d.pixels + 1);
    for (size_t curve = 0; keys && sorted_by_group(report) && curve < study->curves; curve++) {
        keys[curve] = (double)report->groups->of_curve[curve];
    }
    const size_t *order = m2_report_order(report, keys, study->curves);
    for (size_t p = 0; order && p < d.pixels; p++) {
        size_t middle = m2_time_at(report, p, d.pixels);
        first[p] = middle - m2_min(middle, (study->times / d.pixels) / 2);
        first[p + 1] = study->times;
    }
    for (size_t row = 0; order && m2_report_well(report) && row < d.rows; row++) {
        d.curve[row] = order[row * study->curves / d.rows];
        report->status =
            m2_part_read_row(&report->fit.part, M2_SET_VALUES, d.curve[row], values, report->error);
        for (size_t j = 0; j < d.maps; j++) {
            fill_row(report, first, d.pixels, values + j * study->times,
                     d.cells + (j * d.rows + row) * d.pixels);
        }
    }
    return d;
}

/* Turns cells into shades from 0 to 1, of which only the lowest value has 0. Returns the values at both ends.
 */
static m2_scale shade(m2_report *report, size_t j, double *cells, size_t count) {
    m2_scale ends = report->measures[j].range;
    double *seen = M2_NEW(&report->scratch, double, count);
    size_t above = 0;
    for (size_t i = 0; seen && i < count; i++) {
        seen[above] = cells[i];
        above += cells[i] > ends.low;
    }
    bool skewed = report->study->variable[j].type == M2_TRUNCATED;
    if (above > 0 && report->measures[j].level_count == 0) {
        ends.high = gsl_stats_select(seen, 1, above, (size_t)(top_quantile * (double)above));
        ends.low = skewed ? ends.low
                          : gsl_stats_select(seen, 1, above, (size_t)((1 - top_quantile) * (double)above));
    }
    for (size_t i = 0; i < count; i++) {
        double share = cells[i] <= ends.low ? 0 : m2_scale_share(&ends, cells[i]);
        cells[i] = ceil(SHADES * (skewed ? sqrt(share) : share)) / SHADES;
    }
    return ends;
}

static size_t strip_key(const m2_report *report, size_t curve, bool of_groups) {
    return of_groups ? report->groups->of_curve[curve] : m2_curves_like(report->study, curve, true).end;
}

/* A strip with a block for each run of rows of one group, or of one subject, who is named if there is room.
 */
static void draw_strip(m2_report *report, const days *d, m2_box strip, bool of_groups, double name_room) {
    double step = strip.height / (double)d->rows;
    size_t runs = 0;
    for (m2_range run = {0}; run.begin < d->rows; run.begin = run.end, runs++) {
        size_t key = strip_key(report, d->curve[run.begin], of_groups);
        while (run.end < d->rows && strip_key(report, d->curve[run.end], of_groups) == key) {
            run.end++;
        }
        m2_box block = {strip.left, strip.top + step * (double)run.begin, strip.width,
                        step * (double)m2_length(run)};
        if (of_groups ? key != M2_NO_GROUP : runs % 2 == 0) {
            m2_draw_box(&report->page, block, of_groups ? m2_group_colour(key) : M2_GREY, "none");
        }
        if (name_room > 0 && block.height >= 11) {
            m2_label(&report->page, name_room + 2, block.top + block.height / 2,
                     (m2_lettering){.anchor = M2_END, .size = 10, .room = name_room},
                     report->study->subject[d->curve[run.begin]]);
        }
    }
}

static void draw_map(m2_report *report, const days *d, size_t j, m2_box box, double title_room) {
    m2_page *page = &report->page;
    double *cells = d->cells + j * d->rows * d->pixels;
    m2_scale ends = shade(report, j, cells, d->rows * d->pixels);
    m2_draw_raster(page, box, cells, d->rows, d->pixels, &(m2_scale){.high = 1, .marks_gaps = true});
    if (title_room > TITLE_ROOM) {
        m2_label(page, box.left + box.width / 2, box.top - 5,
                 (m2_lettering){.anchor = M2_START, .size = 11, .upright = true, .room = title_room - 8},
                 report->measures[j].brief);
        return;
    }
    m2_label(page, box.left, box.top - 12,
             (m2_lettering){.anchor = M2_START, .bold = true, .room = box.width}, report->measures[j].name);
    m2_plot plot = {page, box, .x = report->time};
    plot.x.brief = box.width < 200;
    m2_plot_x_axis(&plot);
    double precision = (ends.high - ends.low) / 3;
    bool levels = report->measures[j].level_count > 0;
    m2_label(
        page, box.left + box.width / 2, box.top + box.height + 30,
        (m2_lettering){.size = 11, .room = box.width + 20},
        m2_phrase(page, "%s (white) to %s",
                  levels ? m2_value_text(report, j, ends.low) : m2_rounded(page, ends.low, precision),
                  levels ? m2_value_text(report, j, ends.high) : m2_rounded(page, ends.high, precision)));
}

void m2_report_all_days(m2_report *report) {
    m2_page *page = &report->page;
    days d = report->options->no_individuals ? (days){0} : read_days(report);
    if (!m2_report_well(report) || d.rows == 0) {
        return;
    }
    double height = fmin(TALLEST, fmax(200, 3 * (double)d.rows));
    bool named = height >= 8 * (double)report->fit.subjects;
    double name_room = 0;
    for (size_t row = 0; named && row < d.rows; row++) {
        name_room = fmin(90, fmax(name_room, m2_text_width(report->study->subject[d.curve[row]], 10)));
    }
    bool narrow = d.maps > 5;
    double gap = narrow ? GAP : 2 * M2_TICK_OVERHANG + 4;
    double left = name_room + 6 + (report->groups ? 2 : 1) * (STRIP + 2);
    double step = (M2_FIGURE_WIDTH - left - M2_TICK_OVERHANG + gap) / (double)d.maps;
    m2_sheet keys = {.gutter = left};
    m2_key_groups(report, &keys);
    m2_sheet_key(&keys, "Missing", (m2_pen){.colour = M2_GAP_COLOUR, .width = 10});
    double title_room = narrow ? TITLE_ROOM + 1 + m2_name_room(report, 11) : TITLE_ROOM;
    double top = m2_lay_out_keys(&keys, M2_FIGURE_WIDTH, NULL) + title_room;
    const char *title = m2_phrase(page, "All %ss", report->curve_noun);
    m2_figure_open(page, "all-days", title, M2_FIGURE_WIDTH, top + height + (narrow ? 4 : 40));
    (void)m2_lay_out_keys(&keys, M2_FIGURE_WIDTH, page);
    if (height >= 2 * (double)report->fit.subjects) {
        draw_strip(report, &d, (m2_box){name_room + 6, top, STRIP, height}, false, name_room);
    }
    if (report->groups) {
        draw_strip(report, &d, (m2_box){left - STRIP - 2, top, STRIP, height}, true, 0);
    }
    for (size_t j = 0; j < d.maps; j++) {
        draw_map(report, &d, j, (m2_box){left + step * (double)j, top, step - gap, height}, title_room);
    }
    m2_figure_close(
        page, title,
        m2_phrase(
            page,
            "Each row is one %s, sorted by %ssubject, and time runs rightwards. Darker is higher. White is "
            "the lowest value, so a white stretch in a device's counts may be time when it was not worn.%s%s",
            report->curve_noun, sorted_by_group(report) ? "group and " : "",
            d.rows < report->study->curves
                ? m2_phrase(page, " Shown are %s, evenly spaced through the study.",
                            m2_counted(page, d.rows, report->curve_noun))
                : "",
            m2_variables_left_out(report, d.maps)));
}
