/* The counts are those of the kernels' loops, times the sweeps that bench/latent.c's studies take on average.
 */
#include "latent/cost.h"

#include <math.h>

static const double sweeps = 4, coupled_sweeps = 7;

/* Full EP has no loss at all, which is worth this many times the work. */
static const double exactness = 2;

/* A sweep factors and inverts the sites' covariance and eliminates it again; the SDs solve for every column.
 */
double m2_full_ep_cost(double exact, double intervals, double columns) {
    double seen = exact + intervals;
    return sweeps * 2 / 3 * intervals * intervals * intervals + seen * seen * (seen / 6 + columns / 2);
}

/* Of one entry, halved for single precision. */
static double sweep_cost(double states) {
    return (3.75 * states * states + 30 * states + 300) / 2;
}

double m2_chain_cost(double columns, double states) {
    return sweeps * columns * sweep_cost(states);
}

double m2_coupled_cost(double columns, double states) {
    return coupled_sweeps * columns * (sweep_cost(states) + columns / 2);
}

m2_chain_limits m2_faithful_limits(size_t size, double rival_cost) {
    /* With more loss than this, means begin to stray 0.02 RMS from full EP's; short curves have fewer entries
     * to spread it over. */
    m2_chain_limits limits = {.loss = fmin(0.1, 0.001 * (double)size)};
    while (limits.most_states < M2_MOST_STATES &&
           exactness * m2_chain_cost((double)size, (double)limits.most_states + 1) < rival_cost) {
        limits.most_states++;
    }
    return limits;
}

m2_chain_limits m2_group_limits(size_t size) {
    /* Only variances feel this loss: by about its root for each entry, which is 4%, or 2% of an SD. */
    return (m2_chain_limits){M2_MOST_STATES, 0.002 * (double)size, INFINITY};
}

bool m2_prefers_full_ep(const m2_latent_part *part, size_t exact, size_t intervals) {
    /* A fifth of a millisecond. Sparse curves, whose variances are far from typical, mostly cost less. */
    const double trifle = 2e6;
    if (!part->covariance || part->groups == 0) {
        return part->groups == 0;
    }
    double columns = (double)part->size;
    double states = (double)part->group->chain->states;
    double chained = part->pull.weights ? fmax(trifle, m2_coupled_cost(columns, states))
                                        : m2_chain_cost(columns, states) / (intervals ? 1 : sweeps);
    return m2_full_ep_cost((double)exact, (double)intervals, columns) < chained;
}
