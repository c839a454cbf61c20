/* A code is the number of distinct values below a value, found by sorting the values' bits. */
#include "margins/ranks.h"

#include <math.h>
#include <string.h>

enum { DIGIT_BITS = 8, DIGITS = 1U << DIGIT_BITS };

/* An integer that sorts as the value does. Adding 0 makes -0 and 0 one value. */
static uint64_t sort_key(double value) {
    const uint64_t sign = (uint64_t)1 << 63U;
    uint64_t bits = 0;
    value += 0.0;
    memcpy(&bits, &value, sizeof bits);
    return bits & sign ? ~bits : bits | sign;
}

static void sort_by_digit(const m2_rank_entry *from, size_t count, unsigned shift, m2_rank_entry *to) {
    size_t start[DIGITS + 1] = {0};
    for (size_t i = 0; i < count; i++) {
        start[(from[i].key >> shift) % DIGITS + 1]++;
    }
    for (size_t digit = 1; digit < DIGITS; digit++) {
        start[digit] += start[digit - 1];
    }
    for (size_t i = 0; i < count; i++) {
        to[start[(from[i].key >> shift) % DIGITS]++] = from[i];
    }
}

size_t m2_rank_column(const double *values, size_t stride, size_t count, int32_t *codes,
                      m2_rank_entry *scratch) {
    m2_rank_entry *sorted = scratch;
    m2_rank_entry *spare = scratch + count;
    size_t seen = 0;
    uint64_t varying = 0;
    for (size_t i = 0; i < count; i++) {
        codes[i] = -1;
        if (!isnan(values[i * stride])) {
            sorted[seen] = (m2_rank_entry){sort_key(values[i * stride]), i};
            varying |= sorted[seen++].key ^ sorted[0].key;
        }
    }
    /* A radix sort that skips the digits on which all keys agree: ratings differ in one or two. */
    for (unsigned shift = 0; shift < 64; shift += DIGIT_BITS) {
        if ((varying >> shift) % DIGITS) {
            m2_rank_entry *result = spare;
            sort_by_digit(sorted, seen, shift, result);
            spare = sorted;
            sorted = result;
        }
    }
    size_t distinct = 0;
    for (size_t i = 0; i < seen; i++) {
        distinct += i == 0 || sorted[i].key != sorted[i - 1].key;
        codes[sorted[i].curve] = (int32_t)distinct - 1;
    }
    return distinct;
}
