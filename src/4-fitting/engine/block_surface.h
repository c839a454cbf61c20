/* A crew fits one block's surface to its cells, whatever they measure, and its first member keeps the result.
 */
#ifndef M2_ENGINE_BLOCK_SURFACE_H
#define M2_ENGINE_BLOCK_SURFACE_H

#include "engine/block_crews.h"
#include "surfaces/surface.h"

typedef struct {
    const m2_blocks *blocks; /* for their sizes */
    /* Cross, then marginal. The light ones are zeroed unless asked for, and all are if there are no splines.
     */
    m2_surface_basis basis[2], light_basis[2];
} m2_block_bases;

/* Sets the blocks' length. */
M2_MUST_USE m2_status m2_block_bases_create(const m2_context *context, const m2_study *study, bool light,
                                            m2_blocks *blocks, m2_arena *arena, m2_block_bases *bases,
                                            m2_error *error);

/* This member's rows. The fit spoils `raw` and the noise. */
typedef struct {
    m2_surface_data data; /* but for the adder */
    double *raw, *pairs;  /* to be kept beside the surface */
} m2_block_cells;

/* Collective over the crew. */
M2_MUST_USE m2_status m2_block_surface(const m2_block_bases *bases, const m2_team *crew,
                                       const m2_block *block, m2_block_cells cells, m2_error *error);

/* Where a finished block lies in the checkpoint. */
m2_saved_rows m2_saved_block(const m2_context *context, const m2_blocks *blocks, const m2_block *block);

#endif
