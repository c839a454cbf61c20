/* A sum that is the same, bit for bit, in whatever order its terms come.
 *
 * Each term is cut into digits at fixed binary places. The three highest places that any term reaches are
 * summed as integers, with no carry between them, so at least 73 bits down from the largest term count.
 * Nothing below 2^-1060 does. */
#ifndef M2_ASSEMBLY_SUM_H
#define M2_ASSEMBLY_SUM_H

#include <math.h>
#include <stdint.h>
#include <string.h>

enum { M2_DIGIT_BITS = 36, M2_PLACE_BIAS = 1024, M2_MAX_TERMS = 100000000 };

/* Start from {0}. */
typedef struct {
    int64_t digit[3]; /* lowest first */
    uint32_t terms;
    uint32_t top_bit; /* a multiple of 36; every term is below 2^(top_bit - M2_PLACE_BIAS) */
} m2_sum;

/* `term` is finite, and there are at most M2_MAX_TERMS. Scaling by a power of two and dropping a whole part
 * are both exact. */
static inline void m2_sum_add(m2_sum *sum, double term) {
    uint64_t bits = 0;
    memcpy(&bits, &term, sizeof bits);
    uint64_t exponent = bits << 1U >> 53U; /* the term is below 2^(exponent - 1022) */
    while (exponent + 2 > sum->top_bit) {
        uint32_t needed = (uint32_t)(exponent + 1 + M2_DIGIT_BITS) / M2_DIGIT_BITS * M2_DIGIT_BITS;
        *sum = sum->terms == 0
                   ? (m2_sum){{0, 0, 0}, 0, needed < 2 * M2_DIGIT_BITS ? 2 * M2_DIGIT_BITS : needed}
                   : (m2_sum){{sum->digit[1], sum->digit[2], 0}, sum->terms, sum->top_bit + M2_DIGIT_BITS};
    }
    uint64_t scale_bits = (uint64_t)(1023 + M2_PLACE_BIAS + M2_DIGIT_BITS - sum->top_bit) << 52U;
    double rest = 0;
    memcpy(&rest, &scale_bits, sizeof rest);
    rest *= term;
    int64_t digit = (int64_t)rest;
    sum->digit[2] += digit;
    sum->terms++;
    rest -= (double)digit;
    if (fabs(rest) > 0) { /* counts and levels end here */
        rest *= 0x1p36;
        digit = (int64_t)rest;
        sum->digit[1] += digit;
        sum->digit[0] += (int64_t)((rest - (double)digit) * 0x1p36);
    }
}

/* The sum that the terms of both would give. */
static inline void m2_sum_join(m2_sum *sum, m2_sum other) {
    if (other.top_bit > sum->top_bit) {
        m2_sum lower = *sum;
        *sum = other;
        other = lower;
    }
    size_t shift = (sum->top_bit - other.top_bit) / M2_DIGIT_BITS;
    for (size_t i = shift; i < 3; i++) {
        sum->digit[i - shift] += other.digit[i];
    }
    sum->terms += other.terms;
}

/* Wider than a double, so that the mean of equal terms is that term and ties stay ties. */
static inline long double m2_sum_total(const m2_sum *sum) {
    const long double base = (long double)((uint64_t)1 << M2_DIGIT_BITS);
    long double digits = ((long double)sum->digit[2] * base + sum->digit[1]) * base + sum->digit[0];
    return ldexpl(digits, (int)sum->top_bit - 3 * M2_DIGIT_BITS - M2_PLACE_BIAS);
}

#endif
