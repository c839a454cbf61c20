/* Heat maps: colour ramps, and arrays as embedded PNG images. */
#ifndef M2_REPORT_RASTER_H
#define M2_REPORT_RASTER_H

#include "report/plot.h"

/* A range that starts below 0 runs from blue through white to red; any other from white to dark purple.
 * Neither needs red told from green. NaN is grey, or M2_GAP_COLOUR if the range marks gaps. */
#define M2_GAP_COLOUR "#f2cc7e"
typedef struct {
    char text[8];
} m2_colour;
m2_colour m2_ramp_colour(const m2_scale *range, double value);

void m2_draw_raster(m2_page *page, m2_box box, const double *values, size_t rows, size_t columns,
                    const m2_scale *range);

/* Upright, at the left of a strip of this width. */
enum { M2_COLOUR_BAR_WIDTH = 84 };
void m2_draw_colour_bar(m2_page *page, double left, double top, double height, const m2_scale *range,
                        const char *title);

#endif
