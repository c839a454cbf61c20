/* A sum that is the same, bit for bit, in whatever order its terms come.
 *
 * Each term is cut into digits at fixed binary places. The three highest places that any term reaches are
 * summed as integers, with no carry between them, so at least 73 bits of the largest term's range count. */
#ifndef M2_INPUT_SUM_H
#define M2_INPUT_SUM_H

#include <math.h>
#include <stdint.h>
#include <string.h>

enum { M2_DIGIT_BITS = 36, M2_MAX_TERMS = 100000000 };

/* Start from {0}. */
typedef struct {
    int64_t digit[3]; /* lowest first */
    uint32_t terms, top_place;
} m2_sum;

/* `term` is finite, and there are at most M2_MAX_TERMS. */
static inline void m2_sum_add(m2_sum *sum, double term) {
    uint64_t bits = 0;
    memcpy(&bits, &term, sizeof bits);
    uint32_t exponent = (uint32_t)(bits >> 52U) & 0x7ffU;
    uint64_t mantissa = (bits & 0xfffffffffffffU) | (uint64_t)(exponent > 0) << 52U;
    uint32_t leading_bit = exponent + (exponent == 0) + 52;
    while (leading_bit >= (sum->top_place + 1) * M2_DIGIT_BITS) {
        uint32_t place = leading_bit / M2_DIGIT_BITS;
        *sum = place > sum->top_place + 2
                   ? (m2_sum){{0, 0, 0}, sum->terms, place}
                   : (m2_sum){{sum->digit[1], sum->digit[2], 0}, sum->terms, sum->top_place + 1};
    }
    /* With its leading bit at the very top of the three digits, the mantissa would be shifted by 55. */
    uint32_t drop = (sum->top_place + 1) * M2_DIGIT_BITS - 1 - leading_bit;
    __uint128_t aligned = ((__uint128_t)mantissa << 55U) >> (drop < 127 ? drop : 127);
    const uint64_t mask = ((uint64_t)1 << M2_DIGIT_BITS) - 1;
    int64_t sign = 1 - 2 * (int64_t)(bits >> 63U);
    sum->digit[0] += sign * (int64_t)((uint64_t)aligned & mask);
    sum->digit[1] += sign * (int64_t)((uint64_t)(aligned >> M2_DIGIT_BITS) & mask);
    sum->digit[2] += sign * (int64_t)(aligned >> (2 * M2_DIGIT_BITS));
    sum->terms++;
}

/* Wider than a double, so that the mean of equal terms is that term and ties stay ties. */
static inline long double m2_sum_total(const m2_sum *sum) {
    const long double base = (long double)((uint64_t)1 << M2_DIGIT_BITS);
    long double digits = ((long double)sum->digit[2] * base + sum->digit[1]) * base + sum->digit[0];
    return ldexpl(digits, ((int)sum->top_place - 2) * M2_DIGIT_BITS - 1075);
}

#endif
