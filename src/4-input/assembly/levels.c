#include "assembly/levels.h"

#include "base/grow.h"

#include <string.h>

static size_t first_at_least(const double *levels, size_t count, double value) {
    size_t low = 0;
    while (low < count) {
        size_t middle = (low + count) / 2;
        if (levels[middle] < value) {
            low = middle + 1;
        } else {
            count = middle;
        }
    }
    return low;
}

bool m2_levels_add(m2_levels *levels, double value) {
    size_t at = first_at_least(levels->value, levels->count, value);
    if (at < levels->count && levels->value[at] == value) {
        return true;
    }
    if (!M2_RESERVE(levels->value, levels->capacity, levels->count + 1)) {
        return false;
    }
    memmove(levels->value + at + 1, levels->value + at, (levels->count++ - at) * sizeof value);
    levels->value[at] = value;
    if (value >= 0 && value < 64 && value == (int)value) {
        levels->small |= (uint64_t)1 << (unsigned)value;
    }
    return true;
}

double m2_nearest_level(const double *levels, size_t count, double value) {
    size_t above = first_at_least(levels, count - 1, value);
    if (above == 0) {
        return levels[0];
    }
    /* Codes like 0.1 and 0.2 are inexact, so their mean may fall a hair short of the half. */
    double share = (value - levels[above - 1]) / (levels[above] - levels[above - 1]);
    return share >= 0.5 - 1e-10 ? levels[above] : levels[above - 1];
}
