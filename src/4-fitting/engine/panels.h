/* The strips that a node's tiles need, ready for counting: sorted columns for all of each cohort's curves,
 * and for split halves. Their owners send the columns as small integer codes. */
#ifndef M2_ENGINE_PANELS_H
#define M2_ENGINE_PANELS_H

#include "engine/margin_table.h"
#include "engine/tiling.h"
#include "tiles/tile.h"

/* A zeroed one may be freed. */
typedef struct {
    m2_team team; /* the context's or, without room for shared memory, its members apart */
    m2_tiling tiling;
    m2_tile_rules rules;
    m2_tiles tiles;   /* the node's */
    m2_strip *strips; /* those that the node does not need have no samples */
    void *scratch;    /* for counting */
    m2_shared memory;
    m2_arena arena;
} m2_panels;

/* How many draws of noise a study gets: fewer when there are many cells to pool over. */
size_t m2_noise_draws(const m2_model_settings *settings, size_t columns, size_t cohorts);
/* How many of a cohort's curves each draw splits. */
size_t m2_noise_curves(size_t cohort_curves, size_t curves);

M2_MUST_USE m2_status m2_panels_create(const m2_context *context, const m2_data *data,
                                       const m2_margin_table *margins, size_t draws, m2_panels *panels,
                                       m2_error *error);
void m2_panels_free(m2_panels *panels);

#endif
