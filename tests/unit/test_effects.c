/* The regression of columns on covariates, its bands, and the mixture that it leaves. */
#include "reference_tables.h"

#include "base/hash.h"
#include "effects/classes.h"
#include "effects/effect_curve.h"
#include "effects/mixture.h"
#include "effects/patterns.h"
#include "margins/normal.h"

#include <string.h>

enum { CURVES = 120, SUBJECTS = 40, TERMS = 2 };

/* Three curves a subject, with an age, a weekend and four levels; every eleventh value is missing. */
typedef struct {
    size_t cohort_start[3], subject_start[SUBJECTS + 1];
    double design[CURVES * TERMS];
    int32_t codes[CURVES];
    m2_clusters clusters;
    m2_regressors regressors;
    m2_arena arena;
} sample;

static void make_sample(size_t cohorts, sample *s) {
    *s = (sample){.cohort_start = {0, CURVES / cohorts, CURVES}};
    for (size_t i = 0; i < CURVES; i++) {
        double age = s->design[i * TERMS] = (double)(i / 3 * 7 % 23);
        double weekend = s->design[i * TERMS + 1] = i % 7 >= 5;
        double z = (double)(i * 37 % 101) / 25 + 0.08 * age - 0.9 * weekend + (double)(i / 3 * 5 % 3) / 2;
        s->codes[i] = i % 11 == 4 ? -1 : (int32_t)fmax(0, fmin(3, floor(z / 1.5)));
        s->subject_start[i / 3 + 1] = i + 1;
    }
    s->clusters = (m2_clusters){CURVES, cohorts, SUBJECTS, s->cohort_start, s->subject_start};
    assert_true(m2_regressors_create(s->clusters, TERMS, s->design, &s->arena, &s->regressors));
}

static m2_probit_fit fit_sample(sample *s) {
    return m2_probit_run(m2_probit_create(&s->regressors, m2_best_instructions(), &s->arena), s->codes, true);
}

static void every_kernel_weighs_classes_alike(void **state) {
    (void)state;
    double from[] = {-M2_FAR_EDGE, -0.3, 1.2, -25, 9, -2, 0, -M2_FAR_EDGE, 3};
    double to[] = {0.4, 0.1, M2_FAR_EDGE, -24.9, 11, 5, 0.01, -12, 3};
    double low[M2_COUNT(from)];
    double high[M2_COUNT(from)];
    m2_mills_series series = m2_mills_series_fit();
    for (m2_instructions kernel = M2_PORTABLE; kernel <= m2_best_instructions(); kernel++) {
        m2_class_terms terms = {from, to, low, high};
        assert_true(m2_weigh_classes(kernel, &series, terms, M2_COUNT(from)) == -INFINITY);
        double logarithm = m2_weigh_classes(kernel, &series, terms, M2_COUNT(from) - 1);
        for (size_t i = 0; i + 1 < M2_COUNT(from); i++) {
            double mass = m2_normal_probability((m2_interval){from[i], to[i]}, 0, 1);
            assert_near(low[i], m2_normal_density(from[i]) / mass, 1e-7);
            assert_near(high[i], m2_normal_density(to[i]) / mass, 1e-7);
            logarithm -= log(mass);
        }
        assert_near(logarithm, 0, 1e-8);
    }
}

/* R's MASS::polr, with method = "probit". Terms a hundred times as large leave the prior no say. */
static void the_probit_is_polrs(void **state) {
    (void)state;
    const double slopes[] = {0.0827827982, -0.4740585092};
    const double errors[] = {0.0163616043, 0.2336684671};
    sample s;
    make_sample(1, &s);
    for (size_t i = 0; i < (size_t)CURVES * TERMS; i++) {
        s.regressors.x[i] *= 100;
    }
    m2_probit_fit fit = fit_sample(&s);
    for (size_t p = 0; p < TERMS; p++) {
        assert_near(100 * fit.slope[p] / s.regressors.term[p].unit, slopes[p], 1e-5);
        assert_near(100 * sqrt(fit.variance[p]) / s.regressors.term[p].unit / errors[p], 1, 1e-3);
    }
    m2_arena_free(&s.arena);
}

/* R's optim and optimHess, on the posterior with all eight parameters written out. */
static void cohorts_have_their_own_cutoffs(void **state) {
    (void)state;
    const double expected[TERMS][4] = {{0.555113608, 0.0122576830, -0.00589135659, -0.00072046778},
                                       {-0.470231222, 0.0543557389, 0.05064975518, 0.10232334918}};
    sample s;
    make_sample(2, &s);
    m2_probit_fit fit = fit_sample(&s);
    for (size_t p = 0; p < TERMS; p++) {
        assert_near(fit.slope[p], expected[p][0], 1e-5);
        assert_near(fit.variance[p], expected[p][1], 1e-4);
        assert_near(fit.influence[p * SUBJECTS + 1], expected[p][2], 3e-4);
        assert_near(fit.influence[p * SUBJECTS + 25], expected[p][3], 3e-4);
    }
    m2_arena_free(&s.arena);
}

static void many_values_are_cut_at_deciles(void **state) {
    (void)state;
    sample s;
    make_sample(1, &s);
    for (size_t i = 0; i < CURVES; i++) {
        s.codes[i] = (int32_t)(i * 37 % CURVES);
    }
    double slope = fit_sample(&s).slope[0];
    for (size_t i = 0; i < CURVES; i++) {
        s.codes[i] /= CURVES / 10;
    }
    assert_true(slope != 0);
    assert_near(fit_sample(&s).slope[0], slope, 1e-12);
    m2_arena_free(&s.arena);
}

/* One curve lies about nine SDs from its class. The slope must still zero the score. */
static void an_outlier_is_fitted(void **state) {
    (void)state;
    enum { COUNT = 4000 };
    static size_t starts[COUNT + 1];
    static double design[COUNT];
    static int32_t codes[COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        starts[i + 1] = i + 1;
        design[i] = (i < 2 ? 12.0 : 1.0) * (i % 2 ? 1 : -1);
        codes[i] = (i < 2 || i / 2 % 8 == 0) != (i % 2 == 1);
    }
    m2_arena arena = {0};
    m2_regressors regressors;
    assert_true(m2_regressors_create((m2_clusters){COUNT, 1, COUNT, (size_t[]){0, COUNT}, starts}, 1, design,
                                     &arena, &regressors));
    double slope = m2_probit_run(m2_probit_create(&regressors, M2_PORTABLE, &arena), codes, false).slope[0];
    double score = -M2_EFFECT_PRIOR_PRECISION * slope;
    for (size_t i = 0; i < COUNT; i++) { /* by symmetry the cutoff is 0 */
        double x = codes[i] ? regressors.x[i] : -regressors.x[i];
        score += x * m2_normal_density(x * slope) / m2_normal_cdf(x * slope);
    }
    assert_true(slope * regressors.x[1] > 8);
    assert_near(score, 0, 1e-2);
    m2_arena_free(&arena);
}

static void faults_of_terms_are_told_apart(void **state) {
    (void)state;
    enum { WIDTH = 5 };
    sample s;
    make_sample(2, &s);
    double design[CURVES * WIDTH];
    for (size_t i = 0; i < CURVES; i++) {
        const double *x = s.design + i * TERMS;
        const double row[WIDTH] = {x[0], 0.1, i < CURVES / 2, 3 * x[0] + (i < CURVES / 2), x[1]};
        memcpy(design + i * WIDTH, row, sizeof row);
    }
    m2_regressors found;
    assert_true(m2_regressors_create(s.clusters, WIDTH, design, &s.arena, &found));
    const m2_term_fault faults[] = {M2_TERM_SOUND, M2_TERM_CONSTANT, M2_TERM_OF_COHORT, M2_TERM_COLLINEAR,
                                    M2_TERM_SOUND};
    for (size_t p = 0; p < WIDTH; p++) {
        assert_int_equal(found.term[p].fault, faults[p]);
    }
    assert_true(found.term[0].of_subject && !found.term[4].of_subject);
    assert_near(found.explained_by[(size_t)3 * WIDTH], 3 * found.term[0].sd / found.term[3].sd, 1e-9);
    assert_near(found.term[4].inflation, s.regressors.term[1].inflation, 1e-9);
    m2_arena_free(&s.arena);
}

enum { MOST_TIMES = 30 };

typedef struct {
    double estimate[MOST_TIMES], error[MOST_TIMES];
    m2_effect_test test;
} curve;

static curve finish(const m2_effect_sums *sums, size_t term) {
    uint64_t keys[SUBJECTS];
    for (size_t i = 0; i < SUBJECTS; i++) {
        keys[i] = m2_hash_mix(7, i);
    }
    curve found;
    m2_error error;
    assert_int_equal(
        m2_effect_curve_finish(sums, term, keys, found.estimate, found.error, &found.test, &error), M2_OK);
    return found;
}

/* The weekend's slope is a cubic in an uneven time, and subjects' influences are the same at all times or
 * not. */
static curve smooth(size_t times, bool alike) {
    sample s;
    make_sample(1, &s);
    double grid[MOST_TIMES];
    for (size_t t = 0; t < times; t++) {
        grid[t] = (double)(t * t) / 900;
    }
    m2_time_basis basis;
    m2_error error;
    assert_int_equal(m2_time_basis_create(grid, times, 8, &s.arena, &basis, &error), M2_OK);
    m2_effect_sums sums = m2_effect_sums_create(&s.regressors, &basis, true, &s.arena);
    for (size_t t = 0; t < times; t++) {
        double influence[TERMS * SUBJECTS];
        for (size_t i = 0; i < M2_COUNT(influence); i++) {
            influence[i] = m2_hash_mix(alike ? 0 : t, i) % 2 ? 0.1 : -0.1;
        }
        m2_effect_sums_add(
            &sums, t, (m2_probit_fit){(double[]){0, 1 - pow(grid[t], 3)}, (double[]){1e-7, 1e-7}, influence});
    }
    curve found = finish(&sums, 1);
    for (size_t t = 0; t < times; t++) {
        assert_near(found.estimate[t], 1 - pow(grid[t], 3), 1e-5);
    }
    m2_arena_free(&s.arena);
    return found;
}

static void bands_follow_the_influences(void **state) {
    (void)state;
    const size_t sizes[] = {1, 2, 3, 5, 8, 9, MOST_TIMES};
    for (size_t k = 0; k < M2_COUNT(sizes); k++) { /* all times move as one, so it is one t test */
        curve found = smooth(sizes[k], true);
        assert_near(found.error[sizes[k] - 1], 0.1 * sqrt(SUBJECTS), 1e-4);
        assert_near(found.test.freedom, SUBJECTS - 2, 0);
        assert_near(found.test.pointwise, 2.0244, 0.01);
        assert_near(found.test.simultaneous, 2.1, 0.2);
        assert_near(found.test.p_value, 0.14, 0.05);
    }
    curve apart = smooth(8, false); /* Sidak's limit for eight independent times is 2.89 */
    assert_near(apart.test.simultaneous, 2.89, 0.15);
    assert_near(apart.test.p_value, 1 - pow(1 - 0.122, 8), 0.1);
}

static void separation_is_finite_and_noticed(void **state) {
    (void)state;
    sample s;
    make_sample(1, &s);
    for (size_t i = 0; i < CURVES; i++) {
        s.codes[i] = s.codes[i] > 1 && s.design[i * TERMS + 1] == 0;
    }
    m2_time_basis basis;
    m2_error error;
    assert_int_equal(m2_time_basis_create((double[]){0, 1}, 2, 8, &s.arena, &basis, &error), M2_OK);
    m2_effect_sums sums = m2_effect_sums_create(&s.regressors, &basis, true, &s.arena);
    m2_effect_sums_add(&sums, 0, fit_sample(&s));
    curve weekend = finish(&sums, 1);
    assert_true(weekend.estimate[0] < -1.5 && weekend.estimate[0] > -4 && weekend.error[0] > 0.4);
    assert_true(weekend.test.separated == 1 && finish(&sums, 0).test.separated == 0);
    assert_near(weekend.estimate[1], 0, 0); /* a time without data has the prior */
    assert_near(weekend.error[1], 2.5, 1e-9);
    m2_arena_free(&s.arena);
}

static void places_move_to_the_mixtures_quantiles(void **state) {
    (void)state;
    const double means[] = {-2.71, -0.33, -0.3, 0, 0.52, 4.4};
    m2_mixture mixture;
    for (size_t count = 1; count <= M2_COUNT(means); count++) {
        m2_mixture_create(means, count, &mixture);
        for (int step = -45; step <= 45; step++) {
            double place = m2_mixture_place(&mixture, step / 10.0);
            double share = 0;
            for (size_t i = 0; i < count; i++) {
                share += m2_normal_cdf(place - means[i]) / (double)count;
            }
            assert_near(m2_normal_quantile(share), step / 10.0, 0.003);
        }
    }
    assert_true(isinf(m2_mixture_place(&mixture, -INFINITY)));
}

static void patterns_keep_the_spread_of_the_means(void **state) {
    (void)state;
    const double effect[] = {0.1, -1.5};
    sample s;
    make_sample(2, &s);
    m2_patterns patterns = m2_patterns_create(s.clusters, TERMS, s.design, effect, 1, &s.arena);
    assert_int_equal(patterns.count, 12);
    for (int power = 0; power < 4; power++) {
        double gap = 0;
        for (size_t i = CURVES / 2; i < CURVES; i++) {
            gap += pow(effect[0] * s.design[i * TERMS] + effect[1] * s.design[i * TERMS + 1], power) * 2 /
                   CURVES;
        }
        for (size_t k = 0; k < patterns.count; k++) {
            double mean = effect[0] * patterns.x[k * TERMS] + effect[1] * patterns.x[k * TERMS + 1];
            gap -= patterns.cohort[k] == 1 ? patterns.share[k] * pow(mean, power) : 0;
        }
        assert_near(gap, 0, power < 3 ? 1e-9 : 0.05);
    }
    assert_int_equal(m2_patterns_create(s.clusters, TERMS, s.design, (double[]){0.001, 0}, 1, &s.arena).count,
                     2);
    m2_arena_free(&s.arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_kernel_weighs_classes_alike),
                                       cmocka_unit_test(the_probit_is_polrs),
                                       cmocka_unit_test(cohorts_have_their_own_cutoffs),
                                       cmocka_unit_test(many_values_are_cut_at_deciles),
                                       cmocka_unit_test(an_outlier_is_fitted),
                                       cmocka_unit_test(faults_of_terms_are_told_apart),
                                       cmocka_unit_test(bands_follow_the_influences),
                                       cmocka_unit_test(separation_is_finite_and_noticed),
                                       cmocka_unit_test(places_move_to_the_mixtures_quantiles),
                                       cmocka_unit_test(patterns_keep_the_spread_of_the_means)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
