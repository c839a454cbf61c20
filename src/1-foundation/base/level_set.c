#include "base/level_set.h"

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

size_t m2_level_place(const m2_level_set *levels, double value) {
    return first_at_least(levels->value, levels->count, value);
}

bool m2_level_is_in(const m2_level_set *levels, double value) {
    size_t at = m2_level_place(levels, value);
    return at < levels->count && levels->value[at] == value;
}

void m2_level_add(m2_level_set *levels, double value, m2_arena *arena) {
    if (m2_level_is_in(levels, value)) {
        return;
    }
    if (levels->count == levels->capacity) {
        double *larger = M2_NEW(arena, double, 2 * levels->count + 8);
        if (!larger) {
            return;
        }
        for (size_t i = 0; i < levels->count; i++) {
            larger[i] = levels->value[i];
        }
        levels->value = larger;
        levels->capacity = 2 * levels->count + 8;
    }
    size_t at = m2_level_place(levels, value);
    memmove(levels->value + at + 1, levels->value + at, (levels->count++ - at) * sizeof value);
    levels->value[at] = value;
    if (value >= 0 && value < 64 && value == (int)value) {
        levels->small |= (uint64_t)1 << (unsigned)value;
    }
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
