/* One block's fit and shrinkage, on taus made from a known surface. */
#include "reference_tables.h"

#include "base/blas.h"
#include "base/hash.h"
#include "bridge/bridges.h"
#include "surfaces/shrink.h"
#include "surfaces/surface.h"

#include <string.h>

enum { TIMES = 21, CELLS = TIMES * TIMES, SPLINES = 9, DRAWS = 2, LAYERS = 1 + DRAWS };

typedef struct {
    m2_pieces pieces[TIMES];
    double terms[TIMES][M2_HERMITE_TERMS];
} variable;

typedef struct {
    double grid[TIMES];
    variable side[2];
    bool marginal;
    size_t draws;
    double truth[CELLS], tau[CELLS], weight[CELLS];
    double layers[LAYERS][CELLS]; /* the fitted surface, then the draws */
    m2_penalties penalties;
} block;

static double wobble(uint64_t seed, size_t index) {
    return sqrt(12) * (m2_hash_uniform(m2_hash_mix(seed, index)) - 0.5);
}

static m2_bridges *bridges_of(const block *b, m2_bridge_cohort *cohort, m2_arena *arena) {
    *cohort = (m2_bridge_cohort){b->side[0].pieces, b->side[1].pieces, b->side[0].terms[0],
                                 b->side[1].terms[0], NULL};
    return m2_bridges_create(arena, TIMES, TIMES, cohort, 1);
}

/* A truncated variable against a continuous one. Tau has white noise of this SD, and so have the draws. */
static void make_block(double (*truth)(double, double), double noise, double unevenness, block *b) {
    *b = (block){.draws = DRAWS};
    for (size_t t = 0; t < TIMES; t++) {
        b->grid[t] = ((double)t + unevenness * wobble(1, t)) / (TIMES - 1);
        b->side[0].pieces[t] = (m2_pieces){.count = 2, .run = 1, .run_place = {b->grid[t] - 0.5, INFINITY}};
        b->side[1].pieces[t] = (m2_pieces){.count = 1, .run = 0, .run_place = {-INFINITY, INFINITY}};
        m2_hermite_terms(&b->side[0].pieces[t], b->side[0].terms[t]);
        m2_hermite_terms(&b->side[1].pieces[t], b->side[1].terms[t]);
    }
    for (size_t cell = 0; cell < CELLS; cell++) {
        b->truth[cell] = truth(b->grid[cell / TIMES], b->grid[cell % TIMES]);
    }
    m2_arena arena = {0};
    m2_bridge_cohort cohort;
    m2_bridges_evaluate(bridges_of(b, &cohort, &arena), b->truth, b->tau, b->weight);
    m2_arena_free(&arena);
    for (size_t cell = 0; cell < CELLS; cell++) {
        b->weight[cell] = cell % 17 == 3 ? 0 : 1 / (noise * noise);
        b->tau[cell] += noise * wobble(2, cell);
        for (size_t draw = 0; draw < DRAWS; draw++) {
            b->layers[1 + draw][cell] = noise * wobble(3 + draw, cell);
        }
    }
}

/* NOLINTNEXTLINE(readability-non-const-parameter): an adder has this type */
static void add_alone(const void *context, double *values, size_t count) {
    (void)context;
    (void)values;
    (void)count;
}

static void evaluate(void *bridges, const double *rho, double *tau, double *slope) {
    m2_bridges_evaluate(bridges, rho, tau, slope);
}

static m2_surface_ending fit(block *b) {
    m2_arena arena = {0};
    m2_error error;
    m2_surface_basis basis;
    m2_bridge_cohort cohort;
    assert_int_equal(m2_surface_basis_create(b->grid, TIMES, SPLINES,
                                             b->marginal ? M2_OWN_CORRELATION : M2_CROSS_SURFACE,
                                             b->draws > 0, &arena, &basis, &error),
                     M2_OK);
    const m2_surface_data data = {.rows = {0, TIMES},
                                  .adder = {add_alone, NULL},
                                  .bridge = {evaluate, bridges_of(b, &cohort, &arena)},
                                  .tau = b->tau,
                                  .weight = b->weight,
                                  .draws = b->draws,
                                  .noise = (double *)b->layers + CELLS,
                                  .law = M2_FALLS_LINEARLY};
    m2_surface *surface = m2_surface_create(&basis, &data, &arena);
    b->penalties = m2_surface_fit(surface, M2_NEW(&arena, double, basis.parameters), b->layers[0]);
    const m2_surface_ending ending = m2_surface_ending_of(surface);
    m2_arena_free(&arena);
    return ending;
}

static double error_of(const block *b) {
    double sum = 0;
    for (size_t cell = 0; cell < CELLS; cell++) {
        sum += (b->layers[0][cell] - b->truth[cell]) * (b->layers[0][cell] - b->truth[cell]);
    }
    return sqrt(sum / CELLS);
}

static double delayed_ridge(double s, double t) {
    return (0.95 - 0.2 * s) * exp(-3 * fabs(t - s - 0.1));
}

static double hills(double s, double t) {
    return 0.6 * sin(9 * s) * cos(8 * t);
}

static double level(double s, double t) {
    return 0.3 + 0.1 * (t - s);
}

/* No one pair of penalties serves both. */
static void penalties_suit_the_surface_and_its_noise(void **state) {
    (void)state;
    static block b;
    make_block(hills, 0.002, 0, &b);
    assert_int_equal(fit(&b), M2_SURFACE_CONVERGED);
    assert_true(error_of(&b) < 0.02); /* 0.12 with the penalties that the search starts from */
    const m2_penalties light = b.penalties;
    make_block(level, 0.1, 0, &b);
    assert_int_equal(fit(&b), M2_SURFACE_CONVERGED);
    assert_true(b.penalties.spline > 1000 * light.spline);
}

static void a_fit_says_how_it_ended(void **state) {
    (void)state;
    static block b;
    for (size_t draws = 0; draws <= DRAWS; draws += DRAWS) {
        make_block(hills, 0.01, 0, &b);
        b.draws = draws;
        assert_int_equal(fit(&b), M2_SURFACE_CONVERGED);
        b.tau[40] = NAN; /* no step can help */
        assert_int_equal(fit(&b), M2_SURFACE_UNSETTLED);
        make_block(hills, 0.01, 0, &b);
        b.draws = draws;
        b.weight[0] *= -100; /* the equations are not definite */
        assert_int_equal(fit(&b), M2_SURFACE_SINGULAR);
        assert_near(b.layers[0][40], 0, 0);
        memset(b.weight, 0, sizeof b.weight);
        b.marginal = true;
        assert_int_equal(fit(&b), M2_SURFACE_CONVERGED);
        assert_near(b.layers[0][0], 1, 0);
        assert_near(b.layers[0][1], 0, 0);
    }
}

static void transpose(double *cells) {
    for (size_t cell = 0; cell < CELLS; cell++) {
        const size_t mirror = cell % TIMES * TIMES + cell / TIMES;
        const double kept = cells[cell];
        cells[cell] = mirror > cell ? cells[mirror] : kept;
        cells[mirror] = mirror > cell ? kept : cells[mirror];
    }
}

/* Each share is a half, so that every simplification is felt. The sums are kept. */
static void shrink(block *b, bool swapped, m2_shrink_sums *sums) {
    static double fitted[LAYERS][CELLS];
    double components[CELLS];
    double power[2][TIMES];
    double powers[2 * LAYERS * TIMES];
    double scratch[TIMES * (TIMES + 2)];
    m2_error error;
    for (size_t cell = 0; cell < CELLS; cell++) {
        components[cell] = exp(-2 * fabs(b->grid[cell / TIMES] - b->grid[cell % TIMES]));
    }
    assert_int_equal(m2_eigen(components, TIMES, power[0], &error), M2_OK);
    for (size_t a = 0; a < TIMES; a++) {
        power[1][a] = sqrt(power[0][a]);
    }
    memcpy(fitted, b->layers, sizeof fitted);
    const m2_shrinking view = {
        TIMES,           LAYERS, false,  (double *)fitted, (double *)b->layers, components, power[swapped],
        power[!swapped], NULL,   powers, scratch};
    for (m2_simplification towards = 0; towards < M2_SIMPLIFICATIONS; towards++) {
        static double before[LAYERS][CELLS];
        memcpy(before, b->layers, sizeof before);
        sums[towards] = m2_shrink_measure(&view, towards);
        m2_shrink_apply(&view, towards, towards == M2_COMMON_MARGINAL ? 0 : 0.5);
        /* What was taken away gives the sums by their definition. */
        m2_shrink_sums defined = {0};
        for (size_t i = 0; i < (size_t)LAYERS * CELLS; i++) {
            const size_t layer = i / CELLS;
            const size_t cell = i % CELLS;
            const double excess = 2 * (before[layer][cell] - b->layers[layer][cell]);
            defined.size += layer ? 0 : excess * excess;
            defined.gain +=
                excess * (layer ? fitted[layer][cell] / DRAWS : before[0][cell] - fitted[0][cell]);
        }
        assert_near(sums[towards].size, defined.size, 1e-11);
        assert_near(sums[towards].gain, defined.gain, 1e-11);
    }
}

static void swapping_the_variables_transposes_the_fit(void **state) {
    (void)state;
    static block b;
    static block swapped;
    for (size_t kind = 0; kind < 3; kind++) {
        make_block(delayed_ridge, 0.02, kind == 1 ? 0.25 : 0, &b);
        b.draws = kind == 2 ? 0 : DRAWS;
        swapped = b;
        swapped.side[0] = b.side[1];
        swapped.side[1] = b.side[0];
        double *const each[] = {swapped.tau, swapped.weight, swapped.layers[1], swapped.layers[2]};
        for (size_t i = 0; i < M2_COUNT(each); i++) {
            transpose(each[i]);
        }
        assert_int_equal(fit(&b), M2_SURFACE_CONVERGED);
        assert_int_equal(fit(&swapped), M2_SURFACE_CONVERGED);
        assert_memory_equal(&b.penalties, &swapped.penalties, sizeof b.penalties);
        assert_true(error_of(&b) < 0.05);
        m2_shrink_sums sums[2][M2_SIMPLIFICATIONS];
        shrink(&b, false, sums[0]);
        shrink(&swapped, true, sums[1]);
        for (size_t towards = 0; towards < M2_SIMPLIFICATIONS; towards++) {
            assert_near(sums[1][towards].gain, sums[0][towards].gain, 1e-9);
        }
        for (size_t layer = 0; layer < LAYERS; layer++) {
            transpose(swapped.layers[layer]);
            for (size_t cell = 0; cell < CELLS; cell++) {
                assert_near(swapped.layers[layer][cell], b.layers[layer][cell], 1e-10);
            }
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(penalties_suit_the_surface_and_its_noise),
                                       cmocka_unit_test(a_fit_says_how_it_ended),
                                       cmocka_unit_test(swapping_the_variables_transposes_the_fit)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
