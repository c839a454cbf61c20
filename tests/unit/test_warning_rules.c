/* The rules for codes, words and clock times, one by one. */
#include "input_support.h"

#include "assembly/word_order.h"
#include "judging/code_rules.h"
#include "rows/timestamp.h"

/* "1:5*20 99*3": each whole number from 1 to 5 twenty times, and 99 three times. "0:9/0.5" has steps of a
 * half. */
static size_t tally(const char *text, m2_extremes *extremes) {
    size_t total = 0;
    for (char *at = (char *)text; *at;) {
        double from = strtod(at, &at);
        double to = *at == ':' ? strtod(at + 1, &at) : from;
        double step = *at == '/' ? strtod(at + 1, &at) : 1;
        size_t count = *at == '*' ? strtoul(at + 1, &at, 10) : 1;
        for (int k = 0; from + k * step <= to; k++) {
            m2_extremes_add(extremes, (m2_extreme){from + k * step, count, {0, 1}});
            total += count;
        }
    }
    return total;
}

static void codes_are_told_from_data(void **state) {
    (void)state;
    static const char *const examples[][2] = {{"1:5*30 -99", "-99"},
                                              {"1:5*30 9*4", "9"},
                                              {"1:5*30 7:9*3", "7 8 9"},
                                              {"1:7*20 9*6", "9"},
                                              {"0:1*60 9*2", "9"},
                                              {"1:5*30 77*2 88 99*40", "77 88 99"},
                                              {"1:5*30 97:99", "97 98 99"},
                                              {"1:5*30 -1*2", "-1"},
                                              {"1:5*30 -9:-7*2", "-9 -8 -7"},
                                              {"0:10*20 -3:-1*4", "-3 -2 -1"},
                                              {"0:4*30 -1*5", "-1"},
                                              {"-3:3*20 -9*4", "-9"},
                                              {"-3:3*20 99*4 -99", "-99 99"},
                                              {"1:5*30 55", "55"},
                                              {"1:5*30 11*2", "11"},
                                              {"1*40 -99*50", "-99"},
                                              {"0:100*2 -1*9", "-1"},
                                              {"0:100*2 999 -999", "-999 999"},
                                              {"0:100*2 101*2 -99*2", "-99"},
                                              {"0:900/7 0*60 -1*4", "-1"},
                                              {"0:900/7 -1*30", "-1"},
                                              {"0:900/7 9999*5", "9999"},
                                              {"0:12000/70 32767*8", "32767"},
                                              {"0:60/0.25 0*90 -0.01*4", "-0.01"},
                                              {"0:60/0.25 0*90 -0.5*2 -0.25", "-0.5 -0.25"},
                                              {"-20:35/0.25 -99.9*2 999.9", "-99.9 999.9"},
                                              {"-20:35/0.25 -200*6", "-200"},
                                              {"55:170 255*7", "255"},
                                              {"55:170 0*7", "0"},
                                              {"0.5:12/0.25 -9*3", "-9"},
                                              {"-3:3.5/0.125 -9*5", "-9"},
                                              {"35.5:38/0.125 0", "0"},
                                              {"1:5*30 -5*4", "-5"},
                                              /* Data, all of it. */
                                              {"-3*2 -1:5*30", ""},
                                              {"-5*6 -2:5*30", ""},
                                              {"-5 0:5*30", ""},
                                              {"1:9*10", ""},
                                              {"1:9/2*10", ""},
                                              {"-3:3*20", ""},
                                              {"-3:3/2*20", ""},
                                              {"-1*30 1*30", ""},
                                              {"-1*3 0*70 1:2*30", ""},
                                              {"-2:2/2*20", ""},
                                              {"-4:28*3", ""},
                                              {"-1:28*2", ""},
                                              {"-1*4 0*10 1:5*30", ""},
                                              {"-8:-2*4 0*2", ""},
                                              {"-50:50", ""},
                                              {"-100:100/7 -100*9", ""},
                                              {"0:99*3 99*40", ""},
                                              {"0:100/5*3 0*50", ""},
                                              {"88 94:99*20", ""},
                                              {"96:99*20", ""},
                                              {"0*50 255*30", ""},
                                              {"0*200 1*40 2*20 3*8 4*3 5 8 9", ""},
                                              {"0*200 1*40 2*20 3*3 12", ""},
                                              {"0*90 15*9 30*20 45*5 60*9 90*3", ""},
                                              {"0:700/9 999", ""},
                                              {"0*90 3.5:42/0.25 1048.36", ""},
                                              {"1:3*5 5 7", ""}};
    for (size_t i = 0; i < M2_COUNT(examples); i++) {
        m2_extremes extremes = {0};
        m2_extreme list[2 * M2_EXTREMES];
        size_t total = tally(examples[i][0], &extremes);
        size_t count = m2_extremes_list(&extremes, list);
        m2_range data = m2_find_codes(list, count, total, false);
        char codes[256] = " ";
        for (size_t k = 0, used = 0; k < count; k++) {
            used += k < data.begin || k >= data.end
                        ? (size_t)snprintf(codes + used, sizeof codes - used, " %g", list[k].value)
                        : 0;
        }
        if (strcmp(codes + 1, examples[i][1]) != 0) {
            fail_msg("the codes in %s are '%s', not '%s'", examples[i][0], examples[i][1], codes + 1);
        }
    }
}

static void extremes_merge_to_those_of_the_whole(void **state) {
    (void)state;
    for (uint64_t seed = 0, trial = 0; trial < 200; trial++) {
        uint64_t range = 1 + draw(&seed, 60);
        m2_extreme by_value[60] = {{0}};
        m2_extremes parts[3] = {{0}};
        for (size_t line = 1; line <= 100; line++) {
            uint64_t value = draw(&seed, range);
            by_value[value].first.line = by_value[value].count++ ? by_value[value].first.line : line;
            m2_extremes_add(&parts[draw(&seed, 3)], (m2_extreme){(double)value, 1, {0, line}});
        }
        m2_extremes_merge(&parts[0], &parts[2]);
        m2_extremes_merge(&parts[0], &parts[1]);
        size_t lows = 0;
        size_t highs = 0;
        for (size_t k = 0; k < 2 * range; k++) {
            size_t value = k < range ? k : 2 * range - 1 - k;
            size_t *taken = k < range ? &lows : &highs;
            if (by_value[value].count > 0 && *taken < M2_EXTREMES) {
                m2_extreme found = (k < range ? parts[0].low : parts[0].high)[(*taken)++];
                assert_true(found.value == (double)value);
                assert_int_equal(found.count, by_value[value].count);
                assert_int_equal(found.first.line, by_value[value].first.line);
            }
        }
        assert_int_equal(parts[0].count, lows);
    }
}

static void known_scales_give_the_levels(void **state) {
    (void)state;
    static const char *const scales[][6] = {
        {"Never", "Rarely", "Sometimes", "Often", "Always"},
        {"Strongly disagree", "Disagree", "Neither agree nor disagree", "Agree"},
        {"Not at all", "Several days", "Nearly every day"},
        {"1 = calm", "2 = uneasy", "10 = panic"}};
    for (size_t i = 0; i < M2_COUNT(scales); i++) {
        size_t count = 0;
        while (scales[i][count]) {
            count++;
        }
        FILE *out = fopen("a.csv", "w");
        assert_non_null(out);
        (void)fputs("id,time,q\n", out);
        for (size_t k = 0; k < 3 * count; k++) {
            (void)fprintf(out, "%zu,%zu,%s\n", k / count, k % count, scales[i][count - 1 - k % count]);
        }
        assert_int_equal(fclose(out), 0);
        outcome read = read_like("a.csv --var q", NULL);
        const m2_study *study = &read.input.study;
        assert_int_equal(study->variable[0].label_count, count);
        for (size_t k = 0; k < count; k++) {
            assert_string_equal(study->variable[0].labels[k], scales[i][k]);
            assert_true(study->values[k] == (double)(count - 1 - k));
        }
        m2_input_free(&read.input);
    }
    static const char *const unordered[][3] = {{"Never", "Often", "Don't know"},
                                               {"Never", "Sometimes", "Occasionally"},
                                               {"5 min", "1 hour", "2 hours"},
                                               {"1-2", "2-3", "3-1"}};
    for (size_t i = 0; i < M2_COUNT(unordered); i++) {
        const char *sorted[3];
        assert_false(m2_sort_words(unordered[i], 3, sorted));
    }
}

static void a_code_among_words_is_named(void **state) {
    (void)state;
    write_text("a.csv", "id,time,q\n1,1,Yes\n1,2,No\n2,1,-99\n2,2,Yes\n");
    outcome refused = try_reading("a.csv --var q", NULL);
    assert_int_not_equal(refused.status, M2_OK);
    assert_holds(refused.error.message, "give --var 'q:na=-99'");
    outcome mended = read_like("a.csv --var q:na=-99", NULL);
    assert_string_equal(mended.input.study.variable[0].labels[1], "Yes");
    m2_input_free(&mended.input);
}

static void known_words_go_from_low_to_high(void **state) {
    (void)state;
    static const char *const known[][2] = {{"UNCHECKED", "checked"},
                                           {"Strongly disagree", "Agree"},
                                           {"never", "Often"},
                                           {"Rarely", "Always"},
                                           {"not_at_all", "A lot"},
                                           {"none", "Moderate"},
                                           {"Poor", "Good"},
                                           {"non-wear", "Wear"},
                                           {"invalid", "valid"},
                                           {"Not worn", "Worn"},
                                           {"Negative", "Positive"},
                                           {"nie", "immer"},
                                           {"oneens", "eens"},
                                           {"Stimme nicht zu", "Stimme zu"},
                                           {"No", "Sí"},
                                           {"Nej", "Ja"},
                                           {"Pas du tout", "Beaucoup"},
                                           {"FAUX", "VRAI"},
                                           {"2 - much", "10 - all"},
                                           {"No pain", "Pain"}};
    for (size_t i = 0; i < M2_COUNT(known); i++) {
        if (m2_word_order(known[i][0], known[i][1]) >= 0 || m2_word_order(known[i][1], known[i][0]) <= 0) {
            fail_msg("'%s' is below '%s'", known[i][0], known[i][1]);
        }
    }
    static const char *const unknown[][2] = {{"30 min", "1 hour"}, {"Female", "Male"},    {"F", "M"},
                                             {"asleep", "awake"},  {"inside", "outside"}, {"never", "good"}};
    for (size_t i = 0; i < M2_COUNT(unknown); i++) {
        assert_int_equal(m2_word_order(unknown[i][0], unknown[i][1]), 0);
    }
}

static void marks_for_the_afternoon_are_read(void **state) {
    (void)state;
    static const char *const afternoons[] = {"2:30 P",
                                             "2:30p",
                                             "2:30 p. m.",
                                             "2:30 P.M. EST",
                                             "2:30 nachm.",
                                             "2:30 CH",
                                             "2:30 μ.μ.",
                                             "2:30 ÖS",
                                             "午後2:30",
                                             "下午 2:30",
                                             "2025-06-10 오후 2:30",
                                             "6/10/2025 2:30 P",
                                             "14:30 PST",
                                             "14:30 Pacific/Auckland",
                                             "14:30 AMT",
                                             "14:30 America/Lima",
                                             "14:30 SAST"};
    m2_date_signs signs = {0};
    m2_moment moment;
    for (size_t i = 0; i < M2_COUNT(afternoons); i++) {
        if (!m2_parse_moment(m2_text_of(afternoons[i]), &signs, &moment) || moment.seconds != 14.5 * 3600) {
            fail_msg("'%s' is 14:30", afternoons[i]);
        }
    }
    assert_true(m2_parse_moment(m2_text_of("12:30 A"), &signs, &moment) && moment.seconds == 1800);
    assert_false(m2_parse_moment(m2_text_of("P3"), &signs, &moment));
}

static void clock_times_are_read_from_digits(void **state) {
    (void)state;
    static const char *const examples[][3] = {
        {"a.csv --time-unit hhmm", "id,time,x\n1,30,1\n1,0943,1\n1,1205.0,1\n1,13.30,1\n1,14.00,1\n",
         "00:30 09:43 12:05 13:30 14:00 |"},
        {"x=a.csv", "id,X09.45,X10.00,X10.15\n1,1,2,3\n", "09:45 10:00 10:15 |"},
        {"x=a.csv", "id,X09.10.00,X10.00.00\n1,1,2\n", "09:10 10:00 |"},
        {"x=a.csv", "id,X11.30.AM,X1.30.PM\n1,1,2\n", "11:30 13:30 |"},
        {"x=a.csv", "id,t0.00,t0.25,t0.50,t1.00\n1,1,2,3,4\n", "0 0.25 0.5 1 |"},
        {"x=a.csv", "id,t0.00,t0.50,t1.00,t1.50\n1,1,2,3,4\n", "0 0.5 1 1.5 |"},
        {"x=a.csv --time-unit hhmm", "id,h0830,h0915,h1300\n1,1,2,3\n", "08:30 09:15 13:00 |"},
        {"x=a.csv", "id,h0830,h0915,h1300\n1,1,2,3\n", "such as h0915, were read as plain numbers"},
        {"x=a.csv", "id,9:00,12:00,3:00\n1,1,2,3\n", "such as 3:00, lie from 1 to 12"},
        {"x=a.csv --from 08:00", "id,h0830,h0915,h1300\n1,1,2,3\n", "a.csv=hhmm"},
        {"a.csv --from 08:00", "id,time,x\n1,0943,1\n", "if it means 09:43, give --time-unit hhmm\n"},
        {"a.csv --from 08:00", "id,time,x\n1,583,1\n", "--time-unit minutes"},
        {"a.csv --from 08:00", "id,time,x\n1,45800.5,1\n", "--time-unit excel"},
        {"a.csv --time-unit hhmm", "id,time,x\n1,975,1\n", "'975' is not a time like 943"}};
    for (size_t i = 0; i < M2_COUNT(examples); i++) {
        write_text("a.csv", examples[i][1]);
        outcome read = try_reading(examples[i][0], NULL);
        char *study = describe_study(&read.input.study, 3);
        char said[8192];
        (void)snprintf(said, sizeof said, "%s %s %s\n", study, read.warnings,
                       read.status == M2_OK ? "" : read.error.message);
        assert_holds(said, examples[i][2]);
        free(study);
        m2_input_free(&read.input);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(codes_are_told_from_data),
                                       cmocka_unit_test(extremes_merge_to_those_of_the_whole),
                                       cmocka_unit_test(known_words_go_from_low_to_high),
                                       cmocka_unit_test(known_scales_give_the_levels),
                                       cmocka_unit_test(a_code_among_words_is_named),
                                       cmocka_unit_test(marks_for_the_afternoon_are_read),
                                       cmocka_unit_test(clock_times_are_read_from_digits)};
    return cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
}
