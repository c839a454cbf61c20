/* From a block's counted cells to its surface. */
#ifndef M2_ENGINE_BLOCK_FIT_H
#define M2_ENGINE_BLOCK_FIT_H

#include "engine/block_surface.h"
#include "margins/pieces.h"

/* A zeroed one may be freed. */
typedef struct {
    m2_block_bases bases;
    const m2_margin_table *margins;
    m2_pieces *pieces; /* this and the terms go by cohort, then column */
    m2_shared terms;
    m2_arena arena;
} m2_block_fitter;

/* Sets the blocks' length. */
M2_MUST_USE m2_status m2_block_fitter_create(const m2_context *context, const m2_study *study,
                                             const m2_margin_table *margins, bool light, m2_blocks *blocks,
                                             m2_block_fitter *fitter, m2_error *error);
void m2_block_fitter_free(m2_block_fitter *fitter);

/* `parts` are a tile of this member's rows, which the fit spoils. The crew's first member gets the block's
 * numbers, and the others need have none. Collective over the crew. */
M2_MUST_USE m2_status m2_block_fit(const m2_block_fitter *fitter, const m2_team *crew, const m2_block *block,
                                   double *parts, m2_error *error);

#endif
