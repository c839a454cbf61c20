/* Smoothed margins against the margins that drew the curves. */
#include "reference_tables.h"

#include "base/arena.h"
#include "base/hash.h"
#include "margins/pieces.h"
#include "margins/ranks.h"
#include "margins/smoothing.h"

#include <string.h>

enum { MOST_CURVES = 300, MOST_TIMES = 48, MOST_VALUES = MOST_CURVES * MOST_TIMES };

typedef struct {
    m2_type type;
    size_t curves, times;
    double correlation, missing; /* of neighbours */
    double rhythm, step;         /* in the mean, over a latent SD of 1 */
    uint64_t seed;
} design;

typedef struct {
    design design;
    double grid[MOST_TIMES], values[MOST_VALUES];
    m2_margin own[MOST_TIMES], smooth[MOST_TIMES];
    m2_arena arena;
} series;

static double uniform(uint64_t seed, size_t index) {
    return m2_hash_uniform(m2_hash_mix(seed, index));
}

static double mean_at(design d, size_t t) {
    return d.rhythm * sin(2 * M_PI * (double)t / (double)d.times) + (2 * t >= d.times ? d.step : 0);
}

static const double cutoffs[] = {0.5, 1.2, 2.5};

static double observe(m2_type type, double latent) {
    if (m2_has_levels(type)) {
        return (latent > cutoffs[0]) +
               (type == M2_ORDINAL ? (latent > cutoffs[1]) + (latent > cutoffs[2]) : 0);
    }
    return type == M2_TRUNCATED ? fmax(0, latent - cutoffs[0]) : latent - cutoffs[0];
}

/* The grid is uneven. */
static series *draw(design d) {
    static series s;
    m2_arena_free(&s.arena);
    s.design = d;
    double latent = 0;
    for (size_t i = 0; i < d.curves * d.times; i++) {
        size_t t = i % d.times;
        double kept = t ? d.correlation : 0;
        s.grid[t] = (double)t + 0.4 * uniform(7, t);
        latent = kept * latent + sqrt(1 - kept * kept) * m2_normal_quantile(uniform(d.seed, 2 * i));
        s.values[i] = uniform(d.seed, 2 * i + 1) < d.missing ? NAN : observe(d.type, latent + mean_at(d, t));
    }
    return &s;
}

static m2_margin own_margin(series *s, size_t t, double *frequency) {
    int32_t codes[MOST_CURVES];
    m2_rank_entry scratch[2 * MOST_CURVES];
    size_t count = m2_rank_column(s->values + t, s->design.times, s->design.curves, codes, scratch);
    m2_level *levels = M2_NEW(&s->arena, m2_level, count);
    for (size_t i = 0; i < s->design.curves; i++) {
        if (codes[i] >= 0) {
            frequency[codes[i]]++;
            levels[codes[i]].value = s->values[i * s->design.times + t];
        }
    }
    m2_margin_place(s->design.type, frequency, count, levels);
    return (m2_margin){count, levels};
}

static series *smooth(series *s) {
    design d = s->design;
    double *frequency = M2_NEW(&s->arena, double, MOST_VALUES);
    m2_quantile *sketches = M2_NEW(&s->arena, m2_quantile, MOST_VALUES);
    size_t count = 0;
    for (size_t t = 0; t < d.times; t++) {
        s->smooth[t] = s->own[t] = own_margin(s, t, frequency + t * d.curves);
        count += m2_sketch_column(d.type, s->own[t], frequency + t * d.curves, d.times, sketches + count);
    }
    m2_knots knots = m2_knots_choose(d.type, sketches, count, d.curves, M2_NEW(&s->arena, double, count));
    if (knots.count < 2) {
        return s;
    }
    double *tally = M2_NEW(&s->arena, double, d.times *m2_tally_stride(&knots));
    double *scores = M2_NEW(&s->arena, double, d.times *m2_score_count(&knots));
    double widths[M2_WIDTHS];
    m2_error error;
    m2_tally_curves(&knots, s->values, d.curves, d.times, d.times, tally);
    assert_int_equal(m2_smooth_margins(&knots, s->grid, d.times, tally, scores, widths, &error), M2_OK);
    for (size_t t = 0; t < d.times; t++) {
        m2_level own[MOST_CURVES];
        m2_level *levels = M2_NEW(&s->arena, m2_level, s->own[t].count + knots.count);
        memcpy(own, s->own[t].levels, s->own[t].count * sizeof *own);
        count = m2_place_by_scores(&knots, scores + t * m2_score_count(&knots), frequency + t * d.curves, own,
                                   s->own[t].count, levels);
        s->smooth[t] = count ? (m2_margin){count, levels} : s->own[t];
    }
    return s;
}

/* The squared error in the share of values that are at most 0, and at most 1. */
static double squared_error(const series *s, const m2_margin *margins, m2_range times) {
    double sum = 0;
    for (size_t t = times.begin; t < times.end; t++) {
        for (int value = 0; value <= (s->design.type != M2_BINARY); value++) {
            double edge = s->design.type == M2_ORDINAL ? cutoffs[value] : cutoffs[0] + value;
            double share = m2_normal_cdf(m2_margin_to_latent(margins[t], value).upper);
            sum += pow(share - m2_normal_cdf(edge - mean_at(s->design, t)), 2);
        }
    }
    return sum;
}

/* The RMS error of smoothed margins over that of the times' own, in a few studies. */
static double error_ratio(design d, m2_range times) {
    double errors[2] = {0};
    for (d.seed = 1; d.seed <= 4; d.seed++) {
        const series *s = smooth(draw(d));
        errors[0] += squared_error(s, s->smooth, times);
        errors[1] += squared_error(s, s->own, times);
    }
    return sqrt(errors[0] / errors[1]);
}

static void noise_goes_and_rhythms_and_steps_stay(void **state) {
    (void)state;
    for (m2_type type = M2_CONTINUOUS; type <= M2_BINARY; type++) {
        assert_true(error_ratio((design){type, 200, 48, 0.3, 0.3, 0, 0, 0}, (m2_range){0, 48}) < 0.45);
        assert_true(error_ratio((design){type, 200, 48, 0.3, 0.3, 1, 0, 0}, (m2_range){0, 48}) < 0.8);
        assert_true(error_ratio((design){type, 200, 48, 0.3, 0.3, 0, 1, 0}, (m2_range){22, 26}) < 0.7);
        assert_true(error_ratio((design){type, 200, 24, 0.9, 0.3, 2, 0, 0}, (m2_range){0, 24}) < 1.1);
    }
}

static double mean_squared_change(const series *s, const m2_margin *margins) {
    double sums[2] = {0};
    for (size_t i = 0; i < s->design.curves * s->design.times; i++) {
        size_t t = i % s->design.times;
        if (t > 0 && !isnan(s->values[i] + s->values[i - 1])) {
            sums[0] += pow(m2_margin_to_latent(margins[t], s->values[i]).lower -
                               m2_margin_to_latent(margins[t - 1], s->values[i - 1]).lower,
                           2);
            sums[1]++;
        }
    }
    return sums[0] / sums[1];
}

static void gaps_do_not_roughen_smooth_curves(void **state) {
    (void)state;
    const series *s = smooth(draw((design){M2_CONTINUOUS, 100, 24, 0.998, 0.2, 0.5, 0, 1}));
    const double truth = 2 * (1 - 0.998);
    assert_true(mean_squared_change(s, s->own) > 3 * truth);
    assert_true(mean_squared_change(s, s->smooth) < 2 * truth);
}

static double probability_of(m2_margin margin, double level) {
    for (size_t i = 0; i < margin.count; i++) {
        if (margin.levels[i].value == level) {
            return m2_normal_probability(margin.levels[i].place, 0, 1);
        }
    }
    return 0;
}

static void a_rare_level_is_possible_where_nobody_chose_it(void **state) {
    (void)state;
    const series *s = smooth(draw((design){M2_ORDINAL, 100, 24, 0.3, 0, 0, 0, 1}));
    size_t absent = 0;
    for (size_t t = 0; t < 24; t++) {
        absent += probability_of(s->own[t], 3) == 0;
        assert_near(probability_of(s->smooth[t], 3), m2_normal_cdf(-cutoffs[2]), 0.004);
    }
    assert_true(absent > 5);
    s = smooth(draw((design){M2_BINARY, 100, 24, 0.3, 0, 0, -20, 1}));
    assert_true(probability_of(s->smooth[11], 1) > 0.2 && probability_of(s->smooth[12], 1) == 0);
}

static void only_the_order_of_values_matters(void **state) {
    (void)state;
    series *s = smooth(draw((design){M2_TRUNCATED, 300, 12, 0.9, 0.2, 1, 0, 1}));
    m2_margin before = s->smooth[5];
    for (size_t i = 0; i < MOST_VALUES; i++) {
        s->values[i] = expm1(3 * s->values[i]);
    }
    assert_int_equal(smooth(s)->smooth[5].count, before.count);
    for (size_t i = 0; i < before.count; i++) {
        assert_memory_equal(&s->smooth[5].levels[i].place, &before.levels[i].place, sizeof(m2_interval));
    }
}

static void a_detection_limit_that_moves_stays_a_flat(void **state) {
    (void)state;
    series *s = draw((design){M2_TRUNCATED, 200, 6, 0.5, 0, 0, 0, 1});
    for (size_t i = 0; i < 200; i++) {
        s->values[6 * i + 2] = fmax(0.3, s->values[6 * i + 2]);
    }
    assert_near(probability_of(smooth(s)->smooth[2], 0.3), m2_normal_cdf(0.8), 0.06);
}

static void assert_sound(m2_margin margin, m2_margin own) {
    size_t found = 0;
    m2_pieces pieces = m2_margin_pieces(margin);
    for (size_t i = 0; i < margin.count; i++) {
        m2_level level = margin.levels[i];
        bool point = level.place.lower == level.place.upper;
        found += found < own.count && own.levels[found].value == level.value;
        assert_true(point ? isfinite(level.place.lower) : level.place.lower < level.place.upper);
        assert_true(pieces.run == M2_NO_RUN ? !point : point || i == 0 || i + 1 == margin.count);
        assert_true(i == 0 || (margin.levels[i - 1].value < level.value &&
                               margin.levels[i - 1].place.upper <= level.place.lower));
    }
    assert_int_equal(found, own.count);
    assert_int_equal(margin.count > 0, own.count > 0);
}

static void any_small_study_gets_sound_margins(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 600; seed++) {
        design d = {(m2_type)(seed % 4),
                    1 + (size_t)(60 * pow(uniform(seed, 1), 2)),
                    2 + (size_t)(12 * uniform(seed, 2)),
                    fmin(1, 1.2 * uniform(seed, 3)),
                    0.9 * uniform(seed, 4),
                    8 * pow(uniform(seed, 5), 3),
                    6 * pow(2 * uniform(seed, 6) - 1, 3),
                    seed};
        series *s = draw(d);
        for (size_t i = 0; seed % 3 == 0 && i < d.curves * d.times; i++) { /* ties, and a ceiling */
            s->values[i] = s->values[i] > 1.5 ? 2 : round(2 * s->values[i]) / 2 + 0.0;
        }
        smooth(s);
        for (size_t t = 0; t < d.times; t++) {
            assert_sound(s->smooth[t], s->own[t]);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(noise_goes_and_rhythms_and_steps_stay),
        cmocka_unit_test(gaps_do_not_roughen_smooth_curves),
        cmocka_unit_test(a_rare_level_is_possible_where_nobody_chose_it),
        cmocka_unit_test(only_the_order_of_values_matters),
        cmocka_unit_test(a_detection_limit_that_moves_stays_a_flat),
        cmocka_unit_test(any_small_study_gets_sound_margins),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
