/* How large an eigenvalue of the curves' covariance their noise would give by itself. Noise is whatever
 * varies faster than a 48th of the grid, white noise included. */
#ifndef M2_COMPONENTS_NOISE_EDGE_H
#define M2_COMPONENTS_NOISE_EDGE_H

#include "base/arena.h"
#include "components/covariance.h"

/* A day has this many half hours. A fine grid has at least two times in each. */
enum { M2_FEWEST_STRETCHES = 48, M2_FINE_GRID = 2 * M2_FEWEST_STRETCHES };

typedef struct {
    size_t variables, times, stretches;
    struct m2_stretch *stretch; /* of every scale */
    double *sums;               /* they add over any split of the curves */
    size_t sum_count;
    double *scratch;
} m2_curve_noise;

/* For a fine grid. Sets `arena->failed` when memory runs out. */
m2_curve_noise m2_curve_noise_create(size_t variables, size_t times, const double *grid,
                                     const double *weights, m2_arena *arena);

void m2_curve_noise_add(const m2_curve_noise *noise, const m2_curve_rows *curves);

/* From the sums over all `curves`. Noise alone passes the edge in about one study in a hundred, or fewer. */
M2_MUST_USE m2_status m2_curve_noise_edge(const m2_curve_noise *noise, size_t curves, double *edge,
                                          m2_error *error);

#endif
