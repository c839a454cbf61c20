#include "resampling/intervals.h"

#include <math.h>

static const double largest_correlation = 1 - 1e-9;

m2_intervals m2_intervals_create(m2_interval_scale scale, m2_range rows, size_t width, m2_arena *arena) {
    size_t count = m2_length(rows) * width;
    return (m2_intervals){scale,
                          false,
                          rows,
                          width,
                          M2_NEW(arena, double, count),
                          M2_NEW(arena, double, count),
                          M2_NEW(arena, double, count)};
}

static bool on_diagonal(const m2_intervals *intervals, size_t i) {
    return intervals->rows.begin + i / intervals->width == i % intervals->width;
}

static m2_interval_scale scale_at(const m2_intervals *intervals, size_t i) {
    if (intervals->scale == M2_PART_SCALE && on_diagonal(intervals, i)) {
        return M2_SHARE_SCALE;
    }
    if (intervals->scale != M2_COVARIANCE_SCALE) {
        return intervals->scale;
    }
    return on_diagonal(intervals, i) ? M2_VARIANCE_SCALE : M2_PLAIN_SCALE;
}

static double to_scale(m2_interval_scale scale, double value) {
    if (scale == M2_CORRELATION_SCALE) {
        return atanh(fabs(value) > largest_correlation ? copysign(largest_correlation, value) : value);
    }
    return scale == M2_VARIANCE_SCALE ? cbrt(value) : value;
}

static double from_scale(m2_interval_scale scale, double value) {
    if (scale == M2_CORRELATION_SCALE) {
        return tanh(value);
    }
    if (scale == M2_SHARE_SCALE || scale == M2_PART_SCALE) {
        return fmin(1, fmax(scale == M2_SHARE_SCALE ? 0 : -1, value));
    }
    return scale == M2_VARIANCE_SCALE ? fmax(0, value * value * value) : value;
}

void m2_intervals_add(m2_intervals *intervals, const double *replicate) {
    for (size_t i = 0; i < m2_length(intervals->rows) * intervals->width; i++) {
        m2_interval_scale scale = scale_at(intervals, i);
        double deviation = to_scale(scale, replicate[i]) - to_scale(scale, intervals->estimate[i]);
        intervals->lower[i] += deviation;
        intervals->upper[i] += deviation * deviation;
    }
}

void m2_intervals_finish(m2_intervals *intervals, size_t replicates, double reach) {
    double count = (double)replicates;
    for (size_t i = 0; i < m2_length(intervals->rows) * intervals->width; i++) {
        m2_interval_scale scale = scale_at(intervals, i);
        double estimate = intervals->estimate[i];
        double shift = intervals->recentred ? intervals->lower[i] / count : 0;
        double variance = fmax(0, intervals->upper[i] / count - shift * shift);
        /* A mean of replicates costs a degree of freedom and has an error of its own. */
        variance *= intervals->recentred ? (count + 1) / (count - 1) : 1;
        bool known = !isnan(intervals->upper[i]);
        double centre = to_scale(scale, estimate) + (known ? shift : 0);
        double half = known ? reach * sqrt(variance) : INFINITY;
        bool fixed = scale == M2_CORRELATION_SCALE && on_diagonal(intervals, i);
        intervals->lower[i] = fixed ? estimate : fmin(estimate, from_scale(scale, centre - half));
        intervals->upper[i] = fixed ? estimate : fmax(estimate, from_scale(scale, centre + half));
    }
}
