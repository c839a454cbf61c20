#include "engine/tiling.h"

#include <stdlib.h>

static size_t count_tiles(const m2_tiling *tiling) {
    size_t side = tiling->strips * (tiling->marginal_only ? 1 : tiling->variables);
    return side * (side + 1) / 2 * (tiling->marginal_only ? tiling->variables : 1);
}

m2_tiling m2_tiling_for(size_t variables, size_t times, bool marginal_only, size_t ranks) {
    /* Tau's kernels take up to 64 columns at once, so narrower strips must be worth their cost in balance. */
    static const struct {
        size_t width, tiles_a_rank;
    } choices[] = {{64, 4}, {32, 3}, {16, 2}, {8, 1}, {4, 1}};
    const size_t most_whole_times = 300; /* past this, a block's cells outgrow the caches */
    m2_tiling tiling = {variables, times, marginal_only, times, 1};
    if (times <= most_whole_times && count_tiles(&tiling) >= choices[0].tiles_a_rank * ranks) {
        return tiling;
    }
    for (size_t i = 0; i < M2_COUNT(choices); i++) {
        tiling.width = choices[i].width;
        tiling.strips = m2_divide_up(times, tiling.width);
        if (ranks == 1 || count_tiles(&tiling) >= choices[i].tiles_a_rank * ranks) {
            break;
        }
    }
    return tiling;
}

typedef struct {
    const m2_tiling *tiling;
    m2_tile_costs costs;
    m2_tiles all;
    double total;
} lister;

/* Lists a square of strips quarter by quarter, so that any stretch of the list is compact. */
static void list_square(lister *l, size_t a, size_t b, size_t side) {
    const m2_tiling *tiling = l->tiling;
    size_t strips = tiling->variables * tiling->strips;
    if (a >= b + side || b >= strips ||
        (tiling->marginal_only && m2_strip_variable(tiling, a + side - 1) < m2_strip_variable(tiling, b))) {
        return;
    }
    if (side == 1) {
        double cells = (double)(m2_length(m2_strip_times(tiling, a)) * m2_length(m2_strip_times(tiling, b)));
        double cost =
            cells * (a == b ? 0.7 : 1) * (l->costs.base + l->costs.difficulty[a] * l->costs.difficulty[b]);
        l->all.tile[l->all.count++] = (m2_tile){a, b, cost};
        l->total += cost;
        return;
    }
    side /= 2;
    list_square(l, a, b, side);
    list_square(l, a, b + side, side);
    list_square(l, a + side, b + side, side);
    list_square(l, a + side, b, side);
}

static int dearest_first(const void *left, const void *right) {
    const m2_tile *x = left;
    const m2_tile *y = right;
    if (x->cost != y->cost) {
        return x->cost > y->cost ? -1 : 1;
    }
    return x->a < y->a || (x->a == y->a && x->b < y->b) ? -1 : 1;
}

m2_tiles m2_tiles_of_node(const m2_tiling *tiling, m2_tile_costs costs, m2_range node, size_t ranks,
                          m2_arena *arena) {
    lister l = {tiling, costs, {0, M2_NEW(arena, m2_tile, count_tiles(tiling))}, 0};
    m2_tiles mine = {0, l.all.tile};
    if (arena->failed) {
        return mine;
    }
    size_t side = 1;
    while (side < tiling->variables * tiling->strips) {
        side *= 2;
    }
    list_square(&l, 0, 0, side);
    double earlier = 0;
    for (size_t i = 0; i < l.all.count; i++) {
        m2_tile tile = l.all.tile[i];
        size_t rank = m2_min(ranks - 1, (size_t)((earlier + tile.cost / 2) / l.total * (double)ranks));
        earlier += tile.cost;
        if (rank >= node.begin && rank < node.end) {
            mine.tile[mine.count++] = tile;
        }
    }
    qsort(mine.tile, mine.count, sizeof *mine.tile, dearest_first);
    return mine;
}
