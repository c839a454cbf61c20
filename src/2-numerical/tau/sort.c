/* A counting sort where codes are few beside the curves, and otherwise a radix sort. */
#include "tau/sort.h"

#include <string.h>

enum { DIGIT_BITS = 8, DIGITS = 1 << DIGIT_BITS };

/* With more codes than this, a counter for each would cost more than sorting digit by digit. */
static size_t most_counters(size_t curves) {
    return 4 * curves + DIGITS;
}

size_t m2_tau_sort_scratch_bytes(size_t curves) {
    return (2 * curves + most_counters(curves)) * sizeof(uint32_t);
}

/* Counter 0 is for missing values, so that code + 1 needs no test. Only the first pass changes counters: a
 * store whose address waits for one would hold up the loads behind it. */
static size_t sort_by_counting(const m2_tau_source *source, const int32_t *codes, uint32_t *restrict order,
                               uint32_t *restrict ends, uint32_t *restrict scratch) {
    const size_t count = source->curve_count;
    uint32_t *counter_of = scratch;
    uint32_t *earlier_ties = scratch + count;
    uint32_t *counters = scratch + 2 * count;
    memset(counters, 0, (source->code_limit + 1) * sizeof *counters);
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        uint32_t counter = (uint32_t)codes[source->curves[i]] + 1;
        counter_of[i] = counter;
        earlier_ties[i] = counters[counter]++;
    }
    size_t levels = 0;
    uint32_t place = 0;
    for (size_t counter = 1; counter <= source->code_limit; counter++) {
        uint32_t size = counters[counter];
        counters[counter] = place;
        place += size;
        ends[levels] = place;
        levels += size > 0;
    }
    counters[0] = place;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        order[counters[counter_of[i]] + earlier_ties[i]] = (uint32_t)i;
    }
    return levels;
}

static void sort_one_digit(const uint32_t *keys, size_t count, unsigned shift, const uint32_t *from,
                           uint32_t *to) {
    uint32_t next[DIGITS] = {0};
    for (size_t i = 0; i < count; i++) {
        next[(keys[i] >> shift) % DIGITS]++;
    }
    uint32_t place = 0;
    for (size_t digit = 0; digit < DIGITS; digit++) {
        uint32_t size = next[digit];
        next[digit] = place;
        place += size;
    }
    for (size_t i = 0; i < count; i++) {
        to[next[(keys[from[i]] >> shift) % DIGITS]++] = from[i];
    }
}

/* A missing value's digits are all ones, and enough digits are read to put it above every code. */
static size_t sort_by_digits(const m2_tau_source *source, const int32_t *codes, uint32_t *order,
                             uint32_t *ends, uint32_t *scratch) {
    const size_t count = source->curve_count;
    uint32_t *keys = scratch;
    uint32_t *previous = scratch + count;
    for (size_t i = 0; i < count; i++) {
        keys[i] = (uint32_t)codes[source->curves[i]];
        order[i] = (uint32_t)i;
    }
    for (unsigned shift = 0; shift < 32 && source->code_limit >> shift > 0; shift += DIGIT_BITS) {
        memcpy(previous, order, count * sizeof *order);
        sort_one_digit(keys, count, shift, previous, order);
    }
    size_t levels = 0;
    for (size_t i = 0; i < count && keys[order[i]] != UINT32_MAX; i++) {
        ends[levels] = (uint32_t)i + 1;
        levels += i + 1 == count || keys[order[i + 1]] != keys[order[i]];
    }
    return levels;
}

size_t m2_tau_sort(const m2_tau_source *source, size_t time, uint32_t *order, uint32_t *ends, void *scratch) {
    const int32_t *codes = source->codes + time * source->stride;
    return source->code_limit < most_counters(source->curve_count)
               ? sort_by_counting(source, codes, order, ends, scratch)
               : sort_by_digits(source, codes, order, ends, scratch);
}
