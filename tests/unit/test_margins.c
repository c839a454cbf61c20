#include "reference_tables.h"

#include "base/hash.h"
#include "margins/pieces.h"
#include "margins/ranks.h"

static void codes_count_the_distinct_values_below(void **state) {
    (void)state;
    enum { COUNT = 300 };
    double values[COUNT] = {0.0, -0.0, NAN, -1e300, 5e-324};
    for (size_t i = 5; i < COUNT; i++) {
        double draw = m2_hash_uniform(m2_hash_mix(1, i)) - 0.5;
        values[i] = i % 2 ? round(draw * 9) : draw * 1e3;
    }
    int32_t codes[COUNT];
    m2_rank_entry scratch[2 * COUNT];
    size_t distinct = m2_rank_column(values, 1, COUNT, codes, scratch);
    bool used[COUNT] = {false};
    assert_int_equal(codes[2], -1);
    for (size_t i = 0; i < COUNT; i++) {
        for (size_t k = 0; k < COUNT && i != 2; k++) {
            assert_true(k == 2 || (values[i] < values[k]) == (codes[i] < codes[k]));
            used[codes[i]] = true;
        }
    }
    for (size_t code = 0; code < COUNT; code++) {
        assert_int_equal(used[code], code < distinct);
    }
}

static void ratings_get_cutoffs(void **state) {
    (void)state;
    m2_level levels[] = {{.value = 1}, {.value = 2}, {.value = 5}};
    m2_margin_place(M2_ORDINAL, (double[]){50, 47.5, 2.5}, 3, levels);
    m2_margin margin = {3, levels};
    assert_near(m2_margin_to_latent(margin, 2).lower, 0, 1e-12);
    assert_near(m2_margin_to_latent(margin, 2).upper, 1.959963985, 1e-8);
    assert_near(m2_margin_to_latent(margin, 3).lower, 1.959963985, 1e-8);
    assert_true(isinf(m2_margin_to_latent(margin, 9).upper));
    assert_near(m2_margin_to_observed(margin, 1), 2, 0);
    assert_near(m2_margin_to_observed(margin, -1), 1, 0);
    assert_true(m2_margin_pieces(margin).run == M2_NO_RUN);
}

static void a_slider_is_flat_run_flat(void **state) {
    (void)state;
    m2_level levels[] = {{.value = 0}, {.value = 20}, {.value = 60}, {.value = 100}};
    m2_margin_place(M2_CONTINUOUS, (double[]){3, 3, 1, 2}, 4, levels);
    m2_margin margin = {4, levels};
    m2_pieces pieces = m2_margin_pieces(margin);
    assert_int_equal(pieces.count, 3);
    assert_near(m2_normal_cdf(m2_piece_edge(&pieces, 1)), 3.0 / 9, 1e-12);
    assert_near(m2_normal_cdf(m2_piece_edge(&pieces, 2)), 7.0 / 9, 1e-12);
    assert_near(m2_margin_to_latent(margin, 20).lower, 0, 1e-12); /* mid-rank 5 of 9 */
    assert_near(m2_margin_to_observed(margin, m2_margin_to_latent(margin, 33).lower), 33, 1e-9);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(codes_count_the_distinct_values_below),
        cmocka_unit_test(ratings_get_cutoffs),
        cmocka_unit_test(a_slider_is_flat_run_flat),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
