/* The inside of a panel. Each column keeps its curves in order of value, cut into blocks that split no tie.
 * The panel also keeps the values curve by curve, so that one vector load gets many columns of a curve. */
#ifndef M2_TAU_PANEL_H
#define M2_TAU_PANEL_H

#include "tau/tau.h"

enum {
    M2_TAU_BLOCK_BITS = 5,
    M2_TAU_BLOCK = 1 << M2_TAU_BLOCK_BITS, /* most distinct values in a block, and usually most curves */
    M2_TAU_LONGEST_BLOCK = 1024,           /* most curves in a block that is not flat */
    M2_TAU_FEW_LEVELS = 16,
    M2_TAU_NO_LEVEL = 0x80,       /* a missing value among levels; byte shuffles turn it into 0 */
    M2_TAU_NO_SHORT_KEY = 0x7fff, /* among 16-bit keys */
    M2_TAU_NO_KEY = 0x7fffffff,   /* among 32-bit keys */
    M2_TAU_SHORT_BLOCKS = 1022    /* most blocks for 16-bit keys */
};

/* In an order, marks the first curve of each value. In a list of block starts, marks a flat block. */
#define M2_TAU_MARK 0x80000000U

/* What the curve-major rows hold. A level is the rank among a column's distinct values. A key is
 * block * M2_TAU_BLOCK + the rank among the block's distinct values. */
typedef enum { M2_TAU_NO_ROWS, M2_TAU_LEVEL_ROWS, M2_TAU_KEY_ROWS } m2_tau_rows;

typedef struct {
    uint32_t seen, levels, blocks;
    /* A flat block so large that kernels visit the missing curves in its place and get its share by
     * subtraction; `blocks` if there is none. */
    uint32_t skipped;
} m2_tau_column;

struct m2_tau_panel {
    size_t curves, times, block_stride;
    size_t level_stride;                           /* between rows of levels */
    size_t order_offset, block_offset, row_offset; /* bytes from the start of the panel */
    m2_tau_rows rows;
    size_t most_levels, most_blocks;
    /* Means over the columns, for choosing a kernel. */
    struct {
        double seen, blocks;
        double visited;     /* curves that a walk reads */
        double uneven;      /* curves in blocks that are not flat */
        double block_pairs; /* pairs of curves within those blocks */
    } mean;
    m2_tau_column column[];
};

typedef struct {
    size_t begin, end; /* places in the order */
    bool flat;         /* one large tie */
} m2_tau_block;

static inline size_t m2_tau_unmarked(uint32_t entry) {
    return entry & ~M2_TAU_MARK;
}

static inline bool m2_tau_is_marked(uint32_t entry) {
    return entry >= M2_TAU_MARK;
}

/* The seen curves by rising value, then the missing ones as one more tie, then a lone mark. */
static inline const uint32_t *m2_tau_order(const m2_tau_panel *panel, size_t time) {
    return (const uint32_t *)((const char *)panel + panel->order_offset) + time * (panel->curves + 1);
}

static inline m2_tau_block m2_tau_block_at(const m2_tau_panel *panel, size_t time, size_t block) {
    const uint32_t *starts =
        (const uint32_t *)((const char *)panel + panel->block_offset) + time * panel->block_stride + block;
    return (m2_tau_block){m2_tau_unmarked(starts[0]), m2_tau_unmarked(starts[1]),
                          m2_tau_is_marked(starts[0])};
}

/* A row for each curve; those of keys have no gaps between them. A whole vector can be loaded from any entry.
 */
static inline const uint8_t *m2_tau_level_rows(const m2_tau_panel *panel) {
    return (const uint8_t *)panel + panel->row_offset;
}

static inline const int16_t *m2_tau_key_rows(const m2_tau_panel *panel) {
    return (const int16_t *)((const char *)panel + panel->row_offset);
}

size_t m2_tau_most_blocks(size_t curves);
size_t m2_tau_build_scratch_bytes(size_t curves);

static inline size_t m2_tau_whole_lines(size_t bytes) {
    return m2_divide_up(bytes, 64) * 64;
}

#endif
