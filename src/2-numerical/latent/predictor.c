/* Each variable is solved from its own values first. Those sites start the joint solution. */
#include "latent/predictor.h"

#include "latent/chained.h"
#include "latent/cost.h"
#include "latent/nested.h"

#include <string.h>

struct m2_predictor {
    const m2_latent_plan *plan;
    m2_nested *nested; /* with two levels, all that it needs */
    m2_chained *chained;
    m2_ep *ep;
    m2_ep_entry *entries;
    double *reading, *noise;
    const m2_latent_batch *batch;
    bool unsettled[M2_BATCH_CURVES];
};

m2_predictor *m2_predictor_create(const m2_latent_plan *plan, m2_instructions instructions,
                                  bool with_covariance, m2_arena *arena) {
    size_t largest = plan->joint.covariance ? plan->joint.size : plan->times;
    size_t sites = M2_BATCH_CURVES * plan->joint.size;
    m2_predictor *predictor = M2_NEW(arena, m2_predictor, 1);
    if (predictor) {
        *predictor = (m2_predictor){.plan = plan,
                                    .chained = m2_chained_create(plan, instructions, arena),
                                    .ep = m2_ep_create(instructions, largest, with_covariance, arena),
                                    .entries = M2_NEW(arena, m2_ep_entry, largest),
                                    .reading = sites ? M2_NEW(arena, double, sites) : NULL,
                                    .noise = sites ? M2_NEW(arena, double, sites) : NULL};
    }
    return arena->failed ? NULL : predictor;
}

m2_predictor *m2_predictor_for_subjects(const m2_latent_plan *plan, m2_instructions instructions,
                                        size_t curves, size_t subjects, m2_arena *arena) {
    m2_predictor *predictor = M2_NEW(arena, m2_predictor, 1);
    if (predictor) {
        *predictor =
            (m2_predictor){plan, .nested = m2_nested_create(plan, instructions, curves, subjects, arena)};
    }
    return arena->failed ? NULL : predictor;
}

static void load_lane(const m2_latent_part *part, const m2_curves *curves, size_t curve, m2_ep_entry *entries,
                      size_t lane) {
    for (size_t i = 0; i < part->size; i++) {
        size_t at = curve * curves->columns + part->column[i];
        entries[i].lower[lane] = curves->bounds[at].lower;
        entries[i].upper[lane] = curves->bounds[at].upper;
        if (curves->warm) {
            entries[i].reading[lane] = curves->reading[at];
            entries[i].noise[lane] = curves->noise[at];
        }
    }
}

static void store_lane(const m2_latent_part *part, const m2_curves *curves, size_t curve,
                       const m2_ep_entry *entries, size_t lane) {
    for (size_t i = 0; i < part->size; i++) {
        size_t at = curve * curves->columns + part->column[i];
        curves->mean[at] = entries[i].mean[lane];
        if (curves->sd) {
            curves->sd[at] = entries[i].variance[lane] > 0 ? sqrt(entries[i].variance[lane]) : 0;
        }
        if (curves->next_covariance) {
            curves->next_covariance[at] = entries[i].next_covariance[lane];
        }
        if (curves->reading && !curves->warm) {
            curves->reading[at] = entries[i].reading[lane];
            curves->noise[at] = fmin(entries[i].noise[lane], M2_SILENT_NOISE);
        }
    }
}

static void store_covariance(const m2_predictor *predictor, const m2_latent_part *part, const size_t *curve,
                             size_t count) {
    const m2_latent_batch *batch = predictor->batch;
    size_t columns = predictor->plan->variables * predictor->plan->times;
    for (size_t i = 0; (batch->covariance || batch->covariance_sum) && i < part->size; i++) {
        const m2_lanes *row = m2_ep_covariance_row(predictor->ep, i);
        for (size_t k = 0; k <= i; k++) {
            size_t cell =
                m2_max(part->column[i], part->column[k]) * columns + m2_min(part->column[i], part->column[k]);
            for (size_t lane = 0; lane < count; lane++) {
                double *target = batch->covariance ? batch->covariance + curve[lane] * columns * columns
                                                   : batch->covariance_sum;
                target[cell] += row[k][lane];
            }
        }
    }
}

/* Eight curves at a time; spare lanes repeat the first of them. */
static void solve_fully(m2_predictor *predictor, const m2_latent_part *part, const m2_curves *curves,
                        const m2_curve_list *list) {
    for (size_t first = 0; first < list->count; first += M2_LANES) {
        const size_t *curve = list->curve + first;
        size_t count = m2_min(M2_LANES, list->count - first);
        m2_ep_problem problem = {.size = part->size,
                                 .covariance = part->covariance,
                                 .entries = predictor->entries,
                                 .warm = curves->warm,
                                 .rough = predictor->plan->is_trial,
                                 .with_variances = curves->sd != NULL};
        for (size_t lane = 0; lane < M2_LANES; lane++) {
            load_lane(part, curves, curve[lane < count ? lane : 0], problem.entries, lane);
        }
        m2_ep_run(predictor->ep, &problem);
        for (size_t lane = 0; lane < count; lane++) {
            store_lane(part, curves, curve[lane], problem.entries, lane);
            predictor->unsettled[curve[lane]] |= !problem.settled[lane];
        }
        if (curves->sd) {
            store_covariance(predictor, part, curve, count);
        }
    }
}

/* Exact values are passed through, so that rounding does not blur them. */
static void pass_exact(const m2_curves *curves, size_t values, size_t times) {
    const m2_interval *bounds = curves->bounds;
    double *mean = curves->mean;
    double *spread = curves->sd ? curves->sd : curves->noise;
    for (size_t at = 0; at < values; at++) {
        bool exact = bounds[at].lower == bounds[at].upper;
        double value = bounds[at].lower;
        double found[] = {mean[at], spread[at]};
        mean[at] = exact ? value : found[0];
        spread[at] = exact ? 0 : found[1];
    }
    for (size_t at = 0; curves->next_covariance && at < values; at++) {
        if (bounds[at].lower == bounds[at].upper || at % times == times - 1) {
            curves->next_covariance[at] = 0;
        }
    }
}

static void solve(m2_predictor *predictor, const m2_latent_part *part, const m2_curves *curves) {
    m2_curve_list chained = {0};
    m2_curve_list full = {0};
    m2_curve_list unsettled = {0};
    for (size_t curve = 0; curve < predictor->batch->count; curve++) {
        size_t exact = 0;
        size_t intervals = 0;
        for (size_t i = 0; i < part->size; i++) {
            m2_interval bounds = curves->bounds[curve * curves->columns + part->column[i]];
            exact += bounds.lower == bounds.upper;
            intervals += m2_is_interval(bounds.lower, bounds.upper);
        }
        if (exact < part->size) {
            m2_curve_list *list = m2_prefers_full_ep(part, exact, intervals) ? &full : &chained;
            list->curve[list->count++] = curve;
        }
    }
    if (chained.count > 0) {
        m2_chained_solve(predictor->chained, part, curves, &chained, &unsettled);
    }
    for (size_t i = 0; i < unsettled.count && !predictor->plan->is_trial; i++) {
        if (part->covariance) {
            full.curve[full.count++] = unsettled.curve[i];
        } else {
            predictor->unsettled[unsettled.curve[i]] = true;
        }
    }
    solve_fully(predictor, part, curves, &full);
}

size_t m2_predictor_run(m2_predictor *predictor, const m2_latent_batch *batch) {
    if (predictor->nested) {
        return m2_nested_run(predictor->nested, batch);
    }
    const m2_latent_plan *plan = predictor->plan;
    m2_curves last = {
        plan->variables * plan->times, batch->bounds,      batch->mean,      batch->sd,
        batch->next_covariance,        predictor->reading, predictor->noise, m2_plan_is_joint(plan)};
    m2_curves first = {last.columns, last.bounds, last.mean, NULL, NULL, last.reading, last.noise, false};
    predictor->batch = batch;
    memset(predictor->unsettled, 0, sizeof predictor->unsettled);
    for (size_t j = 0; j < plan->variables; j++) {
        solve(predictor, &plan->alone[j], last.warm ? &first : &last);
    }
    size_t values = batch->count * last.columns;
    pass_exact(last.warm ? &first : &last, values, plan->times);
    if (batch->own_mean && batch->own_mean != batch->mean) {
        memcpy(batch->own_mean, batch->mean, values * sizeof(double));
    }
    if (last.warm) {
        solve(predictor, &plan->joint, &last);
        pass_exact(&last, values, plan->times);
    }
    size_t unsettled = 0;
    for (size_t curve = 0; curve < batch->count; curve++) {
        unsettled += predictor->unsettled[curve];
    }
    return unsettled;
}

void m2_predictor_finish(m2_predictor *predictor) {
    m2_chained_serve(&predictor->plan->joint);
}
