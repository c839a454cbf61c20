/* One variable's margins, smoothed in time. */
#ifndef M2_MARGINS_SMOOTHING_H
#define M2_MARGINS_SMOOTHING_H

#include "base/error.h"
#include "margins/knots.h"

/* In the grid's units: how far the margins' shape is pooled, and how far their position and spread. */
enum { M2_SHAPE_WIDTH, M2_POSITION_WIDTH, M2_WIDTHS };

/* Turns a tally, which it destroys, into each time's scores. Needs two times and two knots. */
M2_MUST_USE m2_status m2_smooth_margins(const m2_knots *knots, const double *grid, size_t times,
                                        double *tally, double *scores, double widths[M2_WIDTHS],
                                        m2_error *error);

#endif
