/* How routes are chosen: by what they cost a curve, and by what their chains lose. */
#ifndef M2_LATENT_COST_H
#define M2_LATENT_COST_H

#include "latent/plan.h"

/* One rank builds a chain, from two copies of the matrix: here 600 MB, and some seconds. */
enum { M2_MOST_CHAINED_COLUMNS = 6144 };

/* The chains worth trying for one variable, and for all of them as one; no states if none is. */
m2_chain_limits m2_own_limits(size_t times);
m2_chain_limits m2_whole_limits(size_t variables, size_t times, bool may_couple);

/* Two levels have no full EP, so they take a chain at any cost; `exact` asks for next to no loss. With half
 * as many states as entries, a chain loses nothing. */
m2_chain_limits m2_sure_limits(size_t size, bool exact);

/* The chains that may stand for a group whose means are corrected. */
m2_chain_limits m2_group_limits(size_t size);

/* Whether a curve with so many exact values and intervals takes full EP. */
bool m2_prefers_full_ep(const m2_latent_part *part, size_t exact, size_t intervals);

#endif
