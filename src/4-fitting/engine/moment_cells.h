/* The scores' moments in every block's cells. Each rank sums over its own subjects, and the sums go to the
 * member of the block's crew who has those rows. */
#ifndef M2_ENGINE_MOMENT_CELLS_H
#define M2_ENGINE_MOMENT_CELLS_H

#include "engine/block_crews.h"
#include "engine/pass.h"

/* For each of the crew's jobs: the arrays of levels/moments.h, for this member's rows. */
typedef struct {
    double **within, **between;
    m2_arena within_arena, between_arena;
} m2_moment_rows;

/* `blocks` have been dealt to the crews. */
M2_MUST_USE m2_status m2_find_moments(const m2_context *context, m2_curve_source source,
                                      const m2_block_crews *crews, const m2_blocks *blocks,
                                      m2_moment_rows *rows, m2_error *error);

#endif
