/* One rank's rows of one block: their Kendall taus, weights and draws of noise, pooled over cohorts. Local.
 */
#ifndef M2_ENGINE_TILE_H
#define M2_ENGINE_TILE_H

#include "engine/panels.h"
#include "engine/repeats.h"
#include "surfaces/surface.h"

typedef struct {
    size_t j, k;
    m2_range rows;
    double *score, *pairs; /* over all cohorts */
    m2_bridge_cohort *cohorts;
    m2_surface_data data; /* but for its adder and bridges */
} m2_tile;

/* `scratch` has panels->scratch_bytes. Sets `arena->failed` when memory runs out. */
m2_tile m2_tile_count(const m2_context *context, const m2_panels *panels, size_t j, size_t k, m2_range rows,
                      void *scratch, m2_arena *arena);

/* The same for a whole block of a resample. */
m2_tile m2_tile_count_resample(const m2_context *context, const m2_panels *panels, const m2_repeats *repeats,
                               size_t j, size_t k, void *scratch, m2_arena *arena);

/* Joins the tiles of a crew's members. */
m2_adder m2_adder_over(const m2_team *crew);

#endif
