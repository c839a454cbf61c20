#include "report/contrast.h"
#include "report/page.h"
#include "report/scale.h"

#include <gsl/gsl_randist.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static void neighbouring_ticks_differ_and_never_touch(void **state) {
    (void)state;
    srand48(1);
    for (int i = 0; i < 20000; i++) {
        double width = pow(10, 16 * drand48() - 8);
        double low = i % 3 ? width * (200 * drand48() - 100) : 0;
        m2_scale scale = {.low = low, .high = low + width, .percent = i % 7 == 0};
        if (i % 4 == 0) {
            low = 60 * 24 * drand48();
            scale = (m2_scale){low, low + 1 + 60 * 23 * drand48(), .per_hour = 60, .brief = i % 8 == 0};
        }
        double length = 60 + 900 * drand48();
        bool side_by_side = i % 5 > 0;
        m2_ticks ticks = m2_scale_ticks(&scale, length, side_by_side);
        for (size_t k = 1; k < ticks.count; k++) {
            double apart = length * (ticks.value[k] - ticks.value[k - 1]) / (scale.high - scale.low);
            double needed = (m2_text_width(ticks.text[k], 11) + m2_text_width(ticks.text[k - 1], 11)) / 2;
            assert_true(apart > (side_by_side ? needed : 11) + 2);
            assert_string_not_equal(ticks.text[k], ticks.text[k - 1]);
        }
    }
}

typedef struct {
    int first_only, second_only, both;
    double first_sd, correlation;
    double rare; /* if not 0, a subject's value is whether an event of this chance befell them */
} design;

static double false_findings(design d, gsl_rng *random) {
    enum { TRIALS = 4000 };
    int found = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        m2_running_mean means[2] = {{0}};
        m2_running_pair pair = {0};
        for (int i = 0; i < d.both + d.first_only + d.second_only; i++) {
            double x[2];
            gsl_ran_bivariate_gaussian(random, d.first_sd, 1, d.correlation, &x[0], &x[1]);
            for (int side = 0; d.rare > 0 && side < 2; side++) {
                x[side] = gsl_rng_uniform(random) < d.rare;
            }
            if (i >= d.both) {
                x[i < d.both + d.first_only] = NAN;
            }
            m2_running_add(&means[0], x[0]);
            m2_running_add(&means[1], x[1]);
            m2_running_add_pair(&pair, x[0], x[1]);
        }
        found += m2_contrast_of(means[0], means[1], pair).p < 0.05;
    }
    return (double)found / TRIALS;
}

static void a_contrast_finds_no_more_than_its_share_in_noise(void **state) {
    (void)state;
    gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
    const design exact[] = {
        {10, 10, 0, 1, 0, 0}, {5, 30, 0, 3, 0, 0}, {0, 0, 6, 1, 0.9, 0}, {6, 2, 20, 1, 0.9, 0}};
    for (size_t i = 0; i < sizeof exact / sizeof *exact; i++) {
        assert_float_equal(false_findings(exact[i], random), 0.05, 0.013);
    }
    /* Welch's test alone finds a difference in over a quarter of these. */
    assert_true(false_findings((design){5, 45, 0, 1, 0, 0.2}, random) < 0.063);
    gsl_rng_free(random);
}

static void rounding_is_no_difference(void **state) {
    (void)state;
    m2_running_mean means[2] = {{0}};
    m2_running_pair pair = {0};
    for (int i = 0; i < 20; i++) {
        m2_running_add(&means[0], 0.3);
        m2_running_add(&means[1], 0.1 + 0.2);
        m2_running_add_pair(&pair, 0.3, 0.1 + 0.2);
    }
    assert_true(m2_contrast_of(means[0], means[1], pair).p > 0.99);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(neighbouring_ticks_differ_and_never_touch),
                                       cmocka_unit_test(a_contrast_finds_no_more_than_its_share_in_noise),
                                       cmocka_unit_test(rounding_is_no_difference)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
