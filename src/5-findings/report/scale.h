/* The range of an axis, and round ticks along it. */
#ifndef M2_REPORT_SCALE_H
#define M2_REPORT_SCALE_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    double low, high;
    double per_hour; /* units in an hour, on a clock; else 0 */
    bool whole;      /* ticks at whole numbers only */
    bool brief;      /* whole hours as "6h" */
    bool percent;    /* shares, shown as percentages */
    bool marks_gaps; /* in a heat map, missing values stand out in colour */
    size_t label_count;
    const char *const *labels; /* names for 0, 1, ... */
} m2_scale;

/* Covers nothing yet. */
m2_scale m2_scale_empty(void);
/* Widens the scale to the finite values. */
void m2_scale_cover(m2_scale *scale, const double *values, size_t count);
/* With a little room at both ends, and never empty. */
m2_scale m2_scale_padded(m2_scale scale);

/* 0 at the low end and 1 at the high one. */
static inline double m2_scale_share(const m2_scale *scale, double value) {
    return (value - scale->low) / (scale->high - scale->low);
}

enum { M2_MOST_TICKS = 24 };

typedef struct {
    size_t count;
    double value[M2_MOST_TICKS];
    char text[M2_MOST_TICKS][64];
} m2_ticks;

/* Round values whose labels fit along `length` pixels, side by side or else stacked. */
m2_ticks m2_scale_ticks(const m2_scale *scale, double length, bool side_by_side);

#endif
