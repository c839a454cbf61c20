#include "components/matching.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

enum { MOST = 5, TIMES = 3, SIZE = 2 * TIMES };

/* By trying every map: the largest sum for the rows from `row` on, each of which may go without. */
static double best_sum(double table[MOST][MOST], size_t row, size_t rows, size_t columns, unsigned taken) {
    double best = row < rows ? best_sum(table, row + 1, rows, columns, taken) : 0;
    for (size_t k = 0; row < rows && k < columns; k++) {
        if (!(taken >> k & 1U)) {
            best = fmax(best, fabs(table[row][k]) + best_sum(table, row + 1, rows, columns, taken | 1U << k));
        }
    }
    return best;
}

static void check_match(size_t rows, size_t columns) {
    const double weights[TIMES] = {0.2, 0.7, 0.1};
    double functions[2][MOST * SIZE];
    double table[MOST][MOST] = {0};
    for (size_t i = 0; i < (size_t)MOST * SIZE; i++) {
        functions[0][i] = drand48() - 0.5;
        functions[1][i] = drand48() - 0.5;
    }
    for (size_t i = 0; i < rows * columns * SIZE; i++) {
        size_t l = i / SIZE / columns;
        size_t k = i / SIZE % columns;
        table[l][k] +=
            weights[i % TIMES] * functions[0][l * SIZE + i % SIZE] * functions[1][k * SIZE + i % SIZE];
    }
    m2_arena arena = {0};
    const m2_partner *partners = m2_match_functions(
        &(m2_components){rows, SIZE, .functions = functions[0]},
        &(m2_components){columns, SIZE, .functions = functions[1]}, weights, TIMES, &arena);
    double sum = 0;
    unsigned taken = 0;
    for (size_t l = 0; l < rows; l++) {
        size_t k = partners[l].index;
        assert_true(k == columns || (k < columns && !(taken >> k & 1U)));
        assert_true(fabs(partners[l].likeness - (k < columns ? table[l][k] : 0)) < 1e-14);
        taken |= 1U << k;
        sum += fabs(partners[l].likeness);
    }
    assert_true(fabs(sum - best_sum(table, 0, rows, columns, 0)) < 1e-14);
    m2_arena_free(&arena);
}

static void no_other_map_is_better(void **state) {
    (void)state;
    srand48(1);
    for (size_t i = 0; i < (size_t)8 * MOST * MOST; i++) {
        check_match(1 + i % MOST, 1 + i / MOST % MOST);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_other_map_is_better)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
