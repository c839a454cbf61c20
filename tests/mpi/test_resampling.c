#include "mpi/support.h"

#include "../../bench/coverage.h"
#include "resampling/permutation.h"
#include "resampling/resample.h"
#include "tiles/halves.h"

/* The statistical tests say nothing more on several ranks. */
static void need_one_rank(void) {
    if (world.size > 1) {
        skip();
    }
}

static double sign_of(double x) {
    return (x > 0) - (x < 0);
}

/* Over pairs of curves within a cohort, but for those from two copies of one subject. `data` is all here. */
static void count_by_definition(const m2_data *data, size_t days, size_t a, size_t b, double *score,
                                double *pairs) {
    size_t columns = m2_study_columns(&data->study);
    for (size_t x = 0; x < data->study.curves; x++) {
        for (size_t y = data->cohort_start[m2_cohort_of(data, x)]; y < x; y++) {
            double first = data->study.values[x * columns + a] - data->study.values[y * columns + a];
            double second = data->study.values[x * columns + b] - data->study.values[y * columns + b];
            bool copies = data->subject_key[x] == data->subject_key[y] && x / days != y / days;
            if (!copies && !isnan(first) && !isnan(second)) {
                *score += sign_of(first) * sign_of(second);
                ++*pairs;
            }
        }
    }
}

static void check_block(const m2_blocks *blocks, const m2_block *block, const m2_data *whole, size_t days) {
    size_t times = blocks->times;
    for (size_t cell = 0; cell < times * times; cell++) {
        double score = 0;
        double pairs = 0;
        count_by_definition(whole, days, block->j * times + cell / times, block->k * times + cell % times,
                            &score, &pairs);
        assert_true(m2_block_values(blocks, block, M2_BLOCK_PAIRS)[cell] == pairs);
        assert_true(m2_block_values(blocks, block, M2_BLOCK_TAU)[cell] == score / pairs);
    }
}

static void check_halves(const m2_data *data) {
    uint32_t lists[2][150];
    m2_split_unit units[150];
    size_t count[2];
    m2_split_curves(data->subject_key, m2_cohort_curves(data, 0), 3, SIZE_MAX,
                    (uint32_t *[]){lists[0], lists[1]}, count, units);
    assert_int_equal(count[0] + count[1], data->cohort_start[1]);
    for (size_t i = 0; i < count[0] * count[1]; i++) {
        assert_true(data->subject_key[lists[0][i / count[1]]] != data->subject_key[lists[1][i % count[1]]]);
    }
}

/* On more ranks the blocks are cut into tiles, and every rank holds only a part of the resample. */
static void copies_of_a_subject_are_never_paired_or_parted(void **state) {
    (void)state;
    study_design design = {
        .variables = 2, .times = 9, .cohorts = 2, .subjects = 25, .days = 3, .cross = 0.4, .missing = 0.2};
    const uint64_t seed = 7;
    m2_team alone = m2_team_alone();
    m2_error error;
    m2_log log = {0};
    m2_context context;
    simulated_study made;
    m2_data resample;
    m2_data whole;
    m2_fit fit;
    m2_context_create(&world, &log, (m2_model_settings){.paper = true, .basis = 4}, &context);
    simulate_study(&world, design, 0, &made);
    require(m2_resample_draw(&made.data, &world, &seed, &resample, &error), &error);
    require(m2_resample_draw(&made.data, &alone, &seed, &whole, &error), &error);
    require(m2_fit_correlation(&context, &resample, NULL, &fit, &error), &error);
    assert_memory_equal(resample.cohort_start, made.data.cohort_start, 3 * sizeof(size_t));
    assert_true(resample.repeats.cohort_start[2] > 5);
    assert_true(m2_length(resample.study.held) < 2 * resample.study.curves / world.size);
    for (size_t i = 0; i < fit.estimate.blocks.count; i++) {
        check_block(&fit.estimate.blocks, &fit.estimate.blocks.block[i], &whole, design.days);
    }
    check_halves(&resample);
    m2_fit_free(&fit);
    m2_data_free(&whole);
    m2_data_free(&resample);
    free_study(&made);
    m2_context_free(&context);
}

static m2_permutation_result permute(const m2_team *team, study_design design, size_t run, size_t first) {
    m2_error error;
    m2_permutation_result result;
    simulated_study made;
    design.cohorts = 2;
    simulate_study(team, design, run, &made);
    require(m2_permutation_test(team, &made.data, first, 1 - first, NULL, 99, run, &result, &error), &error);
    free_study(&made);
    return result;
}

static void permutations_depend_on_neither_ranks_nor_order(void **state) {
    (void)state;
    study_design design = {
        .variables = 4, .times = 7, .subjects = 30, .days = 2, .cross = 0.3, .missing = 0.1};
    m2_team alone = m2_team_alone();
    m2_permutation_result one = permute(&alone, design, 0, 0);
    m2_permutation_result all = permute(&world, design, 0, 1);
    assert_true(one.p_value == all.p_value && fabs(one.distance - all.distance) < 1e-12);
    design.subjects = 1;
    assert_non_null(permute(&world, design, 0, 0).obstacle);
}

static void the_permutation_test_holds_its_level_and_finds_a_change(void **state) {
    (void)state;
    need_one_rank();
    study_design same = {
        .variables = 4, .times = 4, .subjects = 60, .days = 3, .cross = 0.5, .last_lacks = true};
    size_t rejected = 0;
    double mean = 0;
    for (size_t run = 0; run < 60; run++) {
        double p_value = permute(&world, same, run, 0).p_value;
        rejected += p_value <= 0.05;
        mean += p_value / 60;
    }
    assert_true(rejected <= 8 && fabs(mean - 0.5) < 0.12); /* three standard errors */
    study_design changed = {
        .variables = 4, .times = 8, .subjects = 300, .days = 1, .cross = 0.3, .change = 0.3};
    rejected = 0;
    for (size_t run = 0; run < 6; run++) {
        rejected += permute(&world, changed, run, 0).p_value <= 0.05;
    }
    assert_true(rejected >= 4);
}

static void pooling_beats_one_cohort_and_stacking(void **state) {
    (void)state;
    need_one_rank();
    m2_log log = {0};
    m2_context context;
    m2_context_create(&world, &log, (m2_model_settings){.floor = 0.01, .fixed_refinements = true}, &context);
    study_design design = {.variables = 4, .times = 6, .cohorts = 3, .subjects = 200, .days = 1};
    pooling_errors ise = measure_pooling(&context, design, 3);
    assert_true(ise.pooled < 0.6 * ise.one && ise.pooled < 0.1 * ise.ignored);
    m2_context_free(&context);
    m2_log_free(&log);
}

static void intervals_cover_with_alike_days(void **state) {
    (void)state;
    need_one_rank();
    study_design design = {.variables = 3, .times = 5, .cohorts = 1, .subjects = 50, .days = 5};
    coverage found = measure_coverage(&world, (m2_method){0}, design, 200, 12, 5);
    double share = share_covered(&found, M2_OF_CORRELATION);
    assert_true(share > 0.88 && share < 0.995);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(copies_of_a_subject_are_never_paired_or_parted),
        cmocka_unit_test(permutations_depend_on_neither_ranks_nor_order),
        cmocka_unit_test(the_permutation_test_holds_its_level_and_finds_a_change),
        cmocka_unit_test(pooling_beats_one_cohort_and_stacking),
        cmocka_unit_test(intervals_cover_with_alike_days),
    };
    return run_on_all_ranks(tests);
}
