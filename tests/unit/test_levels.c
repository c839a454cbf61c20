#include "reference_tables.h"

#include "base/hash.h"
#include "levels/between.h"
#include "levels/carryover.h"
#include "levels/moments.h"
#include "levels/score_bridge.h"

#include <string.h>

static uint64_t drawn;

static double uniform(void) {
    return m2_hash_uniform(m2_hash_mix(7, drawn++));
}

static double normal(void) {
    return m2_normal_quantile(1e-12 + (1 - 2e-12) * uniform());
}

static const m2_level binary[] = {{0, {-INFINITY, 0.5}}, {1, {0.5, INFINITY}}};
static const m2_level ordinal[] = {{0, {-INFINITY, -0.6}}, {1, {-0.6, 0.45}}, {2, {0.45, INFINITY}}};
static const m2_score_margin margins[] = {{{2, M2_NO_RUN, binary, {0, 0}}, 0, 1},
                                          {{3, M2_NO_RUN, ordinal, {0, 0}}, 0, 1},
                                          {{2, 1, NULL, {0.4, INFINITY}}, 0, 1},
                                          {{1, 0, NULL, {-INFINITY, INFINITY}}, 0, 1},
                                          {{3, 1, NULL, {-1, 1.2}}, -0.7, 1}};

/* The mean of the score of mean + sd Z. */
static double expected_score(const m2_score_margin *margin, double mean, double sd) {
    double sum = 0;
    for (size_t i = 0; i < margin->pieces.count; i++) {
        m2_interval piece = {m2_piece_edge(&margin->pieces, i) - margin->shift,
                             m2_piece_edge(&margin->pieces, i + 1) - margin->shift};
        double share = m2_normal_probability(piece, mean, sd);
        sum += i == margin->pieces.run
                   ? mean * share + sd * (m2_normal_density((piece.lower - mean) / sd) -
                                          m2_normal_density((piece.upper - mean) / sd))
                   : share * (m2_normal_density(piece.lower) - m2_normal_density(piece.upper)) /
                         m2_normal_probability(piece, 0, 1);
    }
    return sum;
}

/* By the midpoint rule, with every cutoff on the edge of a step. */
static double score_covariance(const m2_score_margin *a, const m2_score_margin *b, double rho) {
    const double step = 0.005;
    const double exact = 1e-9;
    double sum = 0;
    for (int i = -1400; i < 1400; i++) {
        double x = (i + 0.5) * step;
        sum += step * m2_normal_density(x) * expected_score(a, x, exact) *
               expected_score(b, rho * x, fmax(exact, sqrt(1 - rho * rho)));
    }
    return sum;
}

static void check_bridge(const m2_score_margin *a, const m2_score_margin *b) {
    const double rhos[] = {-0.97, -0.5, 0.3, 0.85, 0.915, 0.99, 0.999};
    const double scale = 1 / sqrt(score_covariance(a, a, 1) * score_covariance(b, b, 1));
    const double nudge = 1e-6;
    for (size_t i = 0; i < M2_COUNT(rhos); i++) {
        const double expected = scale * score_covariance(a, b, rhos[i]);
        for (m2_instructions set = M2_PORTABLE; set <= M2_AVX512; set++) {
            m2_arena arena = {0};
            double value[2];
            double slope[2];
            setenv("M2FPCA_KERNELS", m2_instructions_name(set), 1);
            m2_score_row row = {
                m2_score_side_create(a, 1, 1, &arena), m2_score_side_create(b, 1, 1, &arena), 0, {0, 1}};
            m2_score_bridge_row(row, &rhos[i], value, slope);
            m2_score_bridge_row(row, &(double){rhos[i] + nudge}, value + 1, slope + 1);
            assert_near(value[0], expected, fabs(rhos[i]) < 0.9 ? 3e-4 : 2e-3);
            assert_near(slope[0], (value[1] - value[0]) / nudge, 2e-3 * (1 + slope[0]));
            m2_arena_free(&arena);
        }
    }
}

static void the_bridge_is_the_correlation_of_scores(void **state) {
    (void)state;
    for (size_t a = 0; a < M2_COUNT(margins); a++) {
        for (size_t b = a; b < M2_COUNT(margins); b++) {
            check_bridge(&margins[a], &margins[b]);
        }
    }
}

static void kinds_of_curve_pool_by_their_shares(void **state) {
    (void)state;
    m2_score_margin kinds[] = {margins[0], margins[0]};
    kinds[0].share = 0.3;
    kinds[1].share = 0.7;
    kinds[1].shift = -1;
    m2_arena arena = {0};
    const m2_score_side *side = m2_score_side_create(kinds, 2, 1, &arena);
    double pooled[2] = {0};
    for (size_t i = 0; i < 4; i++) {
        pooled[i / 2] +=
            kinds[i % 2].share * score_covariance(&kinds[i % 2], &kinds[i % 2], i / 2 ? 1 : 0.95);
    }
    double value = 0;
    double slope = 0;
    m2_score_bridge_row((m2_score_row){side, side, 0, {0, 1}}, &(double){0.95}, &value, &slope);
    assert_near(value, pooled[0] / pooled[1], 1e-4);
    m2_arena_free(&arena);
}

enum { SUBJECTS = 150, MOST_DAYS = 4, COLUMNS = 2, DRAWS = 4, CELLS = COLUMNS * COLUMNS };
enum { ARRAYS = M2_CELL_NOISE + DRAWS, CROSS_CELL = 1 };
static const double true_between = 0.3,
                    true_within = -0.5; /* a covariance and a correlation; the ICC is 0.4 */

static void draw_subject(const m2_split *split, size_t subject) {
    double shared = normal();
    double usual[] = {sqrt(0.3) * shared + sqrt(0.1) * normal(), sqrt(0.3) * shared + sqrt(0.1) * normal()};
    for (size_t row = split->start[subject]; row < split->start[subject + 1]; row++) {
        double day = normal();
        for (size_t a = 0; a < COLUMNS; a++) {
            double score = 2 + usual[a] + sqrt(0.3) * ((a ? -day : day) + normal());
            split->departure[row * COLUMNS + a] = uniform() < 0.3 ? NAN : (float)score;
        }
    }
}

/* Subjects have one to four days, with gaps. */
static void draw_moments(m2_instructions set, double within[ARRAYS * CELLS], double between[ARRAYS * CELLS]) {
    m2_arena arena = {0};
    size_t start[SUBJECTS + 1] = {0};
    double factors[DRAWS][SUBJECTS];
    for (size_t i = 0; i < SUBJECTS; i++) {
        start[i + 1] = start[i] + 1 + i % MOST_DAYS;
        for (size_t draw = 0; draw < DRAWS; draw++) {
            factors[draw][i] = uniform() < 0.5 ? -1 : 1;
        }
    }
    m2_split split = m2_split_create(COLUMNS, SUBJECTS, start, true, &arena);
    double totals[2 * COLUMNS] = {0};
    double *scratch = M2_NEW(&arena, double, m2_anova_scratch(COLUMNS, COLUMNS));
    for (size_t i = 0; i < SUBJECTS; i++) {
        draw_subject(&split, i);
        m2_split_subject(&split, i, totals, scratch);
    }
    for (size_t a = 0; a < COLUMNS; a++) {
        totals[COLUMNS + a] /= totals[a];
    }
    for (size_t i = 0; i < SUBJECTS; i++) {
        m2_split_centre(&split, i, totals);
    }
    double own[1 + DRAWS][M2_SUMS * COLUMNS] = {{0}};
    double sums[1 + DRAWS][M2_SUMS * CELLS] = {{0}};
    m2_anova_tile tile = {{0, COLUMNS}, {0, COLUMNS}};
    for (size_t layer = 0; layer <= DRAWS; layer++) {
        m2_anova_add_columns(&(m2_anova){&split, layer ? factors[layer - 1] : NULL, NULL}, own[layer]);
    }
    m2_column_moments columns = m2_column_moments_create((double *)own, 1, COLUMNS, DRAWS, &arena);
    for (size_t layer = 0; layer <= DRAWS; layer++) {
        m2_anova anova = {&split, layer ? factors[layer - 1] : NULL, columns.scale};
        m2_anova_add_tile(set, &anova, tile, sums[layer], scratch);
    }
    m2_moments_of_tile(&columns, tile, (double *)sums, (m2_moment_cells){within, between, COLUMNS, CELLS});
    m2_arena_free(&arena);
}

static void moments_are_unbiased_and_draws_match_their_noise(void **state) {
    (void)state;
    const size_t studies = 600;
    const double truth[] = {true_within, true_between};
    double error[2] = {0};
    double squares[2] = {0};
    double noise[2] = {0};
    for (size_t study = 0; study < studies; study++) {
        double cells[2][ARRAYS * CELLS] = {{0}};
        draw_moments(m2_best_instructions(), cells[0], cells[1]);
        for (size_t level = 0; level < 2; level++) {
            error[level] += (cells[level][CROSS_CELL] - truth[level]) / (double)studies;
            squares[level] += pow(cells[level][CROSS_CELL] - truth[level], 2);
            for (size_t array = M2_CELL_NOISE; array < ARRAYS; array++) {
                noise[level] += pow(cells[level][array * CELLS + CROSS_CELL], 2) / DRAWS;
            }
        }
    }
    for (size_t level = 0; level < 2; level++) {
        assert_near(error[level], 0, 0.012); /* three standard errors */
        assert_near(noise[level] / squares[level], 1, 0.2);
    }
}

static void the_kernels_of_the_sums_agree(void **state) {
    (void)state;
    double cells[M2_AVX512 + 1][2][ARRAYS * CELLS] = {{{0}}};
    for (m2_instructions set = M2_PORTABLE; set <= m2_best_instructions(); set++) {
        drawn = 0;
        draw_moments(set, cells[set][0], cells[set][1]);
        for (size_t i = 0; i < 2 * (size_t)ARRAYS * CELLS; i++) {
            assert_near(cells[set][i % 2][i / 2], cells[M2_PORTABLE][i % 2][i / 2], 1e-10);
        }
    }
}

static void clipping_keeps_the_trace(void **state) {
    (void)state;
    double values[] = {-1, 0.1, 2, 0.4, 5};
    const double expected[] = {0, 0, 1.7, 0.1, 4.7};
    double negative[] = {0.5, -1};
    m2_clip_eigenvalues(values, M2_COUNT(values));
    m2_clip_eigenvalues(negative, M2_COUNT(negative));
    for (size_t i = 0; i < M2_COUNT(values); i++) {
        assert_near(values[i], expected[i], 1e-12);
        assert_near(negative[i % 2], 0, 0);
    }
}

/* Half of the variance is the subject's, and the rest an AR(1) over 30 days, of which some are absent. */
static m2_carryover draw_carryover(double correlation) {
    enum { SPAN = 30, PEOPLE = 1500 };
    m2_carryover sums = {0};
    for (size_t subject = 0; subject < PEOPLE; subject++) {
        double scores[SPAN];
        double day[SPAN];
        double scratch[3];
        size_t days = 0;
        double usual = normal();
        double departure = normal();
        for (size_t d = 0; d < SPAN; d++) {
            departure = correlation * departure + sqrt(1 - correlation * correlation) * normal();
            scores[days] = uniform() < 0.1 ? NAN : (usual + departure) * M_SQRT1_2;
            day[days] = (double)d;
            days += uniform() < 0.7;
        }
        m2_carryover_add(&sums, (m2_day_series){scores, day, days, 1, 1}, scratch);
    }
    return sums;
}

static void carryover_finds_an_autoregression_and_no_other(void **state) {
    (void)state;
    for (size_t strength = 0; strength < 2; strength++) {
        const double correlation = 0.6 * (double)strength;
        const m2_carryover sums = draw_carryover(correlation);
        double inflation = 0;
        for (size_t lag = 1; lag < 30; lag++) {
            inflation += pow(correlation, (double)lag) * (double)(30 - lag) / (30 * 29);
        }
        for (size_t lag = 1; lag <= M2_CARRYOVER_LAGS; lag++) {
            assert_near(m2_carryover_correlation(&sums, lag), pow(correlation, (double)lag), 0.035);
        }
        m2_inflation found = m2_carryover_inflation(&sums);
        assert_near(found.estimate, inflation, 3 * found.standard_error);
        assert_near(found.standard_error, 0.002, 0.0015);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_bridge_is_the_correlation_of_scores),
        cmocka_unit_test(kinds_of_curve_pool_by_their_shares),
        cmocka_unit_test(moments_are_unbiased_and_draws_match_their_noise),
        cmocka_unit_test(the_kernels_of_the_sums_agree),
        cmocka_unit_test(clipping_keeps_the_trace),
        cmocka_unit_test(carryover_finds_an_autoregression_and_no_other),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
