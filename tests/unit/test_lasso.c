/* Cross-validation: its folds, what its figures say of noise, and the ROC curve. */
#include "lasso/folds.h"
#include "lasso/validation.h"

#include <gsl/gsl_randist.h>

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

enum { FEATURES = 6, TERMS = FEATURES + 1 };

/* The first feature bears the signal. A subject's rows are alike in everything. */
static m2_lasso_data draw(size_t subjects, size_t rows_each, bool numeric, double signal, uint64_t seed,
                          m2_arena *arena) {
    size_t rows = subjects * rows_each;
    m2_lasso_data data = {.rows = rows,
                          .terms = TERMS,
                          .classes = numeric ? 1 : 2,
                          .unpenalised = 1,
                          .x = M2_NEW(arena, double, (rows * TERMS)),
                          .class_of = M2_NEW(arena, size_t, rows),
                          .outcome = numeric ? M2_NEW(arena, double, rows) : NULL,
                          .subjects = subjects,
                          .subject_of = M2_NEW(arena, size_t, rows),
                          .folds = 5,
                          .repeats = 1,
                          .seed = seed};
    assert_false(arena->failed);
    gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
    for (size_t i = 0; i < rows; i++) {
        size_t subject = data.subject_of[i] = i % subjects;
        gsl_rng_set(random, 1 + 1000 * seed + subject);
        double y = numeric ? gsl_ran_ugaussian(random) : (double)(subject % 2);
        data.class_of[i] = numeric ? 0 : subject % 2;
        if (data.outcome) {
            data.outcome[i] = y;
        }
        data.x[i * TERMS] = 1;
        for (size_t j = 1; j < TERMS; j++) {
            data.x[i * TERMS + j] = gsl_ran_ugaussian(random) + (j == 1 ? signal * y : 0);
        }
    }
    gsl_rng_free(random);
    return data;
}

static m2_path fit(m2_lasso_data *data, m2_lambda_rule rule, double lambda, m2_arena *arena) {
    m2_error error;
    m2_path path;
    assert_int_equal(m2_deal_folds(data, arena, &error), M2_OK);
    assert_int_equal(m2_fit_path(data, rule, lambda, &(m2_log){0}, arena, &path, &error), M2_OK);
    return path;
}

static void repeats_deal_whole_subjects_anew(void **state) {
    (void)state;
    m2_arena arena = {0};
    m2_error error;
    m2_lasso_data data = draw(20, 3, false, 0, 1, &arena);
    data.repeats = 2;
    assert_int_equal(m2_deal_folds(&data, &arena, &error), M2_OK);
    size_t counts[10][2] = {{0}};
    size_t moved = 0;
    for (size_t i = 0; i < data.rows; i++) {
        for (size_t r = 0; r < 2; r++) {
            assert_int_equal(data.fold_of[r * data.rows + i], data.fold_of[r * data.rows + i % 20]);
            counts[data.fold_of[r * data.rows + i]][data.class_of[i]]++;
        }
        moved += data.fold_of[i] + 5 != data.fold_of[data.rows + i];
    }
    for (size_t fold = 0; fold < 10; fold++) {
        assert_int_equal(counts[fold][0], 6);
        assert_int_equal(counts[fold][1], 6);
    }
    assert_true(moved > data.rows / 2);
    m2_arena_free(&arena);
}

/* Not even through the choice of lambda. */
static void a_held_out_outcome_has_no_say_in_its_prediction(void **state) {
    (void)state;
    m2_arena arena = {0};
    m2_lasso_data data = draw(30, 1, true, 1.5, 1, &arena);
    m2_path before = fit(&data, M2_LEAST_DEVIANCE, 0, &arena);
    data.outcome[0] += 6;
    m2_path after = fit(&data, M2_LEAST_DEVIANCE, 0, &arena);
    assert_true(fabs(after.points[after.chosen].lambda / before.points[before.chosen].lambda - 1) > 0.05);
    for (size_t i = 0; i < data.rows; i++) {
        bool same = fabs(after.predictions.values[i] - before.predictions.values[i]) < 1e-5;
        assert_int_equal(same, data.fold_of[i] == data.fold_of[0]);
    }
    m2_arena_free(&arena);
}

/* With 19 subjects the folds differ in their shares of each class, and so in their intercepts. */
static void a_model_with_no_features_ranks_nobody(void **state) {
    (void)state;
    m2_arena arena = {0};
    m2_lasso_data data = draw(19, 1, false, 0, 2, &arena);
    double largest = fit(&data, M2_GIVEN_LAMBDA, 0.1, &arena).points[0].lambda;
    m2_path path = fit(&data, M2_GIVEN_LAMBDA, 1.01 * largest, &arena);
    double use = 0;
    for (size_t j = 1; j < TERMS; j++) {
        use += path.use[j];
    }
    assert_true(use > 0);
    assert_int_equal(path.points[path.chosen].features, 0);
    assert_true(path.performance.auc == 0.5);
    for (size_t i = 0; i < data.rows; i++) {
        assert_true(fabs(path.predictions.values[2 * i + 1] - 9.0 / 19) < 1e-14);
    }
    m2_arena_free(&arena);
}

static void noise_predicts_nothing(void **state) {
    (void)state;
    enum { STUDIES = 30 };
    double means[2] = {0};
    double at_best_lambda = 0;
    for (size_t study = 0; study < (size_t)2 * STUDIES; study++) {
        m2_arena arena = {0};
        bool numeric = study % 2;
        m2_lasso_data data = draw(30, 2, numeric, 0, study, &arena);
        m2_path path = fit(&data, M2_LEAST_DEVIANCE, 0, &arena);
        means[numeric] += (numeric ? m2_r_squared(&path, path.performance) : path.performance.auc) / STUDIES;
        at_best_lambda += numeric ? 0 : path.points[path.chosen].held_out.auc / STUDIES;
        m2_arena_free(&arena);
    }
    assert_true(fabs(means[0] - 0.5) < 0.05);
    assert_true(means[0] < at_best_lambda - 0.01);
    assert_true(means[1] < 0.01);
}

static void the_area_under_the_curve_is_the_share_of_ordered_pairs(void **state) {
    (void)state;
    m2_ranked_row rows[] = {{3, false}, {5, true}, {1, false}, {3, true},
                            {4, false}, {2, true}, {0, false}, {6, true}};
    double rates[9];
    m2_trace_roc(rows, 8, 9, rates);
    const double expected[] = {0.5, 0.5, 0.5, 0.625, 1, 1, 1, 1, 1};
    assert_memory_equal(rates, expected, sizeof expected);
    m2_pair_count pairs = {0};
    m2_count_pairs(rows, 8, &pairs);
    assert_true(m2_mean_auc(&pairs, 1) == (0.5 + 0.625 + 1 + 1) / 4);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(repeats_deal_whole_subjects_anew),
        cmocka_unit_test(a_held_out_outcome_has_no_say_in_its_prediction),
        cmocka_unit_test(a_model_with_no_features_ranks_nobody),
        cmocka_unit_test(noise_predicts_nothing),
        cmocka_unit_test(the_area_under_the_curve_is_the_share_of_ordered_pairs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
