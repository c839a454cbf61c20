#include "reference_tables.h"

#include "base/hash.h"
#include "latent/predictor.h"
#include "latent/truncated.h"

#include <string.h>

enum { VARIABLES = 4, TIMES = 16, COLUMNS = VARIABLES * TIMES, CURVES = 12, VALUES = CURVES * COLUMNS };

typedef struct {
    double correlation[COLUMNS * COLUMNS], own[COLUMNS * TIMES];
    m2_interval bounds[VALUES];
    double mean[VALUES], sd[VALUES], next[VALUES];
} example;

static void predict(example *e, m2_instructions instructions, m2_range curves, double *covariance) {
    for (size_t i = 0; i < (size_t)COLUMNS * TIMES; i++) {
        e->own[i] = e->correlation[i / TIMES * COLUMNS + i / TIMES / TIMES * TIMES + i % TIMES];
    }
    m2_arena arena = {0};
    size_t column[COLUMNS];
    m2_latent_part alone[VARIABLES];
    for (size_t i = 0; i < COLUMNS; i++) {
        column[i] = i;
    }
    for (size_t j = 0; j < VARIABLES; j++) {
        alone[j] = (m2_latent_part){
            .size = TIMES, .covariance = e->own + j * TIMES * TIMES, .column = column + j * TIMES};
    }
    m2_latent_plan plan = {.variables = VARIABLES,
                           .times = TIMES,
                           .alone = alone,
                           .joint = {.size = COLUMNS, .covariance = e->correlation, .column = column}};
    size_t first = curves.begin * COLUMNS;
    m2_latent_batch batch = {.count = m2_length(curves),
                             .bounds = e->bounds + first,
                             .mean = e->mean + first,
                             .sd = e->sd + first,
                             .next_covariance = e->next + first};
    batch.covariance = covariance;
    assert_int_equal(
        m2_predictor_run(m2_predictor_create(&plan, instructions, covariance != NULL, &arena), &batch), 0);
    m2_arena_free(&arena);
}

/* Curve c has about c / 12 of its values missing; with `intervals`, three of the variables are cut. */
static void invent(example *e, bool intervals) {
    for (size_t i = 0; i < (size_t)COLUMNS * COLUMNS; i++) {
        size_t row = i / COLUMNS;
        size_t column = i % COLUMNS;
        e->correlation[i] = (row / TIMES == column / TIMES ? 1 : 0.6) *
                            exp(-0.15 * fabs((double)(row % TIMES) - (double)(column % TIMES)));
    }
    for (size_t i = 0; i < VALUES; i++) {
        double value = 1.5 * sin(0.3 * (double)i) + 0.2 * m2_hash_uniform(m2_hash_mix(1, i));
        size_t curve = i / COLUMNS;
        e->bounds[i] = (m2_interval){value, value};
        if (m2_hash_uniform(m2_hash_mix(2, i)) < (double)curve / (CURVES - 1)) {
            e->bounds[i] = (m2_interval){-INFINITY, INFINITY};
        } else if (intervals && i % COLUMNS >= TIMES) {
            e->bounds[i] = value < -0.5 ? (m2_interval){-INFINITY, -0.5}
                                        : (m2_interval){floor(value + 0.5) - 0.5, floor(value + 0.5) + 0.5};
        }
    }
}

static void matches_the_gibbs_reference(void **state) {
    (void)state;
    static example e;
    static double lower[VALUES];
    static double upper[VALUES];
    static double mean[VALUES];
    read_reference_numbers("latent/correlation.csv", M2_COUNT(e.correlation), e.correlation);
    read_reference_numbers("latent/lower.csv", VALUES, lower);
    read_reference_numbers("latent/upper.csv", VALUES, upper);
    read_reference_numbers("latent/mean.csv", VALUES, mean);
    for (size_t i = 0; i < VALUES; i++) {
        e.bounds[i] = (m2_interval){lower[i], upper[i]};
    }
    predict(&e, m2_best_instructions(), (m2_range){0, CURVES}, NULL);
    double total = 0;
    for (size_t curve = 0; curve < CURVES; curve++) {
        double squares = 0;
        for (size_t i = curve * COLUMNS; i < (curve + 1) * COLUMNS; i++) {
            squares += pow(e.mean[i] - mean[i], 2);
        }
        assert_near(sqrt(squares / COLUMNS), 0, 0.03);
        total += squares;
    }
    print_message("RMS from the Gibbs means: %.4f\n", sqrt(total / VALUES));
}

/* Conditions on one exact value at a time. */
static void condition(const m2_interval *bounds, double *mean, double *covariance) {
    for (size_t seen = 0; seen < COLUMNS; seen++) {
        double with[COLUMNS];
        double surprise = bounds[seen].lower - mean[seen];
        memcpy(with, covariance + seen * COLUMNS, sizeof with);
        for (size_t i = 0; isfinite(surprise) && i < COLUMNS; i++) {
            mean[i] += with[i] / with[seen] * surprise;
            for (size_t k = 0; k < COLUMNS; k++) {
                covariance[i * COLUMNS + k] -= with[i] * with[k] / with[seen];
            }
        }
    }
}

static void exact_values_give_the_gaussian_conditional(void **state) {
    (void)state;
    static example e;
    static double found[CURVES][COLUMNS * COLUMNS];
    static double covariance[COLUMNS * COLUMNS];
    invent(&e, false);
    predict(&e, m2_best_instructions(), (m2_range){0, CURVES}, (double *)found);
    for (size_t curve = 0; curve < CURVES; curve++) {
        double mean[COLUMNS] = {0};
        memcpy(covariance, e.correlation, sizeof covariance);
        condition(e.bounds + curve * COLUMNS, mean, covariance);
        for (size_t i = 0, at = curve * COLUMNS; i < COLUMNS; i++, at++) {
            assert_near(e.mean[at], mean[i], 1e-10);
            assert_near(e.sd[at] * e.sd[at], covariance[i * COLUMNS + i], 1e-10);
            assert_near(e.next[at], i % TIMES == TIMES - 1 ? 0 : covariance[i * COLUMNS + i + 1], 1e-10);
            for (size_t k = 0; k <= i; k++) {
                assert_near(found[curve][i * COLUMNS + k], covariance[i * COLUMNS + k], 1e-10);
            }
        }
    }
}

static void assert_same(const example *a, const example *b) {
    for (size_t i = 0; i < VALUES; i++) {
        assert_near(a->mean[i], b->mean[i], 1e-7);
        assert_near(a->sd[i], b->sd[i], 1e-7);
    }
}

static void neither_kernels_nor_batches_change_a_result(void **state) {
    (void)state;
    static example portable;
    static example other;
    invent(&portable, true);
    invent(&other, true);
    predict(&portable, M2_PORTABLE, (m2_range){0, CURVES}, NULL);
    for (m2_instructions instructions = M2_AVX2; instructions <= m2_best_instructions(); instructions++) {
        predict(&other, instructions, (m2_range){0, CURVES}, NULL);
        assert_same(&portable, &other);
    }
    for (size_t curve = 0; curve < CURVES; curve++) {
        predict(&other, m2_best_instructions(), (m2_range){curve, curve + 1}, NULL);
    }
    assert_same(&portable, &other);
}

static void truncated_moments_match_their_integrals(void **state) {
    (void)state;
    const m2_interval cases[] = {{-INFINITY, 0}, {-1, 2},        {0.3, 0.31},     {-9, -8},
                                 {-INFINITY, 6}, {40, INFINITY}, {-INFINITY, -15}};
    m2_mills_series series = m2_mills_series_fit();
    for (const m2_interval *cut = cases; cut < cases + M2_COUNT(cases); cut++) {
        const int steps = 200000;
        double mode = fmin(fmax(0, cut->lower), cut->upper);
        double reach = 30 / (3 + fabs(mode));
        double from = fmax(cut->lower, mode - reach);
        double width = (fmin(cut->upper, mode + reach) - from) / steps;
        double sums[3] = {0};
        for (int i = 0; i < steps; i++) {
            double x = from + (i + 0.5) * width;
            double density = exp((mode * mode - x * x) / 2);
            sums[0] += density;
            sums[1] += density * (x - mode);
            sums[2] += density * (x - mode) * (x - mode);
        }
        m2_moments moments = m2_truncated_moments(&series, cut->lower, cut->upper);
        assert_near(moments.mean, mode + sums[1] / sums[0], 1e-8);
        assert_near(moments.variance, sums[2] / sums[0] - pow(sums[1] / sums[0], 2), 1e-8);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(matches_the_gibbs_reference),
        cmocka_unit_test(exact_values_give_the_gaussian_conditional),
        cmocka_unit_test(neither_kernels_nor_batches_change_a_result),
        cmocka_unit_test(truncated_moments_match_their_integrals),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
