#include "simulate/process.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

enum { VARIABLES = 5, TIMES = 6, COLUMNS = VARIABLES * TIMES, CURVES = 4000 };

static m2_scenario *create(m2_scenario_kind kind, uint64_t seed, m2_arena *arena) {
    m2_scenario *scenario = NULL;
    m2_error error;
    m2_scenario_design design = {.kind = kind, .variables = VARIABLES, .times = TIMES, .seed = seed};
    assert_int_equal(m2_scenario_create(design, arena, &scenario, &error), M2_OK);
    return scenario;
}

static void draws_have_the_true_correlation(void **state) {
    (void)state;
    static double truth[COLUMNS][COLUMNS];
    static double latent[CURVES][COLUMNS];
    for (m2_scenario_kind kind = M2_STATIONARY; m2_scenario_names[kind]; kind++) {
        m2_arena arena = {0};
        m2_scenario *scenario = create(kind, 3, &arena);
        m2_scenario_correlation(scenario, (m2_range){0, COLUMNS}, (double *)truth);
        m2_scenario_draw(scenario, (m2_range){0, CURVES}, (double *)latent, NULL);
        for (size_t a = 0; a < COLUMNS; a++) {
            for (size_t b = 0; b <= a; b++) {
                double mean = 0;
                for (size_t i = 0; i < CURVES; i++) {
                    mean += latent[i][a] * latent[i][b] / CURVES;
                }
                assert_true(truth[a][b] == truth[b][a]);
                assert_true(fabs(mean - truth[a][b]) < 5 * sqrt((1 + truth[a][b] * truth[a][b]) / CURVES));
            }
        }
        m2_arena_free(&arena);
    }
}

static void matern_terms_sum_to_the_formula(void **state) {
    (void)state;
    const size_t grids[] = {2, 16, 200};
    for (size_t g = 0; g < M2_COUNT(grids); g++) {
        m2_arena arena = {0};
        m2_error error;
        m2_process process = {.design = {.variables = VARIABLES, .times = grids[g], .seed = g}};
        assert_int_equal(m2_build_matern(&process, &arena, &error), M2_OK);
        size_t columns = VARIABLES * grids[g];
        double *row = M2_NEW(&arena, double, columns);
        for (size_t column = 0; column < columns; column += grids[g]) {
            process.covariance(&process, column, (m2_range){0, VARIABLES}, row);
            for (size_t other = 0; other < columns; other++) {
                for (const m2_term *term = process.terms; term; term = term->next) {
                    row[other] -= m2_term_covariance(term, column, other);
                }
                assert_true(fabs(row[other]) < 1e-7);
            }
        }
        m2_arena_free(&arena);
    }
}

static void bumps_give_the_gaussian_kernel(void **state) {
    (void)state;
    double position[] = {-1.3, -1.29, 0, 0.2, 0.95, 2.5, 7};
    double gain[] = {1, 1, 1, 1, 1, 1, 1};
    m2_term term = {.kernel = M2_GAUSSIAN,
                    .variables = 1,
                    .times = M2_COUNT(gain),
                    .run = 1,
                    .gain = gain,
                    .position = position};
    m2_arena arena = {0};
    m2_error error;
    assert_int_equal(m2_term_prepare(&term, &arena, &error), M2_OK);
    for (size_t s = 0; s < term.times; s++) {
        for (size_t t = s; t < term.times; t++) {
            size_t offset = term.first_normal[t] - term.first_normal[s];
            double product = 0;
            for (size_t b = offset; b < M2_BUMPS; b++) {
                product += term.weights[s * M2_BUMPS + b] * term.weights[t * M2_BUMPS + b - offset];
            }
            assert_true(fabs(product - exp(-pow(position[t] - position[s], 2) / 2)) < 1e-7);
        }
    }
    m2_arena_free(&arena);
}

static void a_curve_depends_only_on_seed_and_index(void **state) {
    (void)state;
    for (m2_scenario_kind kind = M2_STATIONARY; m2_scenario_names[kind]; kind++) {
        m2_arena arena = {0};
        double all[20][COLUMNS];
        double some[9][COLUMNS];
        m2_scenario_draw(create(kind, 1, &arena), (m2_range){0, 20}, (double *)all, NULL);
        m2_scenario_draw(create(kind, 1, &arena), (m2_range){11, 20}, (double *)some, NULL);
        assert_memory_equal(all[11], some, sizeof some);
        m2_scenario_draw(create(kind, 2, &arena), (m2_range){11, 20}, (double *)some, NULL);
        assert_memory_not_equal(all[11], some, sizeof some[0]);
        m2_arena_free(&arena);
    }
}

static m2_scenario *create_people(m2_people_design people, m2_arena *arena) {
    m2_scenario *scenario = NULL;
    m2_error error;
    m2_scenario_design design = {M2_DAILY, VARIABLES, TIMES, .seed = 5, .people = people};
    assert_int_equal(m2_scenario_create(design, arena, &scenario, &error), M2_OK);
    return scenario;
}

/* A subject's first and third days have the covariance B + r^2 W, and the third with itself B + W. */
static void days_share_their_subject_and_carry_over(void **state) {
    (void)state;
    static double between[COLUMNS][COLUMNS];
    static double within[COLUMNS][COLUMNS];
    static double latent[CURVES][3][COLUMNS];
    const m2_people_design designs[] = {{CURVES, 3, 3, .carryover = 0.7},
                                        {CURVES, 3, 3, .set_icc = true, .icc = 0},
                                        {CURVES, 3, 3, .rough = true, .set_icc = true, .icc = 0.9}};
    for (size_t d = 0; d < M2_COUNT(designs); d++) {
        m2_arena arena = {0};
        m2_scenario *scenario = create_people(designs[d], &arena);
        m2_scenario_between(scenario, (m2_range){0, COLUMNS}, (double *)between);
        m2_scenario_within(scenario, (m2_range){0, COLUMNS}, (double *)within);
        m2_scenario_draw(scenario, (m2_range){0, m2_scenario_curves(scenario)}, (double *)latent, NULL);
        double icc = 0;
        for (size_t a = 0; a < COLUMNS; a++) {
            icc += between[a][a] / COLUMNS;
            assert_true(fabs(between[a][a] + within[a][a] - 1) < 1e-12);
            for (size_t b = 0; b < COLUMNS; b++) {
                double apart = -between[a][b] - pow(designs[d].carryover, 2) * within[a][b];
                double together = -between[a][b] - within[a][b];
                for (size_t i = 0; i < CURVES; i++) {
                    apart += latent[i][0][a] * latent[i][2][b] / CURVES;
                    together += latent[i][2][a] * latent[i][2][b] / CURVES;
                }
                assert_true(fmax(fabs(apart), fabs(together)) < 4 * sqrt(2.0 / CURVES));
            }
        }
        assert_true(!designs[d].set_icc || fabs(icc - designs[d].icc) < 1e-12);
        m2_arena_free(&arena);
    }
}

static void a_day_is_the_same_wherever_drawing_starts(void **state) {
    (void)state;
    m2_arena arena = {0};
    m2_scenario *scenario =
        create_people((m2_people_design){20, 1, 12, .carryover = 0.4, .effect = 1}, &arena);
    double all[20][COLUMNS];
    m2_scenario_draw(scenario, (m2_range){0, 20}, NULL, (double *)all);
    for (size_t step = 0; step < 20; step++) {
        double one[COLUMNS];
        size_t curve = step * 7 % 20;
        m2_scenario_draw(scenario, (m2_range){curve, curve + 1}, NULL, one);
        assert_memory_equal(all[curve], one, sizeof one);
    }
    m2_arena_free(&arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(draws_have_the_true_correlation),
        cmocka_unit_test(matern_terms_sum_to_the_formula),
        cmocka_unit_test(bumps_give_the_gaussian_kernel),
        cmocka_unit_test(a_curve_depends_only_on_seed_and_index),
        cmocka_unit_test(days_share_their_subject_and_carry_over),
        cmocka_unit_test(a_day_is_the_same_wherever_drawing_starts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
