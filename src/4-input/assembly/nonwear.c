#include "assembly/nonwear.h"

#include "base/sizes.h"

#include <stdlib.h>

enum { STEPS_SAMPLED = 101 };

static int increasing(const void *a, const void *b) {
    double x = *(const double *)a;
    double y = *(const double *)b;
    return (x > y) - (x < y);
}

static double find_epoch(const m2_reading_time *times, size_t count) {
    double steps[STEPS_SAMPLED];
    size_t sampled = m2_min(count - 1, STEPS_SAMPLED);
    for (size_t k = 0; k < sampled; k++) {
        size_t i = k * (count - 1) / sampled;
        steps[k] = times[i + 1].minute - times[i].minute;
    }
    qsort(steps, sampled, sizeof *steps, increasing);
    return sampled ? steps[(sampled - 1) / 2] : 0;
}

static bool is_zero(m2_reading_time time) {
    return time.zero && !time.nonzero;
}

void m2_find_nonwear(m2_reading_time *times, size_t count, double minutes) {
    const double slack = 1e-4; /* of a minute, for rounding */
    double epoch = count ? find_epoch(times, count) : 0;
    for (size_t first = 0, end = 1; first < count; first = end++) {
        while (end < count && is_zero(times[first]) && is_zero(times[end]) &&
               times[end].minute >= times[end - 1].minute &&
               times[end].minute - times[end - 1].minute < 1.5 * epoch) {
            end++;
        }
        bool struck =
            is_zero(times[first]) && times[end - 1].minute - times[first].minute + epoch + slack >= minutes;
        for (size_t i = first; i < end; i++) {
            times[i].struck = struck;
        }
    }
}
