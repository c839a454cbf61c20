#include "bridge/bridges.h"

#include "base/blas.h"
#include "base/sizes.h"
#include "bridge/slope.h"

/* Up to this |rho| the series serves. Past it, dF/du is interpolated at Chebyshev nodes and integrated, once
 * for each cell that gets there. acos|rho| is proportional to u^2, since close cutoffs bend F near |rho| = 1.
 */
static const double series_limit = 0.8;
enum { TAIL_NODES = 16, STRIP = 16 };

typedef struct {
    double sign; /* the side of 0 that it is built for, or 0 */
    double at_limit;
    double rate[TAIL_NODES + 2]; /* Chebyshev coefficients, then two zeros */
} tail;

struct m2_bridges {
    size_t columns, cells, stride, cohort_count;
    const m2_bridge_cohort *cohorts;
    double *series; /* [(degree - 1) * stride + cell] */
    tail *tails;    /* pages of it that no cell needs are never touched */
    double chebyshev[TAIL_NODES][TAIL_NODES];
};

static void multiply_terms(const m2_bridge_cohort *cohort, size_t rows, size_t columns, size_t degree,
                           double *coefficients) {
    size_t start = m2_hermite_start(degree);
    m2_multiply(rows, columns, m2_hermite_start(degree + 1) - start,
                m2_plain(cohort->row_terms + start, M2_HERMITE_TERMS),
                m2_transposed(cohort->column_terms + start, M2_HERMITE_TERMS), 0, coefficients, columns);
}

m2_bridges *m2_bridges_create(m2_arena *arena, size_t rows, size_t columns, const m2_bridge_cohort *cohorts,
                              size_t cohort_count) {
    size_t cells = rows * columns;
    size_t stride = (m2_divide_up(cells, STRIP) | 1U) * STRIP; /* odd in strips, to spread over cache sets */
    m2_bridges *bridges = M2_NEW(arena, m2_bridges, 1);
    double *series = M2_NEW(arena, double, M2_SERIES_DEGREE *stride);
    double *own = M2_NEW(arena, double, cells);
    tail *tails = M2_NEW(arena, tail, cells);
    if (arena->failed) {
        return NULL;
    }
    *bridges = (m2_bridges){columns, cells, stride, cohort_count, cohorts, series, tails, {{0}}};
    for (size_t order = 0; order < TAIL_NODES; order++) {
        for (size_t node = 0; node < TAIL_NODES; node++) {
            bridges->chebyshev[order][node] = cos(M_PI * (double)order * ((double)node + 0.5) / TAIL_NODES);
        }
    }
    for (size_t c = 0; c < cohort_count; c++) {
        for (size_t degree = 1; degree <= M2_SERIES_DEGREE; degree++) {
            double *coefficients = series + (degree - 1) * stride;
            multiply_terms(&cohorts[c], rows, columns, degree, cohort_count == 1 ? coefficients : own);
            for (size_t cell = 0; cohort_count > 1 && cell < cells; cell++) {
                coefficients[cell] += cohorts[c].share[cell] * own[cell];
            }
        }
    }
    return bridges;
}

static double exact_slope(const m2_bridges *bridges, size_t cell, double rho) {
    double slope = 0;
    for (size_t c = 0; c < bridges->cohort_count; c++) {
        const m2_bridge_cohort *cohort = &bridges->cohorts[c];
        double share = bridges->cohort_count == 1 ? 1 : cohort->share[cell];
        if (share > 0) {
            slope += share * m2_bridge_slope(&cohort->row_pieces[cell / bridges->columns],
                                             &cohort->column_pieces[cell % bridges->columns], rho);
        }
    }
    return slope;
}

static void build_tail(m2_bridges *bridges, size_t cell, double sign) {
    tail *built = &bridges->tails[cell];
    *built = (tail){.sign = sign};
    for (size_t degree = M2_SERIES_DEGREE; degree > 0; degree--) {
        built->at_limit =
            (built->at_limit + bridges->series[(degree - 1) * bridges->stride + cell]) * sign * series_limit;
    }
    for (size_t node = 0; node < TAIL_NODES; node++) {
        double u = (1 - bridges->chebyshev[1][node]) / 2;
        double angle = acos(series_limit) * u * u;
        double rate = exact_slope(bridges, cell, sign * cos(angle)) * sin(angle) * angle / u;
        for (size_t order = 0; order < TAIL_NODES; order++) {
            built->rate[order] += rate * bridges->chebyshev[order][node] * 2 / TAIL_NODES;
        }
    }
}

static void evaluate_tail(const tail *built, double rho, double *tau, double *slope) {
    double angle = acos(fabs(rho));
    double u = sqrt(angle / acos(series_limit));
    double x = 1 - 2 * u;
    double rate = built->rate[0] / 2;
    double integral = 0;
    double previous = 1;
    double current = x;
    for (size_t order = 1; order <= TAIL_NODES; order++) {
        rate += built->rate[order] * current;
        integral += (built->rate[order - 1] - built->rate[order + 1]) / (2 * (double)order) *
                    (current - (order % 2 ? -1 : 1));
        double next = 2 * x * current - previous;
        previous = current;
        current = next;
    }
    *tau = built->at_limit + built->sign * integral;
    *slope = fmax(rate, 0) * u / (angle * sqrt((1 - rho) * (1 + rho)));
}

/* Horner's rule on a strip of cells at a time, so that the compiler vectorises it. */
static void evaluate_series(const m2_bridges *bridges, size_t first, const double *rho, double *tau,
                            double *slope) {
    size_t count = m2_min(STRIP, bridges->cells - first);
    double x[STRIP] = {0};
    double value[STRIP] = {0};
    double derivative[STRIP] = {0};
    for (size_t i = 0; i < count; i++) {
        x[i] = rho[first + i];
    }
    for (size_t degree = M2_SERIES_DEGREE; degree > 0; degree--) {
        const double *coefficients = bridges->series + (degree - 1) * bridges->stride + first;
        for (size_t i = 0; i < STRIP; i++) {
            double inner = value[i] + coefficients[i];
            derivative[i] = derivative[i] * x[i] + inner;
            value[i] = inner * x[i];
        }
    }
    for (size_t i = 0; i < count; i++) {
        tau[first + i] = value[i];
        slope[first + i] = derivative[i];
    }
}

void m2_bridges_evaluate(m2_bridges *bridges, const double *rho, double *tau, double *slope) {
    for (size_t first = 0; first < bridges->cells; first += STRIP) {
        evaluate_series(bridges, first, rho, tau, slope);
    }
    for (size_t cell = 0; cell < bridges->cells; cell++) {
        if (fabs(rho[cell]) > series_limit) {
            double sign = copysign(1, rho[cell]);
            if (bridges->tails[cell].sign != sign) {
                build_tail(bridges, cell, sign);
            }
            evaluate_tail(&bridges->tails[cell], rho[cell], &tau[cell], &slope[cell]);
        }
    }
}
