/* Takes latent values to the observed scale. Only a column's owner has its whole margin, so they go there and
 * back. */
#ifndef M2_ENGINE_LOOKUPS_H
#define M2_ENGINE_LOOKUPS_H

#include "engine/pass.h"

/* A rank's curves in a round that counts from the first that it holds. */
static inline m2_range m2_round_of(const m2_data *data, size_t rank, m2_range round) {
    m2_range held = m2_curves_of_rank(data, rank);
    return (m2_range){m2_min(held.end, held.begin + round.begin), m2_min(held.end, held.begin + round.end)};
}

/* Replaces `count` values for each of this rank's curves in the round, of which value i is on the margin of
 * `columns[i]`. NaN stays NaN. Collective, with the same round and columns on all ranks. */
M2_MUST_USE m2_status m2_look_up(m2_curve_source source, m2_range round, const size_t *columns, size_t count,
                                 double *values, m2_error *error);

#endif
