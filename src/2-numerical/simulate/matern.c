/* The paper's stationary scenario: C_jk(h) = R_jk sqrt(r_j r_k) / r_jk exp(-r_jk |h|), with rates r.
 *
 * R is half the identity and half all ones. The first half is a Markov term for each variable. For the
 * second, exp(-r |h|) / r = integral over s > 0 of exp(-r^2 s) exp(-h^2 / 4s) / sqrt(pi s), and r_jk^2 =
 * (r_j^2 + r_k^2) / 2 splits exp(-r_jk^2 s) into a gain for each variable. The trapezoid rule in log s makes
 * this some forty shared terms, right to 1e-7, and no N x N matrix is ever factored. */
#include "simulate/process.h"

#include "base/hash.h"

#include <math.h>

static const double slowest_rate = 1, fastest_rate = 5, shared_share = 0.5;
static const double log_step = 0.5, widest_scale = 20, narrowest_scale = 1e-7;

static void covariance(const m2_process *process, size_t column, m2_range variables, double *row) {
    const double *rates = process->state;
    size_t times = process->design.times;
    size_t j = column / times;
    size_t s = column % times;
    for (size_t k = variables.begin; k < variables.end; k++) {
        double rate = sqrt((rates[j] * rates[j] + rates[k] * rates[k]) / 2);
        double peak = j == k ? 1 : shared_share * sqrt(rates[j] * rates[k]) / rate;
        for (size_t t = 0; t < times; t++) {
            *row++ = peak * exp(-rate * m2_grid_time(m2_max(s, t) - m2_min(s, t), times));
        }
    }
}

static void shuffle_rates(m2_scenario_design design, double *rates) {
    uint64_t key = m2_hash_mix(design.seed, M2_PARAMETER_STREAM);
    for (size_t j = 0; j < design.variables; j++) {
        size_t other = m2_hash_mix(key, j) % (j + 1);
        rates[j] = rates[other];
        rates[other] =
            slowest_rate + (fastest_rate - slowest_rate) * m2_grid_time(j, m2_max(design.variables, 2));
    }
}

static m2_loading own_part(m2_point point) {
    const double *rates = point.context;
    return (m2_loading){sqrt(1 - shared_share), rates[point.variable] * point.time};
}

typedef struct {
    const double *rates;
    double scale, weight;
} node;

static m2_loading shared_part(m2_point point) {
    const node *at = point.context;
    double rate = at->rates[point.variable];
    return (m2_loading){sqrt(shared_share * at->weight * rate * exp(-rate * rate * at->scale)),
                        point.time / sqrt(2 * at->scale)};
}

m2_status m2_build_matern(m2_process *process, m2_arena *arena, m2_error *error) {
    double *rates = M2_NEW(arena, double, process->design.variables);
    if (!rates) {
        return m2_arena_status(arena, error);
    }
    shuffle_rates(process->design, rates);
    m2_status status = m2_process_add(process, M2_EXPONENTIAL, 1, own_part, rates, arena, error);
    double spacing = m2_grid_time(1, process->design.times);
    double white_below = spacing * spacing / 72; /* neighbouring times then correlate by exp(-18) */
    bool last = false;
    for (size_t q = 0; status == M2_OK && !last; q++) {
        double scale = widest_scale * exp(-log_step * (double)q);
        last = scale < fmin(white_below, narrowest_scale);
        node at = {rates, scale, log_step * sqrt(scale / M_PI)};
        if (last) { /* stands for the geometric tail too */
            at.weight /= 1 - exp(-log_step / 2);
        }
        status = m2_process_add(process, scale < white_below ? M2_WHITE : M2_GAUSSIAN, 0, shared_part, &at,
                                arena, error);
    }
    process->state = rates;
    process->covariance = covariance;
    process->variance = NULL; /* the terms only come near the formula */
    return status;
}
