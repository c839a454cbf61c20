/* Crews of ranks that share each block's rows, so that ranks help even when blocks are few. */
#ifndef M2_ENGINE_BLOCK_CREWS_H
#define M2_ENGINE_BLOCK_CREWS_H

#include "engine/blocks.h"

/* A zeroed one may be freed. */
typedef struct {
    size_t count, mine;
    m2_team crew;    /* this rank's */
    size_t *crew_of; /* each block */
    size_t jobs;     /* the blocks of this crew */
    m2_arena arena;
} m2_block_crews;

/* For surfaces with so many parameters. */
M2_MUST_USE m2_status m2_block_crews_create(const m2_context *context, const m2_blocks *blocks,
                                            size_t parameters, m2_block_crews *crews, m2_error *error);
void m2_block_crews_free(m2_block_crews *crews);

/* Lists the crew's jobs in `blocks` on all of its members. Only the first holds them, with zeroed numbers. */
M2_MUST_USE m2_status m2_blocks_deal_to_crews(const m2_context *context, const m2_block_crews *crews,
                                              m2_blocks *blocks, m2_error *error);

/* The rows of a block that a member of its crew takes. Local. */
m2_range m2_block_rows(size_t times, bool marginal, size_t member, size_t members);

static inline m2_range m2_my_block_rows(const m2_team *crew, const m2_blocks *blocks, const m2_block *block) {
    return m2_block_rows(blocks->times, block->j == block->k, crew->rank, crew->size);
}

#endif
