#include "latent/predictor.h"

#include <string.h>

typedef struct {
    size_t count;
    size_t curve[M2_BATCH_CURVES];
} curve_list;

struct m2_predictor {
    const m2_latent_plan *plan;
    size_t columns;
    m2_ep *ep;
    m2_coupled *coupled;
    m2_ep_entry *entries;
    const m2_latent_batch *batch;
};

/* Eight curves of a list. A short chunk repeats its first curve. */
typedef struct {
    size_t count;
    const size_t *curve;
    m2_ep_entry *entries;
    const size_t *order; /* of the variables; NULL for the study's */
} chunk;

m2_predictor *m2_predictor_create(const m2_latent_plan *plan, m2_instructions instructions,
                                  bool with_covariance, m2_arena *arena) {
    size_t columns = plan->variables * plan->times;
    size_t largest = plan->whole ? columns : m2_max(1, plan->groups.largest) * plan->times;
    m2_predictor *predictor = M2_NEW(arena, m2_predictor, 1);
    m2_ep *ep = m2_ep_create(instructions, largest, with_covariance, arena);
    if (!arena->failed) {
        *predictor = (m2_predictor){
            .plan = plan,
            .columns = columns,
            .ep = ep,
            .coupled = plan->group_covariance ? m2_coupled_create(plan, ep, arena) : NULL,
            .entries = M2_NEW(arena, m2_ep_entry, columns * (plan->group_covariance ? M2_BATCH_CHUNKS : 1))};
    }
    return arena->failed ? NULL : predictor;
}

static chunk chunk_of(const m2_predictor *predictor, const curve_list *list, size_t index, bool coupled) {
    return (chunk){m2_min(M2_LANES, list->count - index * M2_LANES), list->curve + index * M2_LANES,
                   predictor->entries + (coupled ? index * predictor->columns : 0),
                   coupled ? predictor->plan->groups.order : NULL};
}

static size_t variable_at(chunk curves, size_t position) {
    return curves.order ? curves.order[position] : position;
}

/* Where a lane's values of the variable at a position start, in the batch's arrays. */
static size_t place_of(const m2_predictor *predictor, chunk curves, size_t lane, size_t position) {
    return curves.curve[lane < curves.count ? lane : 0] * predictor->columns +
           variable_at(curves, position) * predictor->plan->times;
}

static void load(const m2_predictor *predictor, chunk curves) {
    size_t times = predictor->plan->times;
    for (size_t position = 0; position < predictor->plan->variables; position++) {
        m2_ep_entry *entries = curves.entries + position * times;
        for (size_t lane = 0; lane < M2_LANES; lane++) {
            const m2_interval *bounds =
                predictor->batch->bounds + place_of(predictor, curves, lane, position);
            for (size_t t = 0; t < times; t++) {
                entries[t].lower[lane] = bounds[t].lower;
                entries[t].upper[lane] = bounds[t].upper;
            }
        }
    }
    m2_ep_start(predictor->ep, &(m2_ep_problem){.size = predictor->columns, .entries = curves.entries});
}

static void store_spread(const m2_latent_batch *batch, const m2_ep_entry *entries, size_t times, size_t lane,
                         size_t place) {
    for (size_t t = 0; t < times; t++) {
        bool uncertain = entries[t].noise[lane] > 0 && entries[t].variance[lane] > 0;
        batch->sd[place + t] = uncertain ? sqrt(entries[t].variance[lane]) : 0;
    }
    for (size_t t = 0; batch->next_covariance && t < times; t++) {
        batch->next_covariance[place + t] = t + 1 < times ? entries[t].next_covariance[lane] : 0;
    }
}

/* Exact values are passed through, so that rounding does not blur them. */
static void store(const m2_predictor *predictor, chunk curves, double *mean, bool with_spread) {
    size_t times = predictor->plan->times;
    for (size_t position = 0; position < predictor->plan->variables; position++) {
        const m2_ep_entry *entries = curves.entries + position * times;
        for (size_t lane = 0; lane < curves.count; lane++) {
            size_t place = place_of(predictor, curves, lane, position);
            for (size_t t = 0; t < times; t++) {
                mean[place + t] =
                    entries[t].noise[lane] > 0 ? entries[t].mean[lane] : entries[t].reading[lane];
            }
            if (with_spread) {
                store_spread(predictor->batch, entries, times, lane, place);
            }
        }
    }
}

static void store_covariance(const m2_predictor *predictor, chunk curves, size_t first, size_t size) {
    const m2_latent_batch *batch = predictor->batch;
    size_t columns = predictor->columns;
    for (size_t i = 0; (batch->covariance || batch->covariance_sum) && i < size; i++) {
        const m2_lanes *row = m2_ep_covariance_row(predictor->ep, i);
        size_t start = (first + i) * columns + first;
        for (size_t lane = 0; lane < curves.count; lane++) {
            double *target = batch->covariance ? batch->covariance + curves.curve[lane] * columns * columns
                                               : batch->covariance_sum;
            for (size_t k = 0; k <= i; k++) {
                target[start + k] += row[k][lane];
            }
        }
    }
}

static void solve_each_variable(const m2_predictor *predictor, chunk curves, m2_ep_task task) {
    size_t times = predictor->plan->times;
    for (size_t position = 0; position < predictor->plan->variables; position++) {
        m2_ep_problem problem = {.size = times,
                                 .covariance =
                                     predictor->plan->own + variable_at(curves, position) * times * times,
                                 .entries = curves.entries + position * times};
        m2_ep_run(predictor->ep, &problem, task);
        if (task == M2_EP_SOLVE) {
            store_covariance(predictor, curves, position * times, times);
        }
    }
    if (predictor->batch->own_mean) {
        store(predictor, curves, predictor->batch->own_mean, false);
    }
}

/* The sites of the one-variable solutions are a good start for the joint ones. */
static void run_uncoupled(const m2_predictor *predictor, const curve_list *list) {
    const double *whole = predictor->plan->whole;
    for (size_t index = 0; index * M2_LANES < list->count; index++) {
        chunk curves = chunk_of(predictor, list, index, false);
        load(predictor, curves);
        solve_each_variable(predictor, curves, whole ? M2_EP_CONVERGE : M2_EP_SOLVE);
        if (whole) {
            m2_ep_problem problem = {
                .size = predictor->columns, .covariance = whole, .entries = curves.entries};
            m2_ep_run(predictor->ep, &problem, M2_EP_SOLVE);
            store_covariance(predictor, curves, 0, predictor->columns);
        }
        store(predictor, curves, predictor->batch->mean, true);
    }
}

/* Adds the curves that do not converge to `left`. */
static void run_coupled(const m2_predictor *predictor, const curve_list *list, curve_list *left) {
    size_t chunks = m2_divide_up(list->count, M2_LANES);
    bool settled[M2_BATCH_CURVES];
    for (size_t index = 0; index < chunks; index++) {
        chunk curves = chunk_of(predictor, list, index, true);
        load(predictor, curves);
        solve_each_variable(predictor, curves, M2_EP_CONVERGE);
    }
    m2_coupled_solve(predictor->coupled, predictor->entries, chunks, settled);
    for (size_t index = 0; index < chunks; index++) {
        store(predictor, chunk_of(predictor, list, index, true), predictor->batch->mean, true);
    }
    for (size_t i = 0; i < list->count; i++) {
        if (!settled[i] && !predictor->plan->is_trial) {
            left->curve[left->count++] = list->curve[i];
        }
    }
}

double m2_full_ep_cost(double exact, double intervals, double columns) {
    double seen = exact + intervals;
    return 4 * intervals * intervals * intervals + seen * seen * (seen / 3 + columns);
}

static bool prefers_full_ep(const m2_predictor *predictor, const m2_interval *bounds) {
    const double trifle = 4e6;
    const m2_latent_plan *plan = predictor->plan;
    double exact = 0;
    double intervals = 0;
    for (size_t i = 0; i < predictor->columns; i++) {
        exact += bounds[i].lower == bounds[i].upper;
        intervals += bounds[i].lower < bounds[i].upper && m2_is_observed(bounds[i]);
    }
    double columns = (double)predictor->columns;
    double groups = (double)plan->groups.count;
    double coupled_cost =
        8 * columns * columns + 2 * m2_full_ep_cost(exact, intervals, columns) / (groups * groups);
    return m2_full_ep_cost(exact, intervals, columns) < fmax(trifle, coupled_cost);
}

size_t m2_predictor_run(m2_predictor *predictor, const m2_latent_batch *batch) {
    const m2_latent_plan *plan = predictor->plan;
    curve_list coupled = {0};
    curve_list others = {0};
    predictor->batch = batch;
    for (size_t curve = 0; curve < batch->count; curve++) {
        bool uncoupled =
            !predictor->coupled ||
            (plan->whole && prefers_full_ep(predictor, batch->bounds + curve * predictor->columns));
        curve_list *list = uncoupled ? &others : &coupled;
        list->curve[list->count++] = curve;
    }
    if (coupled.count > 0) {
        run_coupled(predictor, &coupled, &others);
    }
    if (predictor->coupled && !plan->whole) {
        return others.count;
    }
    run_uncoupled(predictor, &others);
    return 0;
}

void m2_predictor_finish(m2_predictor *predictor) {
    if (predictor->coupled) {
        m2_coupled_serve(predictor->coupled);
    }
}
