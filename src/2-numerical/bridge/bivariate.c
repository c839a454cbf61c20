/* By Owen's (1956) formula, with s = sqrt(1 - rho^2):
 *
 *     P(X < x, Y < y) = (Phi(x) + Phi(y)) / 2 - T(x, (y - rho x) / (s x)) - T(y, (x - rho y) / (s y)) - b,
 *     T(h, a) = 1 / (2 pi) * integral from 0 to a of exp(-h^2 (1 + z^2) / 2) / (1 + z^2) dz,
 *
 * where b is 1/2 if x and y differ in sign, and else 0. No loop over the points has a branch. */
#include "bridge/bivariate.h"

#include "base/sizes.h"
#include "base/vectors.h"

/* Phi(-|x|), within 1e-12. The polynomial interpolates Phi(-x) exp(x^2 / 2) at 13 Chebyshev nodes of
 * y = (x - 4) / (x + 4), for x from 0 to 8. */
static inline double tail_beyond(double x) {
    static const double coefficients[] = {
        1.2229574097251902e-06,  1.3450235524836288e-05, 3.4583183618095843e-05, -4.4917214434636067e-05,
        -0.00018850169264572215, 0.00063825353239690659, 0.00050761325102550124, -0.0084920341032759111,
        0.030864807047311163,    -0.071707409686020657,  0.1243792551912811,     -0.17039772152264654,
        0.094410641302626636};
    const double y = (fabs(x) - 4) / (fabs(x) + 4);
    double sum = 0;
#pragma GCC unroll 13
    for (size_t i = 0; i < M2_COUNT(coefficients); i++) {
        sum = sum * y + coefficients[i];
    }
    return sum * m2_vector_exp(-x * x / 2);
}

/* T(h, a) for 0 <= a <= 1, where its integrand is smooth enough for eight Gauss-Legendre nodes. */
static inline double narrow_owen(double h, double a) {
    static const double nodes[] = {0.1834346424956498, 0.5255324099163290, 0.7966664774136267,
                                   0.9602898564975363};
    static const double weights[] = {0.3626837833783620, 0.3137066458778873, 0.2223810344533745,
                                     0.1012285362903763};
    double sum = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < M2_COUNT(nodes); i++) {
        const double low = 1 + a * a * ((1 - nodes[i]) * (1 - nodes[i]) / 4);
        const double high = 1 + a * a * ((1 + nodes[i]) * (1 + nodes[i]) / 4);
        sum += weights[i] *
               (high * m2_vector_exp(-h * h / 2 * low) + low * m2_vector_exp(-h * h / 2 * high)) /
               (low * high);
    }
    return a * sum * (1 / (4 * M_PI));
}

/* Adds the terms in h: Phi(h) / 2 - T(h, k / h) - b / 2. Where |k| > |h|, T follows from T(k, h / k). */
static inline void add_half(const m2_points *x, const m2_points *y, const m2_points *rho, double factor,
                            m2_points *restrict sum) {
    const double nearly_zero = 1e-100; /* the formula is 0 / 0 at the origin, and continuous */
#pragma omp simd
    for (size_t i = 0; i < M2_POINTS; i++) {
        const double h = x->at[i] == 0 ? nearly_zero : x->at[i];
        const double other = y->at[i] == 0 ? nearly_zero : y->at[i];
        const double k = (other - rho->at[i] * h) / sqrt((1 - rho->at[i]) * (1 + rho->at[i]));
        const double larger = fabs(k) > fabs(h) ? fabs(k) : fabs(h);
        const double smaller = fabs(k) > fabs(h) ? fabs(h) : fabs(k);
        const double tail_h = tail_beyond(h);
        const double tail_k = tail_beyond(k);
        const double narrow = narrow_owen(larger, smaller / larger);
        const double owen = fabs(k) > fabs(h) ? (tail_h + tail_k) / 2 - tail_h * tail_k - narrow : narrow;
        sum->at[i] += factor * ((h < 0 ? tail_h : 1 - tail_h) / 2 - (h * k < 0 ? -owen : owen) -
                                (h * other < 0 ? 0.25 : 0));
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
#pragma omp simd
        for (size_t i = 0; i < M2_POINTS; i++) {
            const double tail = tail_beyond(least->at[i] < 30 ? least->at[i] : 30);
            sum->at[i] += factor * (least->at[i] < 0 ? tail : 1 - tail);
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
