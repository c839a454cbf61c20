/* By Owen's (1956) formula, with s = sqrt(1 - rho^2):
 *
 *     P(X < x, Y < y) = (Phi(x) + Phi(y)) / 2 - T(x, (y - rho x) / (s x)) - T(y, (x - rho y) / (s y)) - b,
 *     T(h, a) = 1 / (2 pi) * integral from 0 to a of exp(-h^2 (1 + z^2) / 2) / (1 + z^2) dz,
 *
 * where b is 1/2 if x and y differ in sign, and else 0. The loops over the points are innermost and have no
 * branches, so that they vectorise. */
#include "bridge/bivariate.h"

#include "base/sizes.h"
#include "base/vectors.h"

/* Phi(-|x|), within 1e-12. The polynomial interpolates Phi(-x) exp(x^2 / 2) at 13 Chebyshev nodes of
 * y = (x - 4) / (x + 4), for x from 0 to 8. */
static inline m2_points tail_beyond(const m2_points *x) {
    static const double coefficients[] = {
        1.2229574097251902e-06,  1.3450235524836288e-05, 3.4583183618095843e-05, -4.4917214434636067e-05,
        -0.00018850169264572215, 0.00063825353239690659, 0.00050761325102550124, -0.0084920341032759111,
        0.030864807047311163,    -0.071707409686020657,  0.1243792551912811,     -0.17039772152264654,
        0.094410641302626636};
    m2_points y;
    m2_points tail = {{0}};
#pragma omp simd
    for (size_t i = 0; i < M2_POINTS; i++) {
        y.at[i] = 1 - 8 / (fabs(x->at[i]) + 4);
    }
    for (size_t power = 0; power < M2_COUNT(coefficients); power++) {
#pragma omp simd
        for (size_t i = 0; i < M2_POINTS; i++) {
            tail.at[i] = tail.at[i] * y.at[i] + coefficients[power];
        }
    }
#pragma omp simd
    for (size_t i = 0; i < M2_POINTS; i++) {
        tail.at[i] *= m2_vector_exp(-x->at[i] * x->at[i] / 2);
    }
    return tail;
}

/* T(h, a) for 0 <= a <= 1, where its integrand is smooth enough for eight Gauss-Legendre nodes. */
static inline m2_points narrow_owen(const m2_points *h, const m2_points *a) {
    static const double nodes[] = {0.1834346424956498, 0.5255324099163290, 0.7966664774136267,
                                   0.9602898564975363};
    static const double weights[] = {0.3626837833783620, 0.3137066458778873, 0.2223810344533745,
                                     0.1012285362903763};
    m2_points sum = {{0}};
    for (size_t node = 0; node < M2_COUNT(nodes); node++) {
        const double below = (1 - nodes[node]) * (1 - nodes[node]) / 4;
        const double above = (1 + nodes[node]) * (1 + nodes[node]) / 4;
        const double weight = weights[node] * (1 / (4 * M_PI));
#pragma omp simd
        for (size_t i = 0; i < M2_POINTS; i++) {
            const double low = 1 + a->at[i] * a->at[i] * below;
            const double high = 1 + a->at[i] * a->at[i] * above;
            const double rate = -h->at[i] * h->at[i] / 2;
            sum.at[i] += weight * a->at[i] *
                         (high * m2_vector_exp(rate * low) + low * m2_vector_exp(rate * high)) / (low * high);
        }
    }
    return sum;
}

/* Adds the terms in h: Phi(h) / 2 - T(h, k / h) - b / 2. Where |k| > |h|, T follows from T(k, h / k). */
static inline void add_half(const m2_points *x, const m2_points *y, const m2_points *rho, double factor,
                            m2_points *restrict sum) {
    const double nearly_zero = 1e-30; /* the formula is 0 / 0 at the origin, and continuous */
    m2_points h;
    m2_points k;
    m2_points larger;
    m2_points ratio;
#pragma omp simd
    for (size_t i = 0; i < M2_POINTS; i++) {
        const double other = y->at[i] + nearly_zero;
        h.at[i] = x->at[i] + nearly_zero;
        k.at[i] = (other - rho->at[i] * h.at[i]) / sqrt((1 - rho->at[i]) * (1 + rho->at[i]));
        larger.at[i] = fabs(k.at[i]) > fabs(h.at[i]) ? fabs(k.at[i]) : fabs(h.at[i]);
        ratio.at[i] = fabs(h.at[i] * k.at[i]) / (larger.at[i] * larger.at[i]);
        sum->at[i] -= factor * (0.125 - copysign(0.125, h.at[i] * other));
    }
    const m2_points tail_h = tail_beyond(&h);
    const m2_points tail_k = tail_beyond(&k);
    const m2_points narrow = narrow_owen(&larger, &ratio);
#pragma omp simd
    for (size_t i = 0; i < M2_POINTS; i++) {
        const double wide = (tail_h.at[i] + tail_k.at[i]) / 2 - tail_h.at[i] * tail_k.at[i] - narrow.at[i];
        const double owen = larger.at[i] > fabs(h.at[i]) ? wide : narrow.at[i];
        sum->at[i] += factor * (0.25 + copysign(0.5, h.at[i]) * (0.5 - tail_h.at[i]) -
                                copysign(1, h.at[i] * k.at[i]) * owen);
    }
}

/* Adds factor * P(X < x, Y < y). */
static inline void add_corner(const m2_points *x, const m2_points *y, const m2_points *rho, double factor,
                              m2_points *restrict sum) {
    if (isfinite(x->at[0]) && isfinite(y->at[0])) {
#pragma GCC unroll 1
        for (size_t half = 0; half < 2; half++) {
            add_half(half ? y : x, half ? x : y, rho, factor, sum);
        }
    } else if (x->at[0] > -INFINITY && y->at[0] > -INFINITY) {
        const m2_points *least = isfinite(x->at[0]) ? x : y;
        const m2_points tail = isfinite(least->at[0]) ? tail_beyond(least) : (m2_points){{0}};
#pragma omp simd
        for (size_t i = 0; i < M2_POINTS; i++) {
            sum->at[i] += factor * (0.5 + copysign(1, least->at[i]) * (0.5 - tail.at[i]));
        }
    }
}

static void add_rectangle(const m2_limits *x, const m2_limits *y, const m2_points *rho, m2_points *sum) {
#pragma GCC unroll 1
    for (size_t corner = 0; corner < 4; corner++) {
        add_corner(corner / 2 ? &x->lower : &x->upper, corner % 2 ? &y->lower : &y->upper, rho,
                   corner / 2 == corner % 2 ? 1 : -1, sum);
    }
}
M2_VARIANTS(add_rectangle, (const m2_limits *x, const m2_limits *y, const m2_points *rho, m2_points *sum),
            (x, y, rho, sum));

m2_points m2_bivariate_rectangle(m2_instructions instructions, const m2_limits *x, const m2_limits *y,
                                 const m2_points *rho) {
    m2_points sum = {{0}};
    add_rectangle_in[instructions](x, y, rho, &sum);
    return sum;
}
