/* What is said of studies that look wrong, and that nothing is said of those that do not. */
#include "doubtful_studies.h"

#include "simulate/scenario.h"

static outcome read_with(const char *options) {
    char line[256];
    (void)snprintf(line, sizeof line, "a.csv%s%s", *options ? " " : "", options);
    return read_like(line, NULL);
}

static void assert_silent(outcome read, const char *what) {
    if (read.warnings[0]) {
        fail_msg("%s: %s", what, read.warnings);
    }
    m2_input_free(&read.input);
}

static void each_kind_is_noticed_and_can_be_mended(void **state) {
    (void)state;
    for (const doubtful_study *study = doubtful_studies;
         study < doubtful_studies + M2_COUNT(doubtful_studies); study++) {
        write_doubtful_study(study, "a.csv", false);
        write_doubtful_study(study, "b.csv", true);
        outcome read = read_with(study->options);
        if (!study->said[0]) {
            assert_silent(read, study->header);
            continue;
        }
        for (size_t k = 0; k < M2_COUNT(study->said) && study->said[k]; k++) {
            assert_holds(read.warnings, study->said[k]);
        }
        assert_string_equal(strchr(read.warnings, '\n'), "\n");
        m2_input_free(&read.input);
        if (study->mended) {
            assert_silent(read_with(study->mended), study->mended);
        }
    }
}

static void new_curves_are_judged_too(void **state) {
    (void)state;
    const doubtful_study clean = {.write = plain, .prompts = 6, .header = "time,pain"};
    write_doubtful_study(&clean, "a.csv", false);
    outcome fit = read_with("");
    write_doubtful_study(&doubtful_studies[0], "b.csv", false);
    outcome read = read_like("b.csv", &fit.input.study);
    assert_holds(read.warnings, "88 (15 values)");
    m2_input_free(&read.input);

    write_text("b.csv", "id,time,pian\n1,08:00,2\n");
    write_text("c.csv", "id,time,pain2\n1,08:00,2\n");
    m2_variable variables[2] = {fit.input.study.variable[0], {.name = "pain2"}};
    m2_study like = {
        .variables = 2, .variable = variables, .times = 6, .grid = fit.input.study.grid, .clock = true};
    read = read_like("b.csv c.csv", &like);
    assert_holds(read.warnings, "pain is wholly missing from the new data, but b.csv has 'pian'");
    m2_input_free(&read.input);
    assert_silent(read_like("c.csv", &like), "a name that differs by a digit");
    m2_input_free(&fit.input);
}

static void write_simulated(const double *values, size_t curves, size_t times, bool wide) {
    FILE *out = fopen("a.csv", "w");
    assert_non_null(out);
    (void)fputs(wide ? "id,time,v0,v1,v2,v3" : "id,time,variable,value", out);
    for (size_t k = 0; k < curves * times * 4; k++) {
        size_t i = k / 4 / times;
        size_t t = k / 4 % times;
        if (!wide || k % 4 == 0) {
            (void)fprintf(out, wide ? "\n%zu,%.16g" : "\n%zu,%.16g,v%zu", i + 1,
                          (double)t / (double)(times - 1), k % 4);
        }
        (void)fprintf(out, ",%.9g", values[(i * 4 + k % 4) * times + t]);
    }
    assert_int_equal(fclose(out), 0);
}

static void simulated_studies_get_no_warning(void **state) {
    (void)state;
    static const size_t shapes[][2] = {{5, 16}, {8, 4}, {12, 3}, {19, 24}, {40, 8}, {10, 96}, {120, 6}};
    const char *more = getenv("M2FPCA_SEEDS");
    for (uint64_t seed = 0; seed < (more ? strtoul(more, NULL, 10) : 2) * M2_COUNT(shapes); seed++) {
        for (m2_scenario_kind kind = M2_STATIONARY; m2_scenario_names[kind]; kind++) {
            size_t curves = shapes[seed % M2_COUNT(shapes)][0];
            size_t times = shapes[seed % M2_COUNT(shapes)][1];
            m2_arena arena = {0};
            m2_scenario *scenario = NULL;
            m2_error error;
            m2_scenario_design design = {kind, 4, times, seed, .missing = seed % 2 ? 0.3 : 0};
            assert_int_equal(m2_scenario_create(design, &arena, &scenario, &error), M2_OK);
            double *values = M2_NEW(&arena, double, curves * 4 * times);
            assert_non_null(values);
            m2_scenario_draw(scenario, (m2_range){0, curves}, NULL, values);
            write_simulated(values, curves, times, seed % 4 < 2);
            assert_silent(read_with(""),
                          m2_arena_format(&arena, "%s, seed %zu", m2_scenario_names[kind], (size_t)seed));
            m2_arena_free(&arena);
        }
    }
}

static void clean_public_studies_get_no_warning(void **state) {
    static const char *const lines[] = {
        "fried2022/clean_ema.csv --id ID --day Day --time beepvar --var Q*:ordinal",
        "fried2022/clean_ema.csv --id ID --time Scheduled --var Q*",
        "nycweather/weather.csv --id origin --day year,month,day --time hour",
        "nycweather/weather.csv --id origin --day month,day --time hour --var precip:agg=sum --var visib "
        "--bins 6",
        "mpath/example_data.csv --id participant --time start --var slider* --var location_index",
        "mpath/example_data.csv --id participant --day day_n --time obs_n_day --var slider*:truncated --var "
        "evening_s* --var evening_positive",
        "mpath/example_basic.csv --id connectionId --time timeStampStart --var slider* --bins 4 --from 08:00 "
        "--to 24:00",
        "count=nhanes50/count.csv wear=nhanes50/wear.csv --id ID --day Day --var count:truncated:mask=wear",
        "count=nhanes50/count.csv wear=nhanes50/wear.csv --var count:agg=logsum:mask=wear --bins 16 --from "
        "06:00 --to 22:00",
        "count=nhanes50/count.csv",
        "count=nhanes50/count.csv --bins 24 --from 00:00 --to 24:00"};
    if (chdir(M2_SHARED_DIR "/data") != 0) {
        skip();
    }
    for (size_t i = 0; i < M2_COUNT(lines); i++) {
        assert_silent(read_like(lines[i], NULL), lines[i]);
    }
    assert_int_equal(chdir(*state), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_kind_is_noticed_and_can_be_mended),
                                       cmocka_unit_test(new_curves_are_judged_too),
                                       cmocka_unit_test(simulated_studies_get_no_warning),
                                       cmocka_unit_test(clean_public_studies_get_no_warning)};
    return cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
}
