/* Moments of a truncated standard normal, without branches or library calls so that loops over them
 * vectorise, and scaled so that they hold far into the tails. */
#ifndef M2_LATENT_TRUNCATED_H
#define M2_LATENT_TRUNCATED_H

#include "margins/normal.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum { M2_MILLS_TERMS = 20 };

/* Chebyshev coefficients of (x + 4) times Mills' ratio, in (x - 4) / (x + 4). */
typedef struct {
    double term[M2_MILLS_TERMS];
} m2_mills_series;

m2_mills_series m2_mills_series_fit(void);

/* P(Z > x) / phi(x), for finite x >= 0. */
static inline double m2_mills_ratio(const m2_mills_series *series, double x) {
    double scale = 1 / (x + 4);
    double twice = 2 * (x - 4) * scale;
    double newer = 0;
    double older = 0;
#pragma GCC unroll 20
    for (size_t order = M2_MILLS_TERMS - 1; order > 0; order--) {
        double next = twice * newer + (series->term[order] - older);
        older = newer;
        newer = next;
    }
    return (twice / 2 * newer - older + series->term[0]) * scale;
}

/* exp(-x) for x >= 0, held at exp(-200) beyond that so that products never become subnormal. */
static inline double m2_decay(double x) {
    const double rounder = 0x1.8p52; /* adding it leaves the nearest integer in the low bits */
    double halvings = (x < 200 ? x : 200) * M_LOG2E;
    double shifted = rounder - halvings;
    double rest = ((rounder - shifted) - halvings) * M_LN2;
    double value = 1;
#pragma GCC unroll 12
    for (int order = 12; order > 0; order--) {
        value = 1 + value * (rest * (1.0 / order));
    }
    uint64_t exponent = 0;
    memcpy(&exponent, &shifted, sizeof exponent);
    exponent = (exponent + 1023) << 52U;
    double power = 0;
    memcpy(&power, &exponent, sizeof power);
    return value * power;
}

typedef struct {
    double mean, variance;
} m2_moments;

/* For from < to. */
static inline m2_moments m2_truncated_moments(const m2_mills_series *series, double from, double to) {
    const double far = 1e4;
    from = from < -far ? -far : from > far - 1 ? far - 1 : from;
    to = to > far ? far : to < 1 - far ? 1 - far : to;
    /* Mirror so that the interval leans right; in the tail, densities are relative to that at its near end.
     */
    bool mirrored = from + to < 0;
    double near = mirrored ? -to : from;
    double end = mirrored ? -from : to;
    bool in_tail = near > 0;
    double offset = in_tail ? near * near : 0;
    double near_density = m2_decay((near * near - offset) / 2);
    double end_density = m2_decay((end * end - offset) / 2);
    double near_tail = near_density * m2_mills_ratio(series, fabs(near));
    double mass =
        (in_tail ? near_tail : 1 / M2_NORMAL_PEAK - near_tail) - end_density * m2_mills_ratio(series, end);
    double inverse = 1 / mass;
    double mean = (near_density - end_density) * inverse;
    return (m2_moments){mirrored ? -mean : mean,
                        1 + (near * near_density - end * end_density) * inverse - mean * mean};
}

#endif
