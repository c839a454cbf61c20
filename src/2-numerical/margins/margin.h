/* One column's map between observed values and the latent line. */
#ifndef M2_MARGINS_MARGIN_H
#define M2_MARGINS_MARGIN_H

#include "base/study.h"
#include "margins/normal.h"

/* A distinct observed value. Its place is an interval if it is a flat piece of the margin, else a point. */
typedef struct {
    double value;
    m2_interval place;
} m2_level;

/* Levels in rising order; none if the column was never observed. */
typedef struct {
    size_t count;
    const m2_level *levels;
} m2_margin;

static inline bool m2_has_levels(m2_type type) {
    return type == M2_ORDINAL || type == M2_BINARY;
}

/* Whether one of `count` distinct values, which `frequency` of `total` curves have, is a flat. */
bool m2_is_flat(m2_type type, size_t level, size_t count, double value, double frequency, double total);

/* Places levels whose values are set, given how many curves have each. */
void m2_margin_place(m2_type type, const double *frequency, size_t count, m2_level *levels);

/* Places the values linearly instead, as (value - centre) / scale, and returns that mean and SD. */
void m2_margin_standardise(const double *frequency, size_t count, m2_level *levels, double *centre,
                           double *scale);

/* A value between two levels falls between their places, one beyond the last takes the last one's place, and
 * NaN takes the whole line. */
m2_interval m2_margin_to_latent(m2_margin margin, double value);
void m2_margin_to_latents(m2_margin margin, const double *values, size_t count, m2_interval *places,
                          size_t stride);

/* The inverse; NaN if the margin is empty. */
double m2_margin_to_observed(m2_margin margin, double latent);

#endif
