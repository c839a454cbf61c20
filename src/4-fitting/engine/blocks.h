/* The (j, k) blocks of the correlation, j <= k, each held by the one rank that led its fit. */
#ifndef M2_ENGINE_BLOCKS_H
#define M2_ENGINE_BLOCKS_H

#include "engine/panels.h"
#include "surfaces/shrink.h"

/* A block's numbers are one array: these parts, times x times each with j's times as rows, then a part for
 * each draw of noise, then its tuning and the surface's parameters. */
typedef enum { M2_BLOCK_TAU, M2_BLOCK_PAIRS, M2_BLOCK_RHO, M2_BLOCK_NOISE } m2_block_part;

/* The two penalties, then the share of each simplification. */
enum { M2_BLOCK_PENALTIES = 2, M2_BLOCK_TUNING = M2_BLOCK_PENALTIES + M2_SIMPLIFICATIONS };

typedef struct {
    size_t j, k;
    size_t index; /* among all blocks, by j and then k */
    double *numbers;
} m2_block;

typedef struct {
    size_t variables, times, draws, splines;
    size_t total, count; /* in the team, and on this rank */
    size_t length;       /* of a block's numbers */
    m2_block *block;
    m2_arena arena;
} m2_blocks;

/* Under the separable method there are only marginal blocks. */
M2_MUST_USE m2_status m2_blocks_fit(m2_context *context, const m2_data *data, const m2_panels *panels,
                                    size_t splines, m2_blocks *blocks, m2_error *error);
/* The naive method's: pairwise-complete covariances of the standardised values. */
M2_MUST_USE m2_status m2_blocks_naive(m2_context *context, const m2_data *data,
                                      const m2_margin_table *margins, m2_blocks *blocks, m2_error *error);
/* Shrinks the surfaces, which lets blocks share strength, and rescales them to a unit diagonal. */
M2_MUST_USE m2_status m2_blocks_shrink(const m2_context *context, m2_blocks *blocks, m2_error *error);
void m2_blocks_free(m2_blocks *blocks);

static inline double *m2_block_values(const m2_blocks *blocks, const m2_block *block, size_t part) {
    return block->numbers + part * blocks->times * blocks->times;
}

/* Copies each part's upper triangle over its lower, if the block is a marginal one. Local. */
void m2_block_mirror(const m2_blocks *blocks, const m2_block *block);

/* Sends one part of every block straight into a new matrix, which has `elsewhere` where there is no block. */
M2_MUST_USE m2_status m2_blocks_assemble(const m2_context *context, const m2_blocks *blocks,
                                         m2_block_part part, double elsewhere, m2_matrix *matrix,
                                         m2_error *error);

#endif
