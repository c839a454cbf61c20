#include "assembly/hhmm.h"

#include "rows/timestamp.h"

void m2_note_hhmm(m2_hhmm_signs *signs, m2_text text, double number) {
    bool dotted = m2_is_dotted(text, number);
    m2_moment moment;
    if (!m2_moment_from_hhmm(number, dotted, &moment) || moment.seconds > 24 * 3600) {
        signs->misfit = true;
        return;
    }
    unsigned minute = (unsigned)(moment.seconds / 60);
    signs->minutes |= (uint64_t)1 << minute % 60;
    signs->hours |= (uint64_t)1 << minute / 60;
    signs->padded |= text.length > 3 && text.start[0] == '0' && m2_is_digit(text.start[1]);
    signs->dotted |= dotted;
    signs->undotted |= !dotted;
}

/* Counts and decimals soon show a "minute" past 59, unless they are few or go in steps of 50 or 100. */
bool m2_looks_like_hhmm(const m2_hhmm_signs *signs) {
    enum { FEWEST_HOURS = 3, MANY_MINUTES = 6, FIRST_WAKING_HOUR = 5, AFTERNOON = 13 };
    const uint64_t quarters = (uint64_t)1 << 15U | (uint64_t)1 << 30U | (uint64_t)1 << 45U;
    if (signs->misfit || (signs->dotted && signs->undotted) ||
        __builtin_popcountll(signs->hours) < FEWEST_HOURS) {
        return false;
    }
    bool on_the_hour = signs->minutes == 1;
    if (on_the_hour) {
        bool daytime = __builtin_ctzll(signs->hours) >= FIRST_WAKING_HOUR && signs->hours >> AFTERNOON;
        return !signs->dotted && (signs->padded || daytime);
    }
    bool halves = signs->minutes == (1 | (uint64_t)1 << 50U);
    return (signs->padded && !halves) || (signs->minutes & ~(quarters | 1)) == 0 ||
           __builtin_popcountll(signs->minutes) >= MANY_MINUTES;
}
