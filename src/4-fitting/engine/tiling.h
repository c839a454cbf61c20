/* How the blocks are cut into tiles, and which tiles fall to a node. A variable's times are cut into strips,
 * and a tile is one strip against another. Local. */
#ifndef M2_ENGINE_TILING_H
#define M2_ENGINE_TILING_H

#include "base/arena.h"
#include "base/sizes.h"

typedef struct {
    size_t variables, times;
    bool marginal_only;
    size_t width, strips; /* of a variable; with one strip, each tile is a whole block */
} m2_tiling;

/* The widest strips that give every rank a few tiles. */
m2_tiling m2_tiling_for(size_t variables, size_t times, bool marginal_only, size_t ranks);

/* Strips are numbered through all the variables. */
static inline size_t m2_strip_variable(const m2_tiling *tiling, size_t strip) {
    return strip / tiling->strips;
}

static inline m2_range m2_strip_times(const m2_tiling *tiling, size_t strip) {
    size_t first = strip % tiling->strips * tiling->width;
    return (m2_range){first, m2_min(first + tiling->width, tiling->times)};
}

static inline m2_range m2_strip_columns(const m2_tiling *tiling, size_t strip) {
    size_t first = m2_strip_variable(tiling, strip) * tiling->times;
    m2_range times = m2_strip_times(tiling, strip);
    return (m2_range){first + times.begin, first + times.end};
}

typedef struct {
    size_t a, b; /* strips; a <= b */
    double cost;
} m2_tile;

typedef struct {
    size_t count;
    m2_tile *tile;
} m2_tiles;

/* The cost of a cell is base + difficulty[a] x difficulty[b]. */
typedef struct {
    double base;
    const double *difficulty;
} m2_tile_costs;

/* The tiles of the node that has those of the team's ranks, dearest first. They lie close together, so the
 * node needs few strips. Sets `arena->failed` when memory runs out. */
m2_tiles m2_tiles_of_node(const m2_tiling *tiling, m2_tile_costs costs, m2_range node, size_t ranks,
                          m2_arena *arena);

#endif
