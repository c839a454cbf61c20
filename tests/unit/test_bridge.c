#include "reference_tables.h"

#include "base/sizes.h"
#include "bridge/bridges.h"
#include "bridge/slope.h"

#include <string.h>

typedef struct {
    m2_level levels[8];
    m2_pieces pieces;
    double terms[M2_HERMITE_TERMS];
} column;

static void describe(const char *type, const char *cutoffs, column *made) {
    double edges[8] = {-INFINITY};
    size_t count = 0;
    for (char *end = NULL; *cutoffs; cutoffs = end) {
        edges[++count] = strtod(cutoffs, &end);
    }
    edges[++count] = INFINITY;
    for (size_t i = 0; i < count; i++) {
        made->levels[i] = (m2_level){(double)i, {edges[i], edges[i + 1]}};
    }
    if (strcmp(type, "continuous") == 0) {
        made->levels[0] = (m2_level){0, {0, 0}};
        made->levels[count++] = (m2_level){1, {1, 1}};
    } else if (strcmp(type, "truncated") == 0 || strcmp(type, "bounded") == 0) {
        made->levels[1].place = (m2_interval){edges[1] + 0.01, edges[1] + 0.01};
    }
    made->pieces = m2_margin_pieces((m2_margin){count, made->levels});
    m2_hermite_terms(&made->pieces, made->terms);
}

static m2_bridge_cohort pair_of(const column *a, const column *b, const double *share) {
    return (m2_bridge_cohort){&a->pieces, &b->pieces, a->terms, b->terms, share};
}

static double bridge_at(const m2_bridge_cohort *cohorts, size_t count, double rho, double *slope) {
    m2_arena arena = {0};
    double tau = NAN;
    m2_bridges_evaluate(m2_bridges_create(&arena, 1, 1, cohorts, count), &rho, &tau, slope);
    m2_arena_free(&arena);
    return tau;
}

static m2_points everywhere(double value) {
    m2_points points;
    for (size_t i = 0; i < M2_POINTS; i++) {
        points.at[i] = value;
    }
    return points;
}

static void matches_the_reference_table(void **state) {
    (void)state;
    FILE *file = open_reference("bridge.csv");
    char line[256];
    size_t rows = 0;
    assert_non_null(fgets(line, sizeof line, file));
    for (; fgets(line, sizeof line, file); rows++) {
        char *rest = line;
        char *field[7];
        for (size_t i = 0; i < 7; i++) {
            field[i] = strsep(&rest, ",");
        }
        column a;
        column b;
        describe(field[0], field[1], &a);
        describe(field[2], field[3], &b);
        double rho = strtod(field[4], NULL);
        double slope = NAN;
        m2_bridge_cohort pair = pair_of(&a, &b, NULL);
        assert_near(bridge_at(&pair, 1, rho, &slope), strtod(field[5], NULL), fabs(rho) > 0.7 ? 1e-5 : 1e-8);
        assert_near(slope, strtod(field[6], NULL), fabs(rho) > 0.7 ? 3e-3 : 1e-7);
        const m2_points points = everywhere(rho);
        for (m2_instructions set = M2_PORTABLE; set <= m2_best_instructions(); set++) {
            assert_near(m2_bridge_slope(set, &a.pieces, &b.pieces, &points).at[rows % M2_POINTS],
                        strtod(field[6], NULL), 1e-8);
        }
    }
    assert_int_equal(rows, 360);
    (void)fclose(file);
}

static void matches_closed_forms_alone_and_pooled(void **state) {
    (void)state;
    column continuous;
    column median_split;
    describe("continuous", "", &continuous);
    describe("binary", "0", &median_split);
    const double shares[] = {0.25, 0.75};
    m2_bridge_cohort pairs[] = {pair_of(&continuous, &continuous, &shares[0]),
                                pair_of(&median_split, &continuous, &shares[1])};
    for (int step = -20; step <= 20; step++) {
        double rho = step * 0.04999;
        double both = 2 * asin(rho) / M_PI;
        double mixed = 2 * asin(rho * M_SQRT1_2) / M_PI;
        double slope = NAN;
        assert_near(bridge_at(&pairs[0], 1, rho, &slope), both, 1e-6);
        assert_near(bridge_at(&pairs[1], 1, rho, &slope), mixed, 1e-6);
        assert_near(bridge_at(pairs, 2, rho, &slope), 0.25 * both + 0.75 * mixed, 1e-6);
    }
}

static void a_constant_column_has_a_zero_bridge(void **state) {
    (void)state;
    column constant;
    column rating;
    describe("ordinal", "", &constant);
    describe("ordinal", "-1 0.3", &rating);
    m2_bridge_cohort pair = pair_of(&constant, &rating, NULL);
    double slope = NAN;
    assert_near(bridge_at(&pair, 1, 0.4, &slope), 0, 0);
    assert_near(bridge_at(&pair, 1, 0.95, &slope), 0, 0);
    assert_near(slope, 0, 0);
}

static double cdf_by_simpson(double x, double y, double rho) {
    const int steps = 8000;
    double width = (x + 9) / steps;
    double sum = 0;
    for (int i = 0; i <= steps; i++) {
        double z = -9 + i * width;
        double weight = i % steps == 0 ? 1 : 2 + 2 * (i % 2);
        sum += weight * m2_normal_density(z) * m2_normal_cdf((y - rho * z) / sqrt(1 - rho * rho));
    }
    return sum * width / 3;
}

static void the_bivariate_cdf_matches_its_integral(void **state) {
    (void)state;
    const double limits[] = {-3, -0.4, 0, 0.4, 1.7};
    const double correlations[] = {-0.995, -0.5, 0, 0.3, 0.995};
    for (size_t i = 0; i < 125; i++) {
        double x = limits[i % 5];
        double y = limits[i / 5 % 5];
        double rho = correlations[i / 25];
        const m2_limits below[] = {{everywhere(-INFINITY), everywhere(x)},
                                   {everywhere(-INFINITY), everywhere(y)}};
        const m2_points points = everywhere(rho);
        const double expected = cdf_by_simpson(x, y, rho);
        for (m2_instructions set = M2_PORTABLE; set <= m2_best_instructions(); set++) {
            assert_near(m2_bivariate_rectangle(set, &below[0], &below[1], &points).at[i % M2_POINTS],
                        expected, 1e-10);
        }
    }
}

/* F(rho) is the integral of F'(sin a) cos a up to asin(rho). Here by Simpson's rule. */
static double integrated_slope(const column *a, const column *b, double rho) {
    const size_t steps = 20 * M2_POINTS - 2;
    const double width = asin(rho) / (double)steps;
    double sum = 0;
    for (size_t first = 0; first < steps; first += M2_POINTS) {
        m2_points at;
        for (size_t i = 0; i < M2_POINTS; i++) {
            at.at[i] = sin((double)(first + i) * width);
        }
        const m2_points slope = m2_bridge_slope(m2_best_instructions(), &a->pieces, &b->pieces, &at);
        for (size_t i = first; i < first + M2_POINTS && i <= steps; i++) {
            sum += (i % steps ? 2 + 2 * (double)(i % 2) : 1) * slope.at[i - first] * cos((double)i * width);
        }
    }
    return sum * width / 3;
}

/* More rows than a band, and sides that leave ragged patches. Cutoffs are close, as at neighbouring times. */
static void a_tile_has_the_stated_accuracy_in_every_instruction_set(void **state) {
    (void)state;
    enum { ROWS = 67, COLUMNS = 11, CELLS = ROWS * COLUMNS };
    static const char *const kinds[][2] = {
        {"truncated", "0.3"}, {"truncated", "0.35"}, {"truncated", "1.9"},       {"binary", "0.32"},
        {"binary", "-1.2"},   {"continuous", ""},    {"ordinal", "-0.6 0.1 0.4"}};
    static column made[M2_COUNT(kinds)];
    static double terms[ROWS][M2_HERMITE_TERMS];
    m2_pieces pieces[ROWS];
    double rho[CELLS];
    double expected[CELLS];
    for (size_t i = 0; i < ROWS; i++) {
        column *own = &made[i % M2_COUNT(kinds)];
        describe(kinds[i % M2_COUNT(kinds)][0], kinds[i % M2_COUNT(kinds)][1], own);
        pieces[i] = own->pieces;
        memcpy(terms[i], own->terms, sizeof own->terms);
    }
    for (size_t cell = 0; cell < CELLS; cell++) {
        const size_t row = cell / COLUMNS;
        rho[cell] =
            fmin(0.99, (double)row / 40) * sin(7.0 * (double)cell); /* early patches need few degrees */
        expected[cell] = integrated_slope(&made[row % M2_COUNT(kinds)],
                                          &made[cell % COLUMNS % M2_COUNT(kinds)], rho[cell]);
    }
    const m2_bridge_cohort cohort = {pieces, pieces, terms[0], terms[0], NULL};
    for (m2_instructions set = M2_PORTABLE; set <= M2_AVX512; set++) {
        m2_arena arena = {0};
        double tau[CELLS];
        double slope[CELLS];
        setenv("M2FPCA_KERNELS", m2_instructions_name(set), 1);
        m2_bridges_evaluate(m2_bridges_create(&arena, ROWS, COLUMNS, &cohort, 1), rho, tau, slope);
        for (size_t cell = 0; cell < CELLS; cell++) {
            assert_near(tau[cell], expected[cell], fabs(rho[cell]) > 0.6 ? 1e-5 : 1e-8);
        }
        m2_arena_free(&arena);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(matches_the_reference_table),
        cmocka_unit_test(matches_closed_forms_alone_and_pooled),
        cmocka_unit_test(a_constant_column_has_a_zero_bridge),
        cmocka_unit_test(the_bivariate_cdf_matches_its_integral),
        cmocka_unit_test(a_tile_has_the_stated_accuracy_in_every_instruction_set),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
