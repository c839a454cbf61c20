#include "latent/coupled.h"

#include "base/blas.h"

#include <math.h>
#include <string.h>

/* A curve settles when its means are estimated to be this close to their limit, as a root mean square. */
static const double tolerance = 0.012;
enum { MOST_SWEEPS = 80 };

struct m2_coupled {
    const m2_latent_plan *plan;
    m2_ep *ep;
    size_t columns;
    size_t *column_at; /* for each position in the groups' order */
    m2_ep_entry *entries;
    size_t chunks, sweep;
    bool *settled;
    m2_lanes *means;       /* columns x chunks, in the study's order */
    m2_lanes *pull, *push; /* a group's rows of precision x means, and its covariance times that */
    m2_lanes moved[M2_BATCH_CHUNKS], moved_before[M2_BATCH_CHUNKS]; /* squared, in this sweep and the last */
};

m2_coupled *m2_coupled_create(const m2_latent_plan *plan, m2_ep *ep, m2_arena *arena) {
    size_t columns = plan->variables * plan->times;
    size_t largest = plan->groups.largest * plan->times;
    m2_coupled *coupled = M2_NEW(arena, m2_coupled, 1);
    if (coupled) {
        *coupled = (m2_coupled){.plan = plan,
                                .ep = ep,
                                .columns = columns,
                                .column_at = M2_NEW(arena, size_t, columns),
                                .means = M2_NEW(arena, m2_lanes, columns * M2_BATCH_CHUNKS),
                                .pull = M2_NEW(arena, m2_lanes, largest * M2_BATCH_CHUNKS),
                                .push = M2_NEW(arena, m2_lanes, largest * M2_BATCH_CHUNKS)};
    }
    for (size_t i = 0; !arena->failed && i < columns; i++) {
        coupled->column_at[i] = plan->groups.order[i / plan->times] * plan->times + i % plan->times;
    }
    return arena->failed ? NULL : coupled;
}

static m2_lanes *means_of(const m2_coupled *coupled, size_t position) {
    return coupled->means + coupled->column_at[position] * coupled->chunks;
}

static m2_ep_problem problem_of(const m2_coupled *coupled, size_t group, size_t chunk) {
    const m2_latent_plan *plan = coupled->plan;
    const size_t *start = plan->groups.start + group;
    m2_ep_problem problem = {.size = (start[1] - start[0]) * plan->times,
                             .sweep = coupled->sweep,
                             .covariance = plan->group_covariance + plan->groups.offset[group],
                             .entries = coupled->entries + chunk * coupled->columns + start[0] * plan->times};
    memcpy(problem.settled, coupled->settled + chunk * M2_LANES, sizeof problem.settled);
    return problem;
}

/* False if every curve has either settled or is known exactly in the group. */
static bool can_move(const m2_ep_problem *problem) {
    for (size_t lane = 0; lane < M2_LANES; lane++) {
        for (size_t i = 0; !problem->settled[lane] && i < problem->size; i++) {
            if (problem->entries[i].noise[lane] > 0) {
                return true;
            }
        }
    }
    return false;
}

/* OpenBLAS multiplies small matrices without first copying them, which here would cost a third of the time.
 */
static void multiply_in_strips(const m2_coupled *coupled, const double *precision, size_t rows,
                               m2_range chunks, m2_lanes *pull) {
    const size_t small_product = 1000000;
    const size_t least_strip = 64;
    size_t curves = m2_length(chunks) * M2_LANES;
    size_t stride = coupled->chunks * M2_LANES;
    size_t strip = curves ? small_product / (rows * curves) : 0;
    strip = strip < least_strip ? coupled->columns : strip;
    for (size_t first = 0; first < coupled->columns; first += strip) {
        m2_multiply(
            rows, curves, m2_min(strip, coupled->columns - first),
            m2_plain(precision + first, coupled->columns),
            m2_plain((const double *)(coupled->means + first * coupled->chunks + chunks.begin), stride),
            first > 0, (double *)(pull + chunks.begin), stride);
    }
}

static void find_pull(m2_coupled *coupled, size_t group, m2_range chunks) {
    const m2_latent_plan *plan = coupled->plan;
    const size_t *order = plan->groups.order;
    const size_t *start = plan->groups.start + group;
    for (size_t first = start[0], end = first + 1; first < start[1]; first = end++) {
        while (end < start[1] && order[end] == order[end - 1] + 1) {
            end++;
        }
        m2_range rows = {order[first] * plan->times, (order[end - 1] + 1) * plan->times};
        multiply_in_strips(coupled, plan->precision.rows(plan->precision.context, rows), m2_length(rows),
                           chunks, coupled->pull + (first - start[0]) * plan->times * coupled->chunks);
    }
}

static void step_chunk(m2_coupled *coupled, size_t group, size_t chunk, double relaxation) {
    m2_ep_problem problem = problem_of(coupled, group, chunk);
    size_t first = coupled->plan->groups.start[group] * coupled->plan->times;
    m2_lanes moving = {0};
    for (size_t lane = 0; lane < M2_LANES; lane++) {
        moving[lane] = problem.settled[lane] ? 0 : 1;
    }
    for (size_t i = 0; i < problem.size; i++) {
        m2_ep_entry *entry = &problem.entries[i];
        m2_lanes wanted = means_of(coupled, first + i)[chunk] - coupled->push[i * coupled->chunks + chunk];
        entry->prior_mean += moving * relaxation * (wanted - entry->prior_mean);
    }
    m2_ep_run(coupled->ep, &problem, M2_EP_STEP);
    for (size_t i = 0; i < problem.size; i++) {
        m2_lanes *mean = means_of(coupled, first + i) + chunk;
        m2_lanes change = moving * (problem.entries[i].mean - *mean);
        *mean += change;
        coupled->moved[chunk] += change * change;
    }
}

static void step_group(m2_coupled *coupled, size_t group) {
    bool moves[M2_BATCH_CHUNKS] = {false};
    m2_range moving = {0, 0};
    m2_ep_problem problem = {0};
    for (size_t chunk = 0; chunk < coupled->chunks; chunk++) {
        problem = problem_of(coupled, group, chunk);
        moves[chunk] = can_move(&problem);
        if (moves[chunk]) {
            moving = (m2_range){moving.end ? moving.begin : chunk, chunk + 1};
        }
    }
    size_t stride = coupled->chunks * M2_LANES;
    find_pull(coupled, group, moving);
    m2_multiply(problem.size, m2_length(moving) * M2_LANES, problem.size,
                m2_plain(problem.covariance, problem.size),
                m2_plain((const double *)(coupled->pull + moving.begin), stride), 0,
                (double *)(coupled->push + moving.begin), stride);
    for (size_t chunk = 0; chunk < coupled->chunks; chunk++) {
        if (moves[chunk]) {
            step_chunk(coupled, group, chunk, coupled->plan->relaxation[group]);
        }
    }
}

/* The distance left is the last step summed as a geometric series. Early steps shrink unevenly, so the sum is
 * held to as many terms as there have been sweeps. Strong coupling hides slow drifts and tightens the test.
 */
static bool settle(m2_coupled *coupled) {
    double relaxation = 1;
    for (size_t group = 0; group < coupled->plan->groups.count; group++) {
        relaxation = fmin(relaxation, coupled->plan->relaxation[group]);
    }
    bool all_settled = true;
    for (size_t curve = 0; curve < coupled->chunks * M2_LANES; curve++) {
        double moved = coupled->moved[curve / M2_LANES][curve % M2_LANES];
        double before = coupled->moved_before[curve / M2_LANES][curve % M2_LANES];
        double rate = moved < 0.96 * before ? sqrt(moved / before) : 0.98;
        double terms = fmax(1, fmin(rate / (1 - rate), (double)coupled->sweep / 2));
        coupled->settled[curve] |=
            sqrt(moved / (double)coupled->columns) * terms < tolerance * fmin(1, 2 * relaxation);
        all_settled &= coupled->settled[curve];
    }
    memcpy(coupled->moved_before, coupled->moved, sizeof coupled->moved);
    return all_settled;
}

void m2_coupled_solve(m2_coupled *coupled, m2_ep_entry *entries, size_t chunks, bool *settled) {
    const m2_latent_plan *plan = coupled->plan;
    coupled->entries = entries;
    coupled->chunks = chunks;
    coupled->settled = settled;
    memset(settled, 0, chunks * M2_LANES * sizeof *settled);
    memset(coupled->moved_before, 0, sizeof coupled->moved_before);
    for (size_t position = 0; position < coupled->columns; position++) {
        for (size_t chunk = 0; chunk < chunks; chunk++) {
            means_of(coupled, position)[chunk] = entries[chunk * coupled->columns + position].mean;
        }
    }
    bool done = false;
    for (coupled->sweep = 1; !done && coupled->sweep <= MOST_SWEEPS; coupled->sweep++) {
        if (plan->precision.begin_sweep) {
            (void)plan->precision.begin_sweep(plan->precision.context, true);
        }
        memset(coupled->moved, 0, sizeof coupled->moved);
        for (size_t group = 0; group < plan->groups.count; group++) {
            step_group(coupled, group);
        }
        done = settle(coupled);
    }
    for (size_t group = 0; group < plan->groups.count; group++) {
        for (size_t chunk = 0; chunk < chunks; chunk++) {
            m2_ep_problem problem = problem_of(coupled, group, chunk);
            m2_ep_run(coupled->ep, &problem, M2_EP_MOMENTS);
        }
    }
}

void m2_coupled_serve(m2_coupled *coupled) {
    const m2_precision_source *source = &coupled->plan->precision;
    while (source->begin_sweep && source->begin_sweep(source->context, false)) {
        for (size_t group = 0; group < coupled->plan->groups.count; group++) {
            find_pull(coupled, group, (m2_range){0, 0});
        }
    }
}
