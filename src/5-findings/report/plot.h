/* Figures made of panels with axes. */
#ifndef M2_REPORT_PLOT_H
#define M2_REPORT_PLOT_H

#include "report/page.h"
#include "report/scale.h"

#define M2_INK "#1c2530"
#define M2_GREY "#9aa4af"

/* Okabe and Ito's colours, which colour-blind readers can tell apart. Past these, series share M2_GREY. */
enum { M2_SERIES_COLOURS = 6 };
const char *m2_series_colour(size_t index, size_t count);

typedef struct {
    double left, top, width, height;
} m2_box;

typedef struct {
    const char *colour;
    double width; /* 0 for the usual */
    bool dashed;
    bool dots; /* marks every value, where they are few enough */
} m2_pen;

typedef struct {
    m2_page *page;
    m2_box box;
    m2_scale x, y;
} m2_plot;

static inline double m2_plot_x(const m2_plot *plot, double x) {
    return plot->box.left + plot->box.width * m2_scale_share(&plot->x, x);
}

static inline double m2_plot_y(const m2_plot *plot, double y) {
    return plot->box.top + plot->box.height * (1 - m2_scale_share(&plot->y, y));
}

void m2_draw_box(m2_page *page, m2_box box, const char *fill, const char *outline);
void m2_draw_rule(m2_page *page, double x1, double y1, double x2, double y2, const char *colour,
                  double width);

/* A tick's label is left out if it would reach further than this past the axis's end. */
enum { M2_TICK_OVERHANG = 18 };
void m2_plot_x_axis(const m2_plot *plot);
/* Both axes, with grid lines. Labels on the left get `gutter` pixels. */
void m2_plot_axes(const m2_plot *plot, double gutter);

/* `x` rises. NaN breaks a line. Where values crowd, only the extremes of every few pixels are drawn. */
void m2_plot_line(const m2_plot *plot, const double *x, const double *y, size_t count, m2_pen pen);
void m2_plot_whisker(const m2_plot *plot, double x, double lower, double upper, const char *colour);
/* Its edges are drawn, so that it shows from under another. Lines go on top, after all bands. */
void m2_plot_band(const m2_plot *plot, const double *x, const double *lower, const double *upper,
                  size_t count, const char *colour);

typedef struct {
    const char *text;
    m2_pen pen;
} m2_key;

/* A figure of equal panels in rows, under a legend. */
typedef struct {
    const char *id, *title;
    size_t panels, columns;
    double height;                 /* of a panel's plotting area */
    double gutter, width;          /* 0 for the usual */
    const char *const *row_titles; /* or NULL */
    const char *x_title;
    const char *y_titles[2]; /* with two, rows take them in turn */
    size_t key_count;
    m2_key keys[M2_SERIES_COLOURS + 1];
    /* m2_sheet_open sets the rest */
    m2_page *page;
    double top, panel_width;
} m2_sheet;

/* Adds to the legend, before the sheet is opened. */
static inline void m2_sheet_key(m2_sheet *sheet, const char *text, m2_pen pen) {
    sheet->keys[sheet->key_count++] = (m2_key){text, pen};
}

/* Returns the legend's height, and draws it if given a page. */
double m2_lay_out_keys(const m2_sheet *sheet, double width, m2_page *page);
/* Widens the gutter for a panel's labels, before the sheet is opened. */
void m2_sheet_make_room(m2_sheet *sheet, m2_scale y);
/* m2_figure_close ends it. */
void m2_sheet_open(m2_page *page, m2_sheet *sheet);
/* Draws the panel's title and axes. */
m2_plot m2_sheet_panel(const m2_sheet *sheet, size_t index, const char *title, m2_scale x, m2_scale y);

#endif
