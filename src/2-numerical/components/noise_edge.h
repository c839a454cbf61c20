/* How large an eigenvalue of the curves' covariance their white noise would give by itself. */
#ifndef M2_COMPONENTS_NOISE_EDGE_H
#define M2_COMPONENTS_NOISE_EDGE_H

#include "base/error.h"
#include "components/covariance.h"

/* Quarters of an hour. On coarser grids a curve's own bends would pass for noise. */
enum { M2_FINE_GRID = 96 };

typedef struct {
    size_t variables, times;
    const double *grid, *weights;
    double *sums;    /* variables x variables x times, zeroed; they add over any split of the curves */
    double *scratch; /* (variables + 2) x (variables + times) */
} m2_white_noise;

void m2_white_noise_add(const m2_white_noise *noise, const m2_curve_rows *curves);

/* From the sums over all `curves`. Noise alone passes the edge in about one study in a hundred, or fewer. */
M2_MUST_USE m2_status m2_white_noise_edge(const m2_white_noise *noise, size_t curves, double *edge,
                                          m2_error *error);

#endif
