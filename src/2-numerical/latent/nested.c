/* Expectation propagation over all of a subject's days. Given the usual day U they are independent, so a
 * round moves U to its mean given the sites, and then sweeps each day's chains about it. Each cavity allows
 * for U's uncertainty, which makes the fixed point that of one EP over everything.
 *
 * Each variable is solved from its own values first, and those sites start the joint solution. */
#include "latent/nested_state.h"

#include "base/blas.h"
#include "latent/truncated.h"

#include <string.h>

enum { MOST_ROUNDS = 400 };

m2_nested *m2_nested_create(const m2_latent_plan *plan, m2_instructions instructions, size_t curves,
                            size_t subjects, m2_arena *arena) {
    size_t size = m2_max(plan->joint.size, plan->times);
    size_t packs = m2_packs_for(curves);
    size_t rank = 0;
    size_t head = 0;
    size_t scratch = 0;
    size_t gains = 0;
    for (size_t j = 0; j < plan->variables + m2_plan_is_joint(plan); j++) {
        const m2_latent_part *part = j < plan->variables ? &plan->alone[j] : &plan->joint;
        rank = m2_max(rank, part->loadings->rank);
        for (size_t days = 1; days <= curves; days++) {
            head = m2_max(head, m2_head_rank(part->loadings, part->size, (double)days));
        }
        scratch = m2_max(scratch, m2_part_scratch(part));
        gains = m2_max(gains, m2_part_gains(part));
    }
    m2_nested *solver = M2_NEW(arena, m2_nested, 1);
    m2_subject *subject = M2_NEW(arena, m2_subject, subjects);
    double *numbers = M2_NEW(arena, double, subjects *(3 * rank + head * head));
    if (arena->failed) {
        return NULL;
    }
    for (size_t i = 0; i < subjects; i++, numbers += (3 * rank + head * head)) {
        subject[i] = (m2_subject){.scores = numbers,
                                  .step = numbers + rank,
                                  .offer = numbers + 2 * rank,
                                  .root = numbers + 3 * rank};
    }
    *solver = (m2_nested){.plan = plan,
                          .instructions = instructions,
                          .subject = subject,
                          .unsettled = M2_NEW(arena, bool, subjects),
                          .fields = M2_NEW(arena, m2_pack, packs * M2_DAY_FIELDS * size),
                          .scratch = M2_NEW(arena, m2_pack, scratch),
                          .kinds = M2_NEW(arena, uint8_t, packs * size),
                          .working = M2_NEW(arena, bool, packs),
                          .moved = M2_NEW(arena, m2_pack, 2 * packs),
                          .pace = M2_NEW(arena, m2_pack, packs),
                          .eagerness = M2_NEW(arena, m2_pack, packs),
                          .day_step = M2_NEW(arena, double, curves),
                          .start = M2_NEW(arena, m2_pack, packs * M2_DAY_PULL * plan->joint.size),
                          .gains = {M2_NEW(arena, m2_pack, gains), M2_NEW(arena, m2_pack, gains)},
                          .packed = M2_NEW(arena, m2_pack, size * m2_packs_for(head)),
                          .sums = M2_NEW(arena, m2_pack, size * m2_packs_for(head)),
                          .row_sums = M2_NEW(arena, m2_pack, 2 * size),
                          .wide = M2_NEW(arena, double, size *head),
                          .by_entry = M2_NEW(arena, double, 2 * subjects * size),
                          .by_rank = M2_NEW(arena, double, 2 * subjects * rank),
                          .spare = M2_NEW(arena, double, head)};
    return arena->failed ? NULL : solver;
}

static size_t columns_of(const m2_nested *solver) {
    return solver->plan->variables * solver->plan->times;
}

static float *start_of(const m2_nested *solver, size_t day, m2_day_field which) {
    return (float *)(solver->start + (day / M2_PACK * M2_DAY_PULL + which) * columns_of(solver)) +
           day % M2_PACK;
}

/* An interval starts as a reading of its own mean, with the noise that it would have alone. Spare lanes are
 * empty days. */
static void load_cold(const m2_nested *solver, size_t day, const m2_mills_series *mills) {
    const m2_latent_part *part = solver->part;
    size_t apart = part->size * M2_PACK;
    float *at = m2_day_lane(solver, day, M2_DAY_LOWER);
    for (size_t i = 0; i < part->size; i++, at += M2_PACK) {
        size_t column = part->chain_column[i];
        double scale = 1 / solver->plan->within_sd[column];
        m2_interval bounds = day < solver->batch->count
                                 ? solver->batch->bounds[day * columns_of(solver) + column]
                                 : (m2_interval){-INFINITY, INFINITY};
        at[M2_DAY_LOWER * apart] = (float)(scale * bounds.lower);
        at[M2_DAY_UPPER * apart] = (float)(scale * bounds.upper);
        if (at[M2_DAY_LOWER * apart] == at[M2_DAY_UPPER * apart]) {
            at[M2_DAY_READING * apart] = at[M2_DAY_MEAN * apart] = at[M2_DAY_LOWER * apart];
        } else if (m2_is_observed(bounds)) {
            m2_moments cut = m2_truncated_moments(mills, bounds.lower, bounds.upper);
            double kept = cut.variance < 1e-7 ? 1e-7 : cut.variance > 1 - 1e-7 ? 1 - 1e-7 : cut.variance;
            at[M2_DAY_READING * apart] = at[M2_DAY_MEAN * apart] = (float)(scale * cut.mean);
            at[M2_DAY_NOISE * apart] = (float)(scale * scale * kept / (1 - kept));
        } else {
            at[M2_DAY_NOISE * apart] = M2_SILENT_NOISE;
        }
    }
}

static void load_warm(const m2_nested *solver, size_t pack) {
    const m2_latent_part *part = solver->part;
    for (m2_day_field which = 0; which < M2_DAY_MESSAGE; which++) {
        const m2_pack *start = (const m2_pack *)start_of(solver, pack * M2_PACK, which);
        m2_pack *field = m2_day_pack(solver, pack, which);
        for (size_t i = 0; i < part->size; i++) {
            field[i] = start[part->chain_column[i]];
        }
    }
    const float *mean = m2_day_lane(solver, pack * M2_PACK, M2_DAY_MEAN);
    const float *force = m2_day_lane(solver, pack * M2_PACK, M2_DAY_FORCE);
    float *message = m2_day_lane(solver, pack * M2_PACK, M2_DAY_MESSAGE);
    for (size_t at = 0; part->typical_noise && at < part->size * M2_PACK; at++) {
        message[at] = mean[at] + (float)part->typical_noise[at / M2_PACK] * force[at];
    }
}

/* Sets the pack's kinds, and counts each lane's uncertain entries and intervals. */
static void classify(const m2_nested *solver, size_t pack, m2_pack *counts) {
    const m2_pack *lowers = m2_day_pack(solver, pack, M2_DAY_LOWER);
    const m2_pack *uppers = m2_day_pack(solver, pack, M2_DAY_UPPER);
    counts[0] = counts[1] = (m2_pack){{0}};
    for (size_t i = 0; i < solver->part->size; i++) {
        int kind = 0;
#pragma omp simd reduction(| : kind)
        for (size_t lane = 0; lane < M2_PACK; lane++) {
            int own = m2_kind_of(lowers[i].lane[lane], uppers[i].lane[lane]);
            counts[0].lane[lane] += (float)(own != 0);
            counts[1].lane[lane] += (float)(own >= M2_INTERVAL);
            kind |= own;
        }
        solver->kinds[pack * solver->part->size + i] = (uint8_t)kind;
    }
}

static bool is_joint(const m2_nested *solver) {
    return solver->part == &solver->plan->joint;
}

static void load_days(m2_nested *solver) {
    size_t packs = m2_packs_for(solver->batch->count);
    const m2_mills_series mills = m2_mills_series_fit();
    memset(solver->fields, 0, packs * M2_DAY_FIELDS * solver->part->size * sizeof(m2_pack));
    for (size_t pack = 0; pack < packs; pack++) {
        if (is_joint(solver)) {
            load_warm(solver, pack);
        }
        for (size_t lane = 0; lane < M2_PACK; lane++) {
            if (!is_joint(solver)) {
                load_cold(solver, pack * M2_PACK + lane, &mills);
            }
            solver->pace[pack].lane[lane] = 1;
        }
        classify(solver, pack, solver->moved + 2 * pack);
    }
}

/* The sum over a subject's days of one of each pack's two totals. */
static double total_over(const m2_nested *solver, const m2_subject *who, size_t which) {
    double total = 0;
    for (size_t day = who->days.begin; day < who->days.end; day++) {
        total += solver->moved[day / M2_PACK * 2 + which].lane[day % M2_PACK];
    }
    return total;
}

static void load_subjects(m2_nested *solver) {
    const m2_latent_batch *batch = solver->batch;
    for (size_t i = 0; i < batch->subjects; i++) {
        m2_subject *who = &solver->subject[i];
        who->days = (m2_range){batch->first_day[i], batch->first_day[i + 1]};
        who->rank = m2_useful_rank(solver->part->loadings, (double)m2_length(who->days));
        who->head = m2_head_rank(solver->part->loadings, solver->part->size, (double)m2_length(who->days));
        who->uncertain = total_over(solver, who, 0);
        who->intervals = total_over(solver, who, 1);
        who->pace = who->owed = 1;
        who->moved = who->drift = 0;
        who->change = INFINITY;
        who->steps = 0;
        who->careful = who->waiting = false;
        memset(who->scores, 0, who->rank * sizeof(double));
        memset(who->step, 0, who->rank * sizeof(double));
    }
    for (size_t day = 0; day < batch->count; day++) {
        solver->day_step[day] = INFINITY;
    }
}

m2_sweep m2_nested_sweep(const m2_nested *solver, size_t pack, const m2_group *group) {
    const m2_latent_part *part = solver->part;
    m2_pack *at = m2_day_pack(solver, pack, M2_DAY_LOWER) + group->first;
    size_t apart = part->size;
    return (m2_sweep){.lower = at + M2_DAY_LOWER * apart,
                      .upper = at + M2_DAY_UPPER * apart,
                      .prior_mean = at + M2_DAY_PULL * apart,
                      .kind = solver->kinds + pack * apart + group->first,
                      .reading = at + M2_DAY_READING * apart,
                      .noise = at + M2_DAY_NOISE * apart,
                      .mean = at + M2_DAY_MEAN * apart,
                      .variance = at + M2_DAY_VARIANCE * apart,
                      .typical_noise = part->typical_noise ? part->typical_noise + group->first : NULL,
                      .message = at + M2_DAY_MESSAGE * apart,
                      .change = at + M2_DAY_CHANGE * apart,
                      .next_covariance = solver->batch->next_covariance ? at + M2_DAY_NEXT * apart : NULL,
                      .lag = group->members,
                      .moved = solver->moved + 2 * pack,
                      .scratch = solver->scratch,
                      .shift = at + M2_DAY_SHIFT * apart,
                      .doubt = at + M2_DAY_DOUBT * apart,
                      .eagerness = solver->eagerness + pack,
                      .force = at + M2_DAY_FORCE * apart};
}

static void sweep_group(const m2_nested *solver, size_t index) {
    const m2_latent_part *part = solver->part;
    const m2_group *group = &part->group[index];
    const m2_pack *weights = part->pull.weights ? part->pull.weights(part->pull.context, index) : NULL;
    m2_kernels kernels = m2_kernels_for(group->chain, solver->instructions);
    size_t packs = m2_packs_for(solver->batch->count);
    for (size_t row = 0; weights && row < group->chain->size; row += M2_PACK, weights += part->size) {
        for (size_t pack = 0; pack < packs; pack++) {
            if (solver->working[pack]) {
                kernels.pull(weights, m2_day_pack(solver, pack, M2_DAY_MESSAGE), part->size,
                             &solver->pace[pack], m2_day_pack(solver, pack, M2_DAY_PULL) + group->first + row,
                             m2_min(M2_PACK, group->chain->size - row));
            }
        }
    }
    for (size_t pack = 0; pack < packs; pack++) {
        if (solver->working[pack]) {
            m2_sweep job = m2_nested_sweep(solver, pack, group);
            kernels.sweep(group->chain, &job);
        }
    }
}

/* Returns the slowest of the subject's paces in this round. Once it is careful, the days' steps tell of their
 * paces only while U and the sites stay. */
static double set_paces(const m2_nested *solver, const m2_subject *who) {
    double slowest = fmin(1, who->pace);
    for (size_t day = who->days.begin; solver->part->pull.weights && day < who->days.end; day++) {
        const m2_pack *sums = solver->moved + day / M2_PACK * 2;
        float *pace = &solver->pace[day / M2_PACK].lane[day % M2_PACK];
        double before = solver->day_step[day];
        solver->day_step[day] = sqrtf(sums[0].lane[day % M2_PACK]);
        slowest = fmin(slowest, *pace);
        if (before > 0 && (who->waiting || !who->careful)) {
            double onward = sums[1].lane[day % M2_PACK] / (before * before);
            *pace = (float)m2_next_pace(*pace, onward, -onward);
        }
    }
    return slowest;
}

static double still_owed(const m2_nested *solver, m2_subject *who, size_t round) {
    if (who->intervals == 0 && !solver->part->pull.weights) {
        return 0;
    }
    double before = who->change;
    double days = sqrt(solver->part->loadings->within * total_over(solver, who, 0) / fmax(1, who->uncertain));
    double slowest = set_paces(solver, who);
    if (who->waiting) {
        return who->owed;
    }
    who->change = fmax(who->moved / m2_eagerness(who), days / slowest);
    who->drift += round > 2 ? who->change / sqrt(solver->part->loadings->within) : 0;
    if (m2_needs_variances(who, round + 1)) {
        return who->owed;
    }
    return m2_still_owed(m2_distance_left(who->change, before, who->careful ? who->steps : round), who->owed);
}

/* Adds `share` to a result of which `owed` is not yet written. */
static void pay(double *result, double value, double share, double owed) {
    *result = (owed == 1 ? 0 : *result) + share * value;
}

static double without_doubt(double variance, double noise, double doubt) {
    if (!(variance < noise)) {
        return variance;
    }
    double cavity = fmax(0, variance * noise / (noise - variance) - doubt);
    return cavity * noise / (cavity + noise);
}

/* The variances are `widened` for the tail. */
static void write_day(const m2_nested *solver, size_t day, const double *widened, double share, double owed) {
    const m2_latent_batch *batch = solver->batch;
    const m2_latent_part *part = solver->part;
    const double *sd = solver->plan->within_sd;
    size_t apart = part->size * M2_PACK;
    const float *at = m2_day_lane(solver, day, M2_DAY_LOWER);
    for (size_t i = 0; i < part->size; i++, at += M2_PACK) {
        size_t column = part->chain_column[i];
        size_t cell = day * columns_of(solver) + column;
        pay(batch->mean + cell, sd[column] * at[M2_DAY_MEAN * apart], share, owed);
        pay(batch->sd + cell, sd[column] * sqrt(at[M2_DAY_VARIANCE * apart] * widened[i]), share, owed);
        if (batch->next_covariance) {
            bool last = (column + 1) % solver->plan->times == 0;
            double next = at[M2_DAY_NEXT * apart] + at[M2_DAY_NEXT_DOUBT * apart];
            pay(batch->next_covariance + cell, last ? 0 : sd[column] * sd[column + 1] * next, share, owed);
        }
        if (batch->within_variance) {
            pay(batch->within_variance + cell,
                without_doubt(at[M2_DAY_VARIANCE * apart], at[M2_DAY_NOISE * apart],
                              at[M2_DAY_DOUBT * apart]),
                share, owed);
        }
        if (batch->reading) {
            pay(batch->reading + cell, sd[column] * at[M2_DAY_READING * apart], share, owed);
            pay(batch->noise + cell, sd[column] * sd[column] * at[M2_DAY_NOISE * apart], share, owed);
        }
    }
}

static void write_usual(const m2_nested *solver, const m2_subject *who, const double *tail, double share) {
    const m2_latent_batch *batch = solver->batch;
    const m2_latent_part *part = solver->part;
    const m2_loadings *loadings = part->loadings;
    const double *sd = solver->plan->within_sd;
    m2_whiten_loadings(solver, who, loadings->loading);
    for (size_t i = 0; i < part->size; i++) {
        size_t column = part->chain_column[i];
        size_t cell = (size_t)(who - solver->subject) * columns_of(solver) + column;
        const double *row = solver->wide + i * who->head;
        double mean = m2_dot(loadings->loading + i * loadings->rank, who->scores, who->rank);
        pay(batch->usual + cell, sd[column] * mean, share, who->owed);
        pay(batch->usual_sd + cell, sd[column] * sqrt(m2_dot(row, row, who->head) + tail[i]), share,
            who->owed);
    }
}

/* Keeps a variable's own solution for the joint one. */
static void write_start(const m2_nested *solver, size_t day, double share, double owed) {
    size_t first = solver->part->chain_column[0] * M2_PACK;
    for (m2_day_field which = M2_DAY_READING; which < M2_DAY_MESSAGE; which++) {
        const float *value = m2_day_lane(solver, day, which);
        float *start = start_of(solver, day, which) + first;
        for (size_t at = 0; at < solver->part->size * M2_PACK; at += M2_PACK) {
            start[at] = owed == 1 ? value[at]
                                  : start[at] + (float)(share / (1 - owed + share)) * (value[at] - start[at]);
        }
    }
}

static void write_result(const m2_nested *solver, const m2_subject *who, double share) {
    if (!is_joint(solver) && m2_plan_is_joint(solver->plan)) {
        for (size_t day = who->days.begin; day < who->days.end; day++) {
            write_start(solver, day, share, who->owed);
        }
        return;
    }
    double *tail = solver->by_entry;
    double leverage = m2_tail_variances(solver, who, tail);
    if (solver->batch->usual) {
        write_usual(solver, who, tail, share);
    }
    for (size_t i = 0; i < solver->part->size; i++) {
        tail[i] = 1 + fmax(tail[i], leverage); /* in a long gap, and between values */
    }
    for (size_t day = who->days.begin; day < who->days.end; day++) {
        write_day(solver, day, tail, share, who->owed);
    }
}

/* False if no subject is left. */
static bool move_usual_days(m2_nested *solver, size_t round) {
    size_t packs = m2_packs_for(solver->batch->count);
    bool any = false;
    memset(solver->working, 0, packs * sizeof(bool));
    memset(solver->moved, 0, 2 * packs * sizeof(m2_pack));
    m2_update_usual_days(solver, round);
    for (m2_subject *who = solver->subject; who < solver->subject + solver->batch->subjects; who++) {
        for (size_t day = who->days.begin; who->owed > 0 && day < who->days.end; day++) {
            any = solver->working[day / M2_PACK] = true;
            solver->eagerness[day / M2_PACK].lane[day % M2_PACK] = (float)m2_eagerness(who);
        }
    }
    return any;
}

static void solve(m2_nested *solver, const m2_latent_part *part) {
    solver->part = part;
    load_days(solver);
    load_subjects(solver);
    for (size_t round = 1; move_usual_days(solver, round); round++) {
        if (part->pull.begin_sweep) {
            (void)part->pull.begin_sweep(part->pull.context, true);
        }
        for (size_t group = 0; group < part->groups; group++) {
            sweep_group(solver, group);
        }
        for (size_t i = 0; i < solver->batch->subjects; i++) {
            m2_subject *who = &solver->subject[i];
            double owed = who->owed > 0 ? still_owed(solver, who, round) : 0;
            if (round == MOST_ROUNDS && owed > 0) {
                solver->unsettled[i] = true;
                owed = 0;
            }
            if (owed < who->owed) {
                write_result(solver, who, who->owed - owed);
                who->owed = owed;
            }
        }
    }
}

static void keep_bounds(const m2_nested *solver) {
    for (size_t day = 0; day < solver->batch->count; day += M2_PACK) {
        for (m2_day_field which = M2_DAY_LOWER; which < M2_DAY_READING; which++) {
            memcpy(start_of(solver, day, which) + solver->part->chain_column[0] * M2_PACK,
                   m2_day_lane(solver, day, which), solver->part->size * sizeof(m2_pack));
        }
    }
}

/* Exact values are passed through, so that rounding does not blur them. */
static void finish(const m2_nested *solver) {
    const m2_latent_batch *batch = solver->batch;
    size_t columns = columns_of(solver);
    for (size_t day = 0; day < batch->count; day++) {
        for (size_t column = 0, cell = day * columns; column < columns; column++, cell++) {
            bool exact = batch->bounds[cell].lower == batch->bounds[cell].upper;
            batch->mean[cell] = exact ? batch->bounds[cell].lower : batch->mean[cell];
            if (batch->own_mean) {
                batch->own_mean[cell] = exact || !m2_plan_is_joint(solver->plan)
                                            ? batch->mean[cell]
                                            : solver->plan->within_sd[column] *
                                                  start_of(solver, day, M2_DAY_MEAN)[column * M2_PACK];
            }
        }
    }
}

size_t m2_nested_run(m2_nested *solver, const m2_latent_batch *batch) {
    const m2_latent_plan *plan = solver->plan;
    solver->batch = batch;
    memset(solver->unsettled, 0, batch->subjects * sizeof(bool));
    for (size_t j = 0; j < plan->variables; j++) {
        solve(solver, &plan->alone[j]);
        if (m2_plan_is_joint(plan)) {
            keep_bounds(solver);
        }
    }
    if (m2_plan_is_joint(plan)) {
        solve(solver, &plan->joint);
    }
    finish(solver);
    size_t unsettled = 0;
    for (size_t i = 0; i < batch->subjects; i++) {
        unsettled += solver->unsettled[i] ? m2_length(solver->subject[i].days) : 0;
    }
    return unsettled;
}
