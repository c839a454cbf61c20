/* A bit for each of some times, kept short while the times are equally spaced. */
#ifndef M2_ASSEMBLY_STRETCHES_H
#define M2_ASSEMBLY_STRETCHES_H

#include "assembly/curve_set.h"

enum { M2_TICKS_A_UNIT = 3600000, M2_STRETCH_BITS = 64 };

/* A whole number for a time: on the clock, its milliseconds. Times that have no such number get one from
 * their bits, far above all the others. */
static inline int64_t m2_tick_of(double time) {
    double ticks = time * M2_TICKS_A_UNIT;
    if (fabs(ticks) < 0x1p52) {
        int64_t whole = (int64_t)(ticks + (ticks < 0 ? -0.5 : 0.5));
        if (fabs(ticks - (double)whole) <= 0x1p-50 * fabs(ticks)) {
            return whole;
        }
    }
    uint64_t bits = 0;
    memcpy(&bits, &time, sizeof bits);
    return (int64_t)(bits >> 4U | (uint64_t)1 << 60U);
}

/* The reverse, to within rounding. */
static inline double m2_time_of_tick(int64_t tick) {
    uint64_t bits = (uint64_t)tick << 4U;
    double time = 0;
    memcpy(&time, &bits, sizeof time);
    return tick >= (int64_t)1 << 60U ? time : (double)tick / M2_TICKS_A_UNIT;
}

static inline m2_stretch m2_stretch_from(size_t variable, int64_t tick, bool bit) {
    return (m2_stretch){.first = tick, .step = 1, .bits = bit, .count = 1, .variable = (uint32_t)variable};
}

static inline bool m2_stretch_bit(const m2_stretch *stretch, size_t index) {
    return stretch->bits >> m2_min(index, M2_STRETCH_BITS - 1) & 1U;
}

/* False if this cannot be its next time and bit. */
static inline bool m2_stretch_extend(m2_stretch *stretch, int64_t tick, bool bit) {
    if (stretch->count == 1 && tick > stretch->first) {
        stretch->step = tick - stretch->first;
    }
    if (tick != stretch->first + stretch->step * stretch->count || stretch->count == UINT32_MAX ||
        (stretch->count >= M2_STRETCH_BITS && bit != m2_stretch_bit(stretch, stretch->count))) {
        return false;
    }
    stretch->bits |= (uint64_t)bit << m2_min(stretch->count++, M2_STRETCH_BITS - 1);
    return true;
}

/* Whether any of these stretches, which are in order and apart, has a set bit at that time. */
static inline bool m2_stretches_hold(const m2_stretch *stretch, size_t count, int64_t tick) {
    for (; count > 1; count -= count / 2) {
        stretch += tick >= stretch[count / 2].first ? count / 2 : 0;
    }
    int64_t past = tick - stretch->first;
    return past >= 0 && past < stretch->step * stretch->count && past % stretch->step == 0 &&
           m2_stretch_bit(stretch, (size_t)(past / stretch->step));
}

#endif
