/* Up to |rho| = M2_SERIES_LIMIT, with A and B the Hermite terms of a cell's two columns,
 *
 *     F(rho) = sum over degrees d of rho^d (A[d] . B[d]).
 *
 * The coefficients are made anew each time, a patch of cells at once and only to the degree that the patch
 * needs. That is quicker than reading them back from memory. A cell past the limit gets a tail, and keeps it.
 */
#include "bridge/bridges.h"

#include "base/sizes.h"
#include "base/vectors.h"
#include "bridge/slope.h"
#include "bridge/tail.h"

/* A patch's sums fill eight vector registers. The terms of a band of rows stay in the second cache. */
enum { ROWS = 4, QUADS = 2, COLUMNS = 4 * QUADS, BAND = 64 };

/* The series stops once |rho|^d is below this. The coefficients left out are about 0.01 or less. */
static const double negligible_power = 1e-9;

struct m2_bridges {
    m2_instructions instructions;
    size_t rows, columns, cohort_count;
    const m2_bridge_cohort *cohorts;
    m2_tail *tails; /* pages of it that no cell needs are never touched */
    m2_tail_rule rule;
};

typedef struct {
    const m2_bridges *bridges;
    const double *rho;
    double *tau, *slope;
} evaluation;

/* One cohort's terms for a strip of columns, side by side. */
typedef struct {
    size_t cohort, filled;
    m2_range columns;
    _Alignas(64) double terms[M2_HERMITE_TERMS][COLUMNS];
} strip;

typedef struct {
    _Alignas(64) double at[ROWS][COLUMNS];
} patch;

m2_bridges *m2_bridges_create(m2_arena *arena, size_t rows, size_t columns, const m2_bridge_cohort *cohorts,
                              size_t cohort_count) {
    m2_bridges *bridges = M2_NEW(arena, m2_bridges, 1);
    m2_tail *tails = M2_NEW(arena, m2_tail, rows * columns);
    if (arena->failed) {
        return NULL;
    }
    *bridges = (m2_bridges){m2_best_instructions(), rows, columns, cohort_count, cohorts, .tails = tails};
    m2_tail_rule_create(&bridges->rule);
    return bridges;
}

/* Loads a patch's rho, held to the limit, and gives the degree that it needs. */
static size_t load_patch(const evaluation *job, m2_range rows, m2_range columns, patch *x) {
    double largest = 0;
    double *flat = (double *)x;
    *x = (patch){{{0}}};
    for (size_t r = 0; r < m2_length(rows); r++) {
        const double *rho = job->rho + (rows.begin + r) * job->bridges->columns + columns.begin;
#pragma omp simd
        for (size_t c = 0; c < COLUMNS; c++) {
            if (c < m2_length(columns)) {
                x->at[r][c] = rho[c];
            }
        }
    }
#pragma omp simd reduction(max : largest)
    for (size_t i = 0; i < (size_t)ROWS * COLUMNS; i++) {
        flat[i] = flat[i] > M2_SERIES_LIMIT ? M2_SERIES_LIMIT : flat[i];
        flat[i] = flat[i] < -M2_SERIES_LIMIT ? -M2_SERIES_LIMIT : flat[i];
        largest = fabs(flat[i]) > largest ? fabs(flat[i]) : largest;
    }
    const double degree = largest > 0 ? 1 + log(negligible_power) / log(largest) : 1;
    return m2_min((size_t)degree, M2_SERIES_DEGREE);
}

static void fill_strip(const m2_bridge_cohort *cohort, size_t degree, strip *across) {
    const size_t needed = m2_hermite_start(degree + 1);
    for (size_t c = 0; across->filled < needed && c < COLUMNS; c++) {
        const size_t column = m2_min(across->columns.begin + c, across->columns.end - 1);
        const double *terms = cohort->column_terms + column * M2_HERMITE_TERMS;
        for (size_t term = across->filled; term < needed; term++) {
            across->terms[term][c] = terms[term];
        }
    }
    across->filled = m2_max(across->filled, needed);
}

/* Horner's rule for F and F' together. */
static void sum_series(const double *const down[ROWS], const strip *across, size_t degree, const patch *x,
                       patch *value, patch *derivative) {
    m2_quad sum[ROWS * QUADS] = {{0}};
    m2_quad rate[ROWS * QUADS] = {{0}};
    const m2_quad *at = (const m2_quad *)x;
    for (; degree > 0; degree--) {
        for (size_t term = m2_hermite_start(degree); term < m2_hermite_start(degree + 1); term++) {
#pragma GCC unroll 8
            for (size_t i = 0; i < M2_COUNT(sum); i++) {
                sum[i] += down[i / QUADS][term] * ((const m2_quad *)across->terms[term])[i % QUADS];
            }
        }
#pragma GCC unroll 8
        for (size_t i = 0; i < M2_COUNT(sum); i++) {
            rate[i] = rate[i] * at[i] + sum[i];
            sum[i] *= at[i];
        }
    }
#pragma GCC unroll 8
    for (size_t i = 0; i < M2_COUNT(sum); i++) {
        ((m2_quad *)value)[i] = sum[i];
        ((m2_quad *)derivative)[i] = rate[i];
    }
}

static void add_patch(const evaluation *job, m2_range rows, strip *across) {
    const m2_bridges *bridges = job->bridges;
    const m2_bridge_cohort *cohort = &bridges->cohorts[across->cohort];
    const size_t width = m2_length(across->columns);
    const double *down[ROWS];
    patch x;
    patch value;
    patch derivative;
    for (size_t r = 0; r < ROWS; r++) {
        down[r] = cohort->row_terms + m2_min(rows.begin + r, rows.end - 1) * M2_HERMITE_TERMS;
    }
    const size_t degree = load_patch(job, rows, across->columns, &x);
    fill_strip(cohort, degree, across);
    sum_series(down, across, degree, &x, &value, &derivative);
    for (size_t r = 0; r < m2_length(rows); r++) {
        const size_t first = (rows.begin + r) * bridges->columns + across->columns.begin;
        double *tau = job->tau + first;
        double *slope = job->slope + first;
        if (bridges->cohort_count == 1 && width == COLUMNS) {
            memcpy(tau, value.at[r], sizeof value.at[r]);
            memcpy(slope, derivative.at[r], sizeof derivative.at[r]);
            continue;
        }
        for (size_t c = 0; c < width; c++) {
            const double share = bridges->cohort_count == 1 ? 1 : cohort->share[first + c];
            tau[c] = (across->cohort ? tau[c] : 0) + share * value.at[r][c];
            slope[c] = (across->cohort ? slope[c] : 0) + share * derivative.at[r][c];
        }
    }
}

static void evaluate_series(const evaluation *job, m2_range band) {
    const m2_bridges *bridges = job->bridges;
    strip across;
    for (across.cohort = 0; across.cohort < bridges->cohort_count; across.cohort++) {
        for (size_t column = 0; column < bridges->columns; column += COLUMNS) {
            across.columns = (m2_range){column, m2_min(column + COLUMNS, bridges->columns)};
            across.filled = 0;
            for (size_t row = band.begin; row < band.end; row += ROWS) {
                add_patch(job, (m2_range){row, m2_min(row + ROWS, band.end)}, &across);
            }
        }
    }
}
M2_VARIANTS(evaluate_series, (const evaluation *job, m2_range band), (job, band));

static m2_tail build_tail(const m2_bridges *bridges, size_t cell, double sign) {
    m2_points slope = {{0}};
    for (size_t c = 0; c < bridges->cohort_count; c++) {
        const m2_bridge_cohort *cohort = &bridges->cohorts[c];
        const double share = bridges->cohort_count == 1 ? 1 : cohort->share[cell];
        if (share > 0) {
            const m2_points own = m2_bridge_slope(
                bridges->instructions, &cohort->row_pieces[cell / bridges->columns],
                &cohort->column_pieces[cell % bridges->columns], &bridges->rule.rho[sign < 0]);
            for (size_t node = 0; node < M2_POINTS; node++) {
                slope.at[node] += share * own.at[node];
            }
        }
    }
    return m2_tail_create(&bridges->rule, sign, &slope);
}

void m2_bridges_evaluate(m2_bridges *bridges, const double *rho, double *tau, double *slope) {
    for (size_t row = 0; row < bridges->rows; row += BAND) {
        const m2_range band = {row, m2_min(row + BAND, bridges->rows)};
        evaluate_series_in[bridges->instructions](&(evaluation){bridges, rho, tau, slope}, band);
        for (size_t cell = band.begin * bridges->columns; cell < band.end * bridges->columns; cell++) {
            if (fabs(rho[cell]) > M2_SERIES_LIMIT) {
                const double sign = copysign(1, rho[cell]);
                if (bridges->tails[cell].sign != sign) {
                    bridges->tails[cell] = build_tail(bridges, cell, sign);
                }
                m2_tail_evaluate(&bridges->tails[cell], rho[cell], &tau[cell], &slope[cell]);
            }
        }
    }
}
