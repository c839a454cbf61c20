#include "reference_tables.h"

#include "base/hash.h"
#include "surfaces/design.h"

enum { TIMES = 30, CELLS = TIMES * TIMES, SPLINES = 6, MOST = SPLINES * SPLINES + M2_MOST_LAG_KNOTS };

/* Forms the design matrix a column at a time, which the products never do. */
static void check_products(bool marginal) {
    static double columns[MOST][CELLS];
    static double normal[MOST * MOST];
    double grid[TIMES];
    double weight[CELLS];
    double gathered[MOST];
    for (size_t cell = 0; cell < CELLS; cell++) {
        weight[cell] = m2_hash_uniform(m2_hash_mix(0, cell));
    }
    for (size_t t = 0; t < TIMES; t++) {
        grid[t] = (double)t + 0.9 * weight[t];
    }
    m2_arena arena = {0};
    m2_error error;
    m2_surface_basis basis;
    assert_int_equal(m2_surface_basis_create(grid, TIMES, SPLINES, marginal, true, &arena, &basis, &error),
                     M2_OK);
    m2_design design = m2_design_create(&basis, (m2_range){0, TIMES}, &arena);
    size_t size = basis.parameters;
    for (size_t i = 0; i < size; i++) {
        double unit[MOST] = {0};
        unit[i] = 1;
        m2_design_apply(&design, unit, columns[i]);
    }
    m2_design_square(&design, weight, normal);
    m2_design_gather(&design, weight, gathered);
    for (size_t i = 0; i < size * size; i++) {
        double sums[2] = {0};
        for (size_t cell = 0; cell < CELLS; cell++) {
            sums[0] += columns[i / size][cell] * weight[cell];
            sums[1] += columns[i / size][cell] * weight[cell] * columns[i % size][cell];
        }
        assert_near(gathered[i / size], sums[0], 1e-10);
        assert_near(normal[i], sums[1], 1e-10);
    }
    for (size_t cell = 0; cell < CELLS; cell++) {
        double sums[2] = {0};
        for (size_t i = 0; i < size; i++) {
            sums[i >= basis.spline_parameters] += columns[i][cell];
        }
        assert_near(sums[0], 1, 1e-12);
        assert_near(sums[1], 1, 1e-12);
    }
    m2_arena_free(&arena);
}

static void products_match_the_explicit_design(void **state) {
    (void)state;
    check_products(false);
    check_products(true);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(products_match_the_explicit_design)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
