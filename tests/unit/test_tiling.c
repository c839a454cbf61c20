#include "reference_tables.h"

#include "base/hash.h"
#include "engine/tiling.h"

typedef struct {
    double busiest;     /* node's cost, over the mean */
    double most_strips; /* that a node needs, as a share of all */
} outcome;

/* Also checks that every cell of every block falls to exactly one node. */
static outcome deal(size_t variables, size_t times, bool marginal_only, size_t nodes, size_t node_size) {
    m2_arena arena = {0};
    m2_tiling tiling = m2_tiling_for(variables, times, marginal_only, nodes * node_size);
    size_t strips = variables * tiling.strips;
    size_t covered = 0;
    double *difficulty = M2_NEW(&arena, double, strips);
    size_t *dealt = M2_NEW(&arena, size_t, strips * strips);
    for (size_t strip = 0; strip < strips; strip++) {
        difficulty[strip] = 1 + 4 * m2_hash_uniform(m2_hash_mix(1, m2_strip_variable(&tiling, strip)));
        assert_int_equal(m2_strip_columns(&tiling, strip).begin, covered);
        covered = m2_strip_columns(&tiling, strip).end;
    }
    assert_int_equal(covered, variables * times);

    outcome found = {0, 0};
    double total = 0;
    for (size_t node = 0; node < nodes; node++) {
        m2_tiles tiles =
            m2_tiles_of_node(&tiling, (m2_tile_costs){1, difficulty},
                             (m2_range){node * node_size, (node + 1) * node_size}, nodes * node_size, &arena);
        bool *needed = M2_NEW(&arena, bool, strips);
        double cost = 0;
        double count = 0;
        for (const m2_tile *tile = tiles.tile; tile < tiles.tile + tiles.count; tile++) {
            dealt[tile->a * strips + tile->b]++;
            cost += tile->cost;
            count += !needed[tile->a] + (tile->a != tile->b && !needed[tile->b]);
            needed[tile->a] = needed[tile->b] = true;
        }
        total += cost;
        found = (outcome){fmax(found.busiest, cost), fmax(found.most_strips, count / (double)strips)};
    }
    for (size_t a = 0; a < strips; a++) {
        for (size_t b = 0; b < strips; b++) {
            bool marginal = m2_strip_variable(&tiling, a) == m2_strip_variable(&tiling, b);
            assert_int_equal(dealt[a * strips + b], a <= b && (marginal || !marginal_only));
        }
    }
    found.busiest /= total / (double)nodes;
    m2_arena_free(&arena);
    return found;
}

static void every_cell_is_dealt_once(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 200; seed++) {
        (void)deal(1 + m2_hash_mix(seed, 0) % 7, 1 + m2_hash_mix(seed, 1) % 400, seed % 2,
                   1 + m2_hash_mix(seed, 2) % 9, 1 + m2_hash_mix(seed, 3) % 3);
    }
}

static void one_variable_keeps_a_thousand_ranks_busy_on_few_columns_each(void **state) {
    (void)state;
    outcome minutes = deal(1, 1440, false, 32, 32);
    assert_true(minutes.busiest < 1.02 && minutes.most_strips < 0.5);
    assert_true(m2_tiling_for(1, 1440, false, 1024).strips >= 64); /* over two tiles a rank */
    outcome many = deal(200, 48, false, 32, 32);
    assert_true(many.busiest < 1.01 && many.most_strips < 0.5);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_cell_is_dealt_once),
        cmocka_unit_test(one_variable_keeps_a_thousand_ranks_busy_on_few_columns_each)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
