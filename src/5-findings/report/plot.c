#include "report/plot.h"

#include "base/sizes.h"

#include <math.h>

static const double pixels_a_stretch = 3;

const char *m2_series_colour(size_t index, size_t count) {
    static const char *const colours[M2_SERIES_COLOURS] = {"#0072b2", "#d55e00", "#009e73",
                                                           "#cc79a7", "#e69f00", "#56b4e9"};
    return count <= M2_SERIES_COLOURS ? colours[index] : M2_GREY;
}

void m2_draw_box(m2_page *page, m2_box box, const char *fill, const char *outline) {
    m2_put(page, "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" fill=\"%s\" stroke=\"%s\"/>\n",
           box.left, box.top, box.width, box.height, fill, outline);
}

void m2_draw_rule(m2_page *page, double x1, double y1, double x2, double y2, const char *colour,
                  double width) {
    m2_put(page, "<path d=\"M%.1f %.1fL%.1f %.1f\" stroke=\"%s\" stroke-width=\"%g\"/>\n", x1, y1, x2, y2,
           colour, width);
}

void m2_plot_x_axis(const m2_plot *plot) {
    m2_box box = plot->box;
    double bottom = box.top + box.height;
    m2_ticks ticks = m2_scale_ticks(&plot->x, box.width, true);
    for (size_t i = 0; i < ticks.count; i++) {
        double x = m2_plot_x(plot, ticks.value[i]);
        m2_draw_rule(plot->page, x, bottom, x, bottom + 4, M2_INK, 0.8);
        double clear = fmin(x - box.left, box.left + box.width - x) + M2_TICK_OVERHANG;
        if (m2_text_width(ticks.text[i], 11) / 2 <= clear) {
            m2_label(plot->page, x, bottom + 13, (m2_lettering){.size = 11}, ticks.text[i]);
        }
    }
    m2_draw_rule(plot->page, box.left, bottom, box.left + box.width, bottom, M2_INK, 0.8);
}

void m2_plot_axes(const m2_plot *plot, double gutter) {
    m2_box box = plot->box;
    m2_ticks ticks = m2_scale_ticks(&plot->y, box.height, false);
    for (size_t i = 0; i < ticks.count; i++) {
        double y = m2_plot_y(plot, ticks.value[i]);
        bool parts_signs = ticks.value[i] == 0 && i > 0;
        m2_draw_rule(plot->page, box.left, y, box.left + box.width, y, parts_signs ? M2_GREY : "#e9ecef",
                     0.8);
        m2_draw_rule(plot->page, box.left - 4, y, box.left, y, M2_INK, 0.8);
        m2_label(plot->page, box.left - 7, y,
                 (m2_lettering){.anchor = M2_END, .size = 11, .room = gutter - 8}, ticks.text[i]);
    }
    m2_draw_rule(plot->page, box.left, box.top, box.left, box.top + box.height, M2_INK, 0.8);
    m2_plot_x_axis(plot);
}

/* The values from `first` on that fall within a few pixels. */
static size_t stretch_end(const m2_plot *plot, const double *x, size_t first, size_t count) {
    size_t end = first + 1;
    while (end < count && m2_plot_x(plot, x[end]) - m2_plot_x(plot, x[first]) < pixels_a_stretch) {
        end++;
    }
    return end;
}

static void put_point(const m2_plot *plot, char command, double x, double y) {
    m2_put(plot->page, "%c%.1f %.1f", command, m2_plot_x(plot, x), m2_plot_y(plot, y));
}

/* False if it has no value. */
static bool put_stretch(const m2_plot *plot, char command, const double *x, const double *y,
                        m2_range stretch) {
    size_t least = stretch.end;
    size_t most = stretch.end;
    for (size_t i = stretch.begin; i < stretch.end; i++) {
        if (isfinite(y[i])) {
            least = least == stretch.end || y[i] < y[least] ? i : least;
            most = most == stretch.end || y[i] >= y[most] ? i : most;
        }
    }
    if (least != stretch.end) {
        put_point(plot, command, x[m2_min(least, most)], y[m2_min(least, most)]);
    }
    if (least != most) {
        put_point(plot, 'L', x[m2_max(least, most)], y[m2_max(least, most)]);
    }
    return least != stretch.end;
}

/* A value with no neighbour has no line to show it, so it always gets a dot. */
static void put_dots(const m2_plot *plot, const double *x, const double *y, size_t count, m2_pen pen) {
    bool all = pen.dots && (double)count * 7 <= plot->box.width;
    double last = -INFINITY;
    m2_put(plot->page, "<path stroke=\"%s\" stroke-width=\"4.5\" stroke-linecap=\"round\" d=\"", pen.colour);
    for (size_t i = 0; i < count; i++) {
        bool alone = (i == 0 || !isfinite(y[i - 1])) && (i + 1 == count || !isfinite(y[i + 1]));
        if (isfinite(y[i]) && (all || (alone && m2_plot_x(plot, x[i]) - last >= pixels_a_stretch))) {
            put_point(plot, 'M', x[i], y[i]);
            m2_put(plot->page, "h0");
            last = m2_plot_x(plot, x[i]);
        }
    }
    m2_put(plot->page, "\"/>\n");
}

void m2_plot_line(const m2_plot *plot, const double *x, const double *y, size_t count, m2_pen pen) {
    double usual = (double)count * 2 > plot->box.width ? 1.1 : 1.8;
    m2_put(plot->page, "<path fill=\"none\" stroke=\"%s\" stroke-width=\"%g\"%s d=\"", pen.colour,
           pen.width > 0 ? pen.width : usual, pen.dashed ? " stroke-dasharray=\"6 4\"" : "");
    bool broken = true;
    for (size_t i = 0; i < count;) {
        size_t end = stretch_end(plot, x, i, count);
        broken = !put_stretch(plot, broken ? 'M' : 'L', x, y, (m2_range){i, end});
        i = end;
    }
    m2_put(plot->page, "\"/>\n");
    put_dots(plot, x, y, count, pen);
}

void m2_plot_whisker(const m2_plot *plot, double x, double lower, double upper, const char *colour) {
    m2_put(plot->page,
           "<path class=\"whisker\" stroke=\"%s\" stroke-width=\"1.2\" d=\"M%.1f %.1fV%.1fm-3 0h6m-6 "
           "%.1fh6\"/>\n",
           colour, m2_plot_x(plot, x), m2_plot_y(plot, lower), m2_plot_y(plot, upper),
           m2_plot_y(plot, lower) - m2_plot_y(plot, upper));
}

static void put_band(const m2_plot *plot, const double *x, const double *lower, const double *upper,
                     m2_range run, const char *colour) {
    double pixels = m2_plot_x(plot, x[run.end - 1]) - m2_plot_x(plot, x[run.begin]);
    size_t points = m2_min(m2_length(run), 2 + (size_t)(pixels / pixels_a_stretch));
    m2_put(plot->page,
           "<path class=\"band\" fill=\"%s\" fill-opacity=\"0.15\" stroke=\"%s\" stroke-opacity=\"0.35\" "
           "stroke-width=\"0.6\" d=\"",
           colour, colour);
    for (size_t step = 0; step < 2 * points; step++) {
        size_t i =
            run.begin + (step < points ? step : 2 * points - 1 - step) * (m2_length(run) - 1) / (points - 1);
        put_point(plot, step ? 'L' : 'M', x[i], step < points ? lower[i] : upper[i]);
    }
    m2_put(plot->page, "z\"/>\n");
}

void m2_plot_band(const m2_plot *plot, const double *x, const double *lower, const double *upper,
                  size_t count, const char *colour) {
    for (m2_range run = {0}; run.begin < count; run.begin = ++run.end) {
        while (run.end < count && isfinite(lower[run.end]) && isfinite(upper[run.end])) {
            run.end++;
        }
        if (m2_length(run) > 1) {
            put_band(plot, x, lower, upper, run, colour);
        } else if (m2_length(run) == 1) {
            m2_plot_whisker(plot, x[run.begin], lower[run.begin], upper[run.begin], colour);
        }
    }
}

enum { LEFT = 22, ABOVE = 28, BELOW = 26, RIGHT = 20, KEY_HEIGHT = 20, KEY_ROOM = 280, ROW_TITLE = 24 };

double m2_lay_out_keys(const m2_sheet *sheet, double width, m2_page *page) {
    double x = LEFT + sheet->gutter;
    double y = KEY_HEIGHT / 2.0;
    for (const m2_key *key = sheet->keys; key < sheet->keys + sheet->key_count; key++) {
        double length = 30 + fmin(KEY_ROOM, m2_text_width(key->text, 0));
        if (x + length > width && key != sheet->keys) {
            x = LEFT + sheet->gutter;
            y += KEY_HEIGHT;
        }
        if (page) {
            m2_put(page, "<path d=\"M%.1f %.1fh24\" stroke=\"%s\" stroke-width=\"%g\"%s/>\n", x, y,
                   key->pen.colour, fmax(2.4, key->pen.width),
                   key->pen.dashed ? " stroke-dasharray=\"6 3\"" : "");
            m2_label(page, x + 30, y, (m2_lettering){.anchor = M2_START, .room = KEY_ROOM}, key->text);
        }
        x += length + 16;
    }
    return sheet->key_count > 0 ? y + KEY_HEIGHT / 2.0 + 2 : 0;
}

/* Rows that come in pairs sit closer, and the second needs no title. */
static double row_top(const m2_sheet *sheet, size_t row) {
    bool second = sheet->y_titles[1] && row % 2 == 1;
    double above = ABOVE + (sheet->row_titles ? ROW_TITLE : 0);
    return sheet->top + (double)row * (above + sheet->height + BELOW) + (second ? 8 : above);
}

void m2_sheet_make_room(m2_sheet *sheet, m2_scale y) {
    m2_ticks ticks = m2_scale_ticks(&y, sheet->height, false);
    for (size_t i = 0; i < ticks.count; i++) {
        sheet->gutter = fmin(88, fmax(fmax(30, sheet->gutter), m2_text_width(ticks.text[i], 11) + 10));
    }
}

void m2_sheet_open(m2_page *page, m2_sheet *sheet) {
    double whole = (sheet->width > 0 ? sheet->width : M2_FIGURE_WIDTH) - LEFT;
    sheet->page = page;
    sheet->gutter = sheet->gutter > 0 ? sheet->gutter : 44;
    sheet->panel_width = fmin(sheet->columns == 1 ? 680 : 470, whole / (double)sheet->columns);
    double width = LEFT + sheet->panel_width * (double)sheet->columns;

    size_t rows = m2_divide_up(sheet->panels, sheet->columns);
    sheet->top = m2_lay_out_keys(sheet, width, NULL);
    double bottom = row_top(sheet, rows - 1) + sheet->height + BELOW;
    m2_figure_open(page, sheet->id, sheet->title, width, bottom + 20);
    (void)m2_lay_out_keys(sheet, width, page);
    for (size_t row = 0; row < rows; row++) {
        m2_label(page, 9, row_top(sheet, row) + sheet->height / 2,
                 (m2_lettering){.upright = true, .room = sheet->height + 2 * BELOW},
                 sheet->y_titles[sheet->y_titles[1] ? row % 2 : 0]);
        if (sheet->row_titles) {
            m2_label(page, 2, row_top(sheet, row) - ABOVE - 8,
                     (m2_lettering){.anchor = M2_START, .size = 14, .room = width - 4},
                     sheet->row_titles[row]);
        }
    }
    m2_label(page, (LEFT + sheet->gutter + width - RIGHT) / 2, bottom + 9,
             (m2_lettering){.room = width - 100}, sheet->x_title);
}

m2_plot m2_sheet_panel(const m2_sheet *sheet, size_t index, const char *title, m2_scale x, m2_scale y) {
    size_t row = index / sheet->columns;
    m2_box box = {LEFT + (double)(index % sheet->columns) * sheet->panel_width + sheet->gutter,
                  row_top(sheet, row), sheet->panel_width - sheet->gutter - RIGHT, sheet->height};
    m2_plot plot = {sheet->page, box, x, y};
    /* A long title starts above the axis's labels. */
    double inset = m2_text_width(title, 13.6) > box.width + RIGHT ? 6 : sheet->gutter;
    m2_label(sheet->page, box.left - sheet->gutter + inset, box.top - 15,
             (m2_lettering){.anchor = M2_START, .bold = true, .room = sheet->panel_width - inset - 2}, title);
    m2_plot_axes(&plot, sheet->gutter);
    return plot;
}
