#include "assembly/extremes.h"

#include "base/sizes.h"

#include <string.h>

m2_spot m2_earlier_spot(m2_spot a, m2_spot b) {
    bool a_first = a.file != b.file ? a.file < b.file : a.line < b.line;
    return b.line == 0 || (a.line > 0 && a_first) ? a : b;
}

/* `inwards` is 1 on the low side and -1 on the high. Gives the side's new count. */
static size_t add_to_side(m2_extreme *side, size_t count, double inwards, m2_extreme seen) {
    if (count == M2_EXTREMES && inwards * seen.value > inwards * side[count - 1].value) {
        return count;
    }
    size_t at = 0;
    while (at < count && inwards * side[at].value < inwards * seen.value) {
        at++;
    }
    if (at < count && side[at].value == seen.value) {
        side[at].count += seen.count;
        side[at].first = m2_earlier_spot(side[at].first, seen.first);
        return count;
    }
    count = m2_min(count + 1, M2_EXTREMES);
    memmove(side + at + 1, side + at, (count - at - 1) * sizeof *side);
    side[at] = seen;
    return count;
}

void m2_extremes_add(m2_extremes *extremes, m2_extreme seen) {
    (void)add_to_side(extremes->low, extremes->count, 1, seen);
    extremes->count = add_to_side(extremes->high, extremes->count, -1, seen);
}

void m2_extremes_merge(m2_extremes *into, const m2_extremes *from) {
    size_t lows = into->count;
    for (size_t i = 0; i < from->count; i++) {
        lows = add_to_side(into->low, lows, 1, from->low[i]);
        into->count = add_to_side(into->high, into->count, -1, from->high[i]);
    }
}

size_t m2_extremes_list(const m2_extremes *extremes, m2_extreme list[2 * M2_EXTREMES]) {
    size_t count = extremes->count;
    memcpy(list, extremes->low, count * sizeof *list);
    for (size_t i = extremes->count; i-- > 0;) {
        if (extremes->high[i].value > list[count - 1].value) {
            list[count++] = extremes->high[i];
        }
    }
    return count;
}
