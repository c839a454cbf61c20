/* The values at which one variable's margins are compared between times, and a tally of curves against them.
 */
#ifndef M2_MARGINS_KNOTS_H
#define M2_MARGINS_KNOTS_H

#include "margins/margin.h"

/* A value that stands for itself and for those down to the one before it. */
typedef struct {
    double value, weight;
    bool piled; /* a large flat of its column */
} m2_quantile;

/* A short list that stands for a column, given its own margin. `sketch` has room for all of its levels. */
size_t m2_sketch_column(m2_type type, m2_margin margin, const double *frequency, size_t times,
                        m2_quantile *sketch);

/* Observed values in rising order, from the least to the greatest. Each has a share of the values below it:
 * at a flat that is the cutoff towards the other values, and in a run the mid-rank. */
typedef struct {
    size_t count;
    double *value;
    bool floor, ceiling; /* whether the first and the last are flats */
    bool levels;         /* whether all are; each then has the cutoff above it */
} m2_knots;

/* From the sketches of all times, in any order, which it destroys. `values` has room for as many. */
m2_knots m2_knots_choose(m2_type type, m2_quantile *sketches, size_t count, size_t curves, double *values);

static inline bool m2_knot_is_flat(const m2_knots *knots, size_t k) {
    return knots->levels || (k == 0 && knots->floor) || (k + 1 == knots->count && knots->ceiling);
}

/* At each time, three histograms of knots + 1 bins: of all curves seen, and of those also seen at the time
 * before, or after. Then sums of the bins' numbers, and of their changes since the time before. All are whole
 * quarters, so they add up exactly in any order. */
enum { M2_ALL_SEEN, M2_SEEN_BEFORE, M2_SEEN_AFTER, M2_HISTOGRAMS };
enum { M2_BINS, M2_SQUARED_BINS, M2_CHANGES, M2_SQUARED_CHANGES, M2_BIN_SUMS };

static inline size_t m2_tally_stride(const m2_knots *knots) {
    return M2_HISTOGRAMS * (knots->count + 1) + M2_BIN_SUMS;
}

/* Adds curves that lie `stride` apart, and within the knots' range. */
void m2_tally_curves(const m2_knots *knots, const double *curves, size_t count, size_t stride, size_t times,
                     double *tally);

/* A column's scores are the latent place of each knot's share, then the least and the greatest place for
 * which there are data. */
static inline size_t m2_score_count(const m2_knots *knots) {
    return knots->count + 2;
}

/* Moves a column's own levels to the places that its scores give, and lists them in `smooth` with the knots
 * that the column lacks: all levels, or the run's beyond its own range. Returns how many those are; or 0,
 * having changed nothing, if the column has a large flat of its own. `smooth` has room for own levels and
 * knots. */
size_t m2_place_by_scores(const m2_knots *knots, const double *scores, const double *frequency, m2_level *own,
                          size_t count, m2_level *smooth);

#endif
