#include "reference_tables.h"

#include "base/blas.h"
#include "base/hash.h"
#include "surfaces/arrow.h"
#include "surfaces/design.h"

#include <string.h>

enum { TIMES = 30, CELLS = TIMES * TIMES, SPLINES = 6, MOST = SPLINES * SPLINES + M2_MOST_LAG_KNOTS };

/* Forms the design matrix a column at a time, which the products never do. */
static void check_products(m2_surface_kind kind, double unevenness, m2_instructions instructions) {
    static double columns[MOST][CELLS];
    static double normal[MOST * MOST];
    double grid[TIMES];
    double weight[CELLS];
    double gathered[MOST];
    for (size_t cell = 0; cell < CELLS; cell++) {
        weight[cell] = m2_hash_uniform(m2_hash_mix(0, cell));
    }
    for (size_t t = 0; t < TIMES; t++) {
        grid[t] = (double)t + unevenness * weight[t];
    }
    m2_arena arena = {0};
    m2_error error;
    m2_surface_basis basis;
    assert_int_equal(m2_surface_basis_create(grid, TIMES, SPLINES, kind, true, &arena, &basis, &error),
                     M2_OK);
    m2_design design = m2_design_create(&basis, (m2_range){0, TIMES}, &arena);
    size_t size = basis.parameters;
    design.instructions = instructions;
    memset(columns, 0, sizeof columns);
    assert_int_equal(basis.even, unevenness == 0);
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
        assert_near(normal[i], i % size < i / size ? 0 : sums[1], 1e-10);
    }
    for (size_t cell = 0; cell < CELLS; cell++) {
        double sums[2] = {0};
        for (size_t i = 0; i < size; i++) {
            sums[i >= basis.spline_parameters] += columns[i][cell];
        }
        const bool used =
            kind == M2_CROSS_SURFACE || cell % TIMES + (kind == M2_OWN_COVARIANCE) > cell / TIMES;
        const m2_lag_position lag = m2_lag_position_of(&basis, cell / TIMES, cell % TIMES);
        assert_near(sums[0], used, 1e-12);
        assert_near(sums[1], used, 1e-12);
        assert_near(columns[basis.spline_parameters + lag.first][cell], used * lag.value[0], 1e-12);
    }
    m2_arena_free(&arena);
}

static void products_match_the_explicit_design(void **state) {
    (void)state;
    for (m2_instructions set = M2_PORTABLE; set <= m2_best_instructions(); set++) {
        for (size_t kind = 0; kind < 6; kind++) {
            check_products(kind % 3, kind < 3 ? 0 : 0.9, set);
        }
    }
}

static void assert_solves(const double *upper, size_t size, const double *solution, const double *side) {
    for (size_t i = 0; i < size; i++) {
        double sum = 0;
        for (size_t k = 0; k < size; k++) {
            sum += upper[m2_min(i, k) * size + m2_max(i, k)] * solution[k];
        }
        assert_near(sum, side[i], 1e-12);
    }
}

/* Every small shape, so that the band, the border and the sides start at every place in a tile. */
static void arrows_solve_their_equations(void **state) {
    (void)state;
    enum { LARGEST = 45, SIDES = 3 };
    for (size_t shape = 0; shape < 400; shape++) {
        const size_t size = 1 + shape % LARGEST;
        const size_t banded = m2_hash_mix(1, shape) % (size + 1);
        const size_t reach = m2_hash_mix(2, shape) % 14;
        double matrix[LARGEST * LARGEST] = {0};
        double sides[SIDES * LARGEST];
        double solution[LARGEST];
        for (size_t i = 0; i < size * size; i++) {
            if (i % size >= i / size && (i % size >= banded || i % size - i / size <= reach)) {
                matrix[i] = i % size == i / size ? LARGEST : m2_hash_uniform(m2_hash_mix(shape, i)) - 0.3;
            }
        }
        for (size_t i = 0; i < SIDES * size; i++) {
            sides[i] = sin((double)i);
        }
        m2_arena arena = {0};
        m2_arrow arrow = m2_arrow_create(size, banded, reach, SIDES, &arena);
        for (arrow.instructions = M2_PORTABLE; arrow.instructions <= m2_best_instructions();
             arrow.instructions++) {
            const double *side = sides + shape % SIDES * size;
            m2_arrow_load(&arrow, matrix, sides);
            arrow.entries[size / 2 * (arrow.stride + 1)] = -1;
            assert_false(m2_arrow_factor(&arrow));
            for (size_t again = 0; again < 2; again++) {
                m2_arrow_load(&arrow, matrix, sides);
                assert_true(m2_arrow_factor(&arrow));
            }
            m2_arrow_solve(&arrow, shape % SIDES, solution);
            assert_solves(matrix, size, solution, side);
            assert_near(m2_arrow_quadratic(&arrow, shape % SIDES), m2_dot(side, solution, size), 1e-12);
        }
        m2_arena_free(&arena);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(products_match_the_explicit_design),
                                       cmocka_unit_test(arrows_solve_their_equations)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
