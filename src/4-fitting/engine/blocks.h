/* The (j, k) blocks of the correlation, j <= k, each held by one rank. */
#ifndef M2_ENGINE_BLOCKS_H
#define M2_ENGINE_BLOCKS_H

#include "engine/margin_table.h"
#include "surfaces/shrink.h"

/* A block's numbers are one array: these parts, times x times each with j's times as rows, then a part for
 * each draw of noise, then its tuning. */
typedef enum { M2_BLOCK_TAU, M2_BLOCK_PAIRS, M2_BLOCK_RHO, M2_BLOCK_NOISE } m2_block_part;
/* If a lightly smoothed surface is asked for, it takes the place of tau. */
#define M2_BLOCK_LIGHT M2_BLOCK_TAU

/* The tuning is the two penalties, the share of each simplification, how the fit ended, and its parameters.
 */
enum {
    M2_BLOCK_PENALTIES = 2,
    M2_BLOCK_ENDING = M2_BLOCK_PENALTIES + M2_SIMPLIFICATIONS,
    M2_BLOCK_PARAMETERS
};

typedef struct {
    size_t j, k;
    size_t index; /* among all blocks, by j and then k */
    double *numbers;
} m2_block;

/* A zeroed one may be freed. */
typedef struct {
    size_t variables, times, draws;
    size_t splines;      /* 0 if the cells are only counted */
    bool covariance;     /* they are of B, whose diagonal is not 1 */
    size_t total, count; /* in the team, and on this rank */
    size_t length;       /* of a block's numbers */
    m2_block *block;
    m2_shared memory;
    m2_arena arena;
} m2_blocks;

/* The default basis size. */
size_t m2_usual_splines(size_t curves, size_t times);

/* The sizes but for the length, with no blocks yet. Under the separable method there are only marginal ones.
 * Local. */
m2_blocks m2_blocks_outline(const m2_model_settings *settings, const m2_data *data, size_t splines);
/* Variable j has a block with each from j up to this. */
static inline size_t m2_partners_end(const m2_blocks *blocks, size_t j) {
    return blocks->total == blocks->variables ? j + 1 : blocks->variables;
}
/* Without its numbers. Local. */
m2_block m2_block_of_pair(const m2_blocks *blocks, size_t j, size_t k);
/* Gives zeroed numbers to the blocks whose index leaves this rank's remainder. */
M2_MUST_USE m2_status m2_blocks_deal_in_turn(const m2_context *context, m2_blocks *blocks, m2_error *error);
void m2_blocks_free(m2_blocks *blocks);

/* Whether most of a variable's columns that vary have a run. Local. */
bool m2_has_runs(const m2_margin_table *margins, size_t times, size_t variable);

/* These take the outline. */
M2_MUST_USE m2_status m2_blocks_fit(m2_context *context, const m2_data *data, const m2_margin_table *margins,
                                    bool light, m2_blocks *blocks, m2_error *error);
/* The naive method's: pairwise-complete covariances of the standardised values. */
M2_MUST_USE m2_status m2_blocks_naive(m2_context *context, const m2_data *data,
                                      const m2_margin_table *margins, m2_blocks *blocks, m2_error *error);

/* Shrinks the surfaces, which lets blocks share strength, and rescales correlations to a unit diagonal. */
M2_MUST_USE m2_status m2_blocks_shrink(const m2_context *context, m2_blocks *blocks, m2_error *error);

static inline double *m2_block_values(const m2_blocks *blocks, const m2_block *block, size_t part) {
    return block->numbers + part * blocks->times * blocks->times;
}

static inline double *m2_block_tuning(const m2_blocks *blocks, const m2_block *block) {
    return m2_block_values(blocks, block, M2_BLOCK_NOISE + blocks->draws);
}

/* Sends one part of every block straight into a new matrix, which has `elsewhere` where there is no block. */
M2_MUST_USE m2_status m2_blocks_assemble(const m2_context *context, const m2_blocks *blocks,
                                         m2_block_part part, double elsewhere, m2_matrix *matrix,
                                         m2_error *error);

#endif
