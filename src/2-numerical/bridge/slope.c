/* Tau's expectation is F(rho) = E[s(X, X') s(Y, Y')], for two independent normal pairs (X, Y) and (X', Y'),
 * with s the sign of the observed difference. By Price's theorem F' = 2 E[ds/dX ds/dY], and ds/dX is a point
 * mass at each step of a margin and along X = X' in its run. A step (d, I) is an inner edge d, with the one
 * or two flats I that touch it. With phi2 the bivariate normal density and R(I, J; r) its probability of a
 * rectangle, F' is twice the sum, over the pieces of the two margins, of
 *
 *     step (d, I), step (e, J):   phi2(d, e; rho) R(I, J; rho)
 *     step (d, I), run J:         sqrt(2) phi2(d, 0; r) R((I - rho^2 d / q) / (sqrt(2) v), (J - rho d / q) /
 * v; r) run I, run J:               R(sqrt(2) I, sqrt(2) J; rho) / (pi sqrt(1 - rho^2))
 *
 * where r = rho / sqrt(2), q = 2 - rho^2 and v^2 = (1 - rho^2) / q. */
#include "bridge/slope.h"

#include "base/vectors.h"

/* Terms with a smaller density add nothing that the sum keeps. */
static const double negligible_density = 1e-12;

typedef struct {
    double at;
    m2_interval flats;
} step;

/* The sum so far, at each rho. */
typedef struct {
    m2_instructions instructions;
    m2_points rho, sum;
} summing;

static step step_at(const m2_pieces *pieces, size_t edge) {
    return (step){m2_piece_edge(pieces, edge),
                  {m2_piece_edge(pieces, edge - 1 == pieces->run ? edge : edge - 1),
                   m2_piece_edge(pieces, edge == pieces->run ? edge : edge + 1)}};
}

static inline void set_limits(m2_limits *limits, size_t point, m2_interval interval, double mean,
                              double scale) {
    limits->lower.at[point] = (interval.lower - mean) * scale;
    limits->upper.at[point] = (interval.upper - mean) * scale;
}

static inline double density(double x, double y, double rho) {
    const double precision = 1 / ((1 - rho) * (1 + rho));
    return m2_vector_exp(-(x * x - 2 * rho * x * y + y * y) * precision / 2) * sqrt(precision) *
           (1 / (2 * M_PI));
}

/* Adds factor * R(x, y; r). */
static void add_term(summing *slope, const m2_points *factor, const m2_limits *x, const m2_limits *y,
                     const m2_points *r) {
    size_t felt = 0;
    for (size_t i = 0; i < M2_POINTS; i++) {
        felt += factor->at[i] > negligible_density;
    }
    if (felt > 0) {
        const m2_points rectangle = m2_bivariate_rectangle(slope->instructions, x, y, r);
        for (size_t i = 0; i < M2_POINTS; i++) {
            slope->sum.at[i] += 2 * factor->at[i] * rectangle.at[i];
        }
    }
}

static void add_step_with_step(summing *slope, step a, step b) {
    m2_points factor;
    m2_limits x;
    m2_limits y;
#pragma omp simd
    for (size_t i = 0; i < M2_POINTS; i++) {
        factor.at[i] = density(a.at, b.at, slope->rho.at[i]);
        set_limits(&x, i, a.flats, 0, 1);
        set_limits(&y, i, b.flats, 0, 1);
    }
    add_term(slope, &factor, &x, &y, &slope->rho);
}

static void add_step_with_run(summing *slope, step a, m2_interval run) {
    m2_points factor;
    m2_points r;
    m2_limits x;
    m2_limits y;
#pragma omp simd
    for (size_t i = 0; i < M2_POINTS; i++) {
        const double rho = slope->rho.at[i];
        const double q = 2 - rho * rho;
        const double scale = sqrt(q / ((1 - rho) * (1 + rho)));
        r.at[i] = rho * M_SQRT1_2;
        factor.at[i] = M_SQRT2 * density(a.at, 0, r.at[i]);
        set_limits(&x, i, a.flats, rho * (rho * a.at / q), M_SQRT1_2 * scale);
        set_limits(&y, i, run, rho * a.at / q, scale);
    }
    add_term(slope, &factor, &x, &y, &r);
}

static void add_run_with_run(summing *slope, m2_interval a, m2_interval b) {
    m2_points factor;
    m2_limits x;
    m2_limits y;
#pragma omp simd
    for (size_t i = 0; i < M2_POINTS; i++) {
        factor.at[i] = 1 / (M_PI * sqrt((1 - slope->rho.at[i]) * (1 + slope->rho.at[i])));
        set_limits(&x, i, a, 0, M_SQRT2);
        set_limits(&y, i, b, 0, M_SQRT2);
    }
    add_term(slope, &factor, &x, &y, &slope->rho);
}

static void add_all(summing *slope, const m2_pieces *a, const m2_pieces *b) {
    for (size_t i = 1; i < a->count; i++) {
        for (size_t k = 1; k < b->count; k++) {
            add_step_with_step(slope, step_at(a, i), step_at(b, k));
        }
        if (b->run != M2_NO_RUN) {
            add_step_with_run(slope, step_at(a, i), b->run_place);
        }
    }
    for (size_t k = 1; a->run != M2_NO_RUN && k < b->count; k++) {
        add_step_with_run(slope, step_at(b, k), a->run_place);
    }
    if (a->run != M2_NO_RUN && b->run != M2_NO_RUN) {
        add_run_with_run(slope, a->run_place, b->run_place);
    }
}
M2_VARIANTS(add_all, (summing * slope, const m2_pieces *a, const m2_pieces *b), (slope, a, b));

m2_points m2_bridge_slope(m2_instructions instructions, const m2_pieces *a, const m2_pieces *b,
                          const m2_points *rho) {
    summing slope = {instructions, *rho, {{0}}};
    add_all_in[instructions](&slope, a, b);
    return slope.sum;
}
