/* A subject has a column's score g on n days. With w = n / (n + 1), and W and the mean of w-weighted means mu
 * over its cohort,
 *
 *     departure r = g - mean(g),    usual u = w (mean(g) - mu) / sqrt(1 - w / W).
 *
 * w trusts a mean about as far as it deserves at an ICC of a half, and the root undoes the loss from
 * estimating mu. A subject who is alone in a cohort's column says nothing of how subjects differ. */
#include "levels/split.h"

#include <math.h>
#include <string.h>

m2_split m2_split_create(size_t columns, size_t subjects, const size_t *start, bool two_levels,
                         m2_arena *arena) {
    m2_split split = {.columns = columns, .subjects = subjects, .start = start};
    split.departure = M2_NEW(arena, float, (start[subjects] - start[0]) * columns);
    if (two_levels) {
        split.days = M2_NEW(arena, float, subjects *columns);
        split.weight = M2_NEW(arena, float, subjects *columns);
        split.usual = M2_NEW(arena, float, subjects *columns);
    }
    return split;
}

static void subtract(const m2_split *split, size_t subject, const double *mean) {
    const m2_range rows = m2_split_rows(split, subject);
    for (size_t row = rows.begin; row < rows.end; row++) {
        float *scores = split->departure + row * split->columns;
        for (size_t a = 0; a < split->columns; a++) {
            scores[a] = (float)(scores[a] - mean[a]);
        }
    }
}

void m2_split_subject(const m2_split *split, size_t subject, double *totals, double *scratch) {
    const size_t columns = split->columns;
    const m2_range rows = m2_split_rows(split, subject);
    double *days = memset(scratch, 0, 2 * columns * sizeof *scratch);
    double *mean = scratch + columns;
    for (size_t row = rows.begin; row < rows.end; row++) {
        const float *scores = split->departure + row * columns;
        for (size_t a = 0; a < columns; a++) {
            days[a] += isnan(scores[a]) ? 0 : 1;
            mean[a] += isnan(scores[a]) ? 0 : scores[a];
        }
    }
    for (size_t a = 0; a < columns; a++) {
        const double weight = split->days ? (float)(days[a] / (days[a] + 1)) : days[a];
        mean[a] /= days[a] > 0 ? days[a] : 1;
        totals[a] += weight;
        totals[columns + a] += weight * mean[a];
        if (split->days) {
            split->days[subject * columns + a] = (float)days[a];
            split->weight[subject * columns + a] = (float)weight;
            split->usual[subject * columns + a] = (float)mean[a];
        }
    }
    if (split->days) {
        subtract(split, subject, mean);
    }
}

void m2_split_centre(const m2_split *split, size_t subject, const double *totals) {
    const double least_other = 0.25; /* any other subject weighs a half or more */
    const size_t columns = split->columns;
    if (!split->days) {
        subtract(split, subject, totals + columns);
        return;
    }
    for (size_t a = 0; a < columns; a++) {
        float *weight = &split->weight[subject * columns + a];
        float *usual = &split->usual[subject * columns + a];
        const bool alone = totals[a] - *weight < least_other;
        *usual =
            alone ? 0 : (float)(*weight * (*usual - totals[columns + a]) / sqrt(1 - *weight / totals[a]));
        *weight = alone ? 0 : *weight;
    }
}
