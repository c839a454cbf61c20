/* Full expectation propagation for a normal vector whose entries are known exactly, within an interval, or
 * not at all. Eight curves run side by side, and none affects another's result beyond rounding.
 *
 * Each interval is stood in for by a site: a reading of the entry with some noise. */
#ifndef M2_LATENT_EP_H
#define M2_LATENT_EP_H

#include "base/arena.h"
#include "base/cpu.h"

enum { M2_LANES = 8 };
typedef double m2_lanes __attribute__((vector_size(M2_LANES * sizeof(double)), may_alias));

typedef struct {
    m2_lanes lower, upper;
    m2_lanes reading, noise; /* the site; its noise is a variance */
    m2_lanes mean, variance;
    m2_lanes next_covariance; /* with the entry after it */
} m2_ep_entry;

typedef struct {
    size_t size;
    const double *covariance; /* the prior's, size x size */
    m2_ep_entry *entries;
    bool warm;              /* the entries come with sites */
    bool rough;             /* it may stop sooner */
    bool with_variances;    /* or else only the means are found */
    bool settled[M2_LANES]; /* set by the run: the curve converged */
} m2_ep_problem;

typedef struct m2_ep m2_ep;

/* For problems up to `size` entries. NULL when memory runs out. */
m2_ep *m2_ep_create(m2_instructions instructions, size_t size, bool with_covariance, m2_arena *arena);

void m2_ep_run(m2_ep *ep, m2_ep_problem *problem);

/* After a run with variances, in a workspace made for it: row `row` of the covariance, up to the diagonal.
 */
const m2_lanes *m2_ep_covariance_row(const m2_ep *ep, size_t row);

#endif
