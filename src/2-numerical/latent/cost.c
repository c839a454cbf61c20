/* Costs are a curve's multiply-adds in double precision. The counts are those of the kernels' loops, times
 * the sweeps that bench/latent.c's studies take on average.
 */
#include "latent/cost.h"

#include <math.h>

static const double sweeps = 4, coupled_sweeps = 6;

/* Full EP has no loss at all, which is worth this many times the work. */
static const double exactness = 2;

/* Up to here full EP takes microseconds. */
enum { MOST_UNCHAINED_COLUMNS = 16 };

/* A sweep factors and inverts the sites' covariance and eliminates it again; the SDs solve for every column.
 */
static double full_ep_cost(double exact, double intervals, double columns) {
    double seen = exact + intervals;
    return sweeps * 2 / 3 * intervals * intervals * intervals + seen * seen * (seen / 6 + columns / 2);
}

/* Of one entry, halved for single precision. */
static double sweep_cost(double states) {
    return (3.75 * states * states + 30 * states + 300) / 2;
}

static double chain_cost(double columns, double states) {
    return sweeps * columns * sweep_cost(states);
}

static double coupled_cost(double columns, double states) {
    return coupled_sweeps * columns * (sweep_cost(states) + columns / 2);
}

static m2_chain_limits faithful_limits(size_t size, double rival_cost) {
    /* With more loss than this, means begin to stray 0.02 RMS from full EP's; short curves have fewer entries
     * to spread it over. */
    m2_chain_limits limits = {.loss = fmin(0.1, 0.001 * (double)size)};
    while (limits.most_states < M2_MOST_STATES &&
           exactness * chain_cost((double)size, (double)limits.most_states + 1) < rival_cost) {
        limits.most_states++;
    }
    return limits;
}

m2_chain_limits m2_own_limits(size_t times) {
    double size = (double)times;
    return faithful_limits(times, times > MOST_UNCHAINED_COLUMNS ? full_ep_cost(0, size, size) : 0);
}

m2_chain_limits m2_whole_limits(size_t variables, size_t times, bool may_couple) {
    /* Groups take each other's variances as typical, which gaps in all variables belie; one chain does not.
     */
    const double preference = 10;
    const double usual_states = 6;
    size_t columns = variables * times;
    double size = (double)columns;
    m2_chain_limits limits = faithful_limits(
        columns, may_couple ? preference * coupled_cost(size, usual_states) : full_ep_cost(0, size, size));
    /* With its means corrected, a chain that loses this much still has SDs within about 5%. */
    limits.most_loss = may_couple ? 0.02 * size : 0;
    /* Fitted correlations need three states or more for each variable. */
    bool hopeful = limits.most_states >= 3 * variables && columns > 2 * (size_t)MOST_UNCHAINED_COLUMNS;
    return hopeful && columns <= M2_MOST_CHAINED_COLUMNS ? limits : (m2_chain_limits){0};
}

m2_chain_limits m2_sure_limits(size_t size, bool exact) {
    const double strictness = 30; /* means then stray about as far as full EP leaves them */
    double loss = faithful_limits(size, 0).loss / (exact ? strictness : 1);
    return (m2_chain_limits){M2_MOST_STATES, loss, INFINITY};
}

m2_chain_limits m2_group_limits(size_t size) {
    /* Only variances feel this loss: it moved no SD by more than 1% in those studies. */
    return (m2_chain_limits){M2_MOST_STATES, 0.006 * (double)size, INFINITY};
}

bool m2_prefers_full_ep(const m2_latent_part *part, size_t exact, size_t intervals) {
    /* A fifth of a millisecond. Sparse curves, whose variances are far from typical, mostly cost less. */
    const double trifle = 2e6;
    if (!part->covariance || part->groups == 0) {
        return part->groups == 0;
    }
    double columns = (double)part->size;
    double states = (double)part->group->chain->states;
    double chained = part->pull.weights ? fmax(trifle, coupled_cost(columns, states))
                                        : chain_cost(columns, states) / (intervals ? 1 : sweeps);
    return full_ep_cost((double)exact, (double)intervals, columns) < chained;
}
