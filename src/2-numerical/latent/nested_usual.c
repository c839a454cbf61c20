/* A subject's usual day U = L x, given its days' sites. With A = inverse(R + a day's noises) and the forces
 * f = A (readings - U), Newton's step is exact:
 *
 *     P = I + L' (sum of A) L,    x <- x + inverse(P) (L' sum of f - x).
 *
 * With c an entry's square of A L inverse(P) L' A and T = 1 / A[i, i], the variance that U adds to its cavity
 * is T^2 c / (1 - T c).
 *
 * Where groups pull, the forces lag behind the messages y, and the lag would swamp the step. With F and E the
 * loadings' typical forces and information, l = inverse(E) mean of (L' f - F' (y - U)) is that lag as a
 * change of x, so (P - I) l is taken off. It vanishes at the fixed point.
 *
 * P is found for the leading columns, the head. In the tail it is taken as 1 + a multiple of E, which changes
 * the pace and the variances but not the fixed point. */
#include "latent/nested_state.h"

#include "base/blas.h"

#include <string.h>

/* Also brings the pack's forces up to date, unless groups pull. */
static void freeze(m2_nested *solver, size_t pack, m2_pack *gains) {
    solver->frozen = pack;
    const m2_latent_part *part = solver->part;
    for (const m2_group *group = part->group; group < part->group + part->groups; group++) {
        m2_sweep job = m2_nested_sweep(solver, pack, group);
        job.frozen = true;
        job.gains = gains;
        job.force = part->pull.weights ? NULL : job.force;
        m2_kernels_for(group->chain, solver->instructions).sweep(group->chain, &job);
        gains = gains ? gains + group->chain->size * m2_gain_length(group->chain->states) : NULL;
    }
}

/* A pack is frozen once in a round, however many subjects share it. */
static const m2_pack *gains_for(m2_nested *solver, size_t day) {
    size_t pack = day / M2_PACK;
    size_t slot = pack % M2_KEPT_GAINS;
    if (solver->gains_of[slot] != pack) {
        solver->gains_of[slot] = pack;
        freeze(solver, pack, solver->gains[slot]);
    }
    return solver->gains[slot];
}

static m2_solve solve_for(m2_nested *solver, const m2_subject *who, size_t day) {
    return (m2_solve){gains_for(solver, day), day % M2_PACK, solver->packed, m2_packs_for(who->head),
                      .scratch = solver->scratch};
}

/* From the last columns of the head's information, which is in `root`. */
static double worth_of(const m2_loadings *loadings, const m2_subject *who) {
    double sum = 0;
    size_t count = m2_divide_up(who->head, 2);
    for (size_t k = who->head - count; k < who->head; k++) {
        sum += who->root[k * who->head + k] / loadings->information[k];
    }
    return fmax(0, sum / (double)count);
}

static void find_root(m2_nested *solver, m2_subject *who) {
    const m2_loadings *loadings = solver->part->loadings;
    size_t size = solver->part->size;
    size_t head = who->head;
    m2_pack_rows(loadings->counted, size, head, loadings->rank, solver->packed);
    memset(solver->sums, 0, size * m2_packs_for(head) * sizeof(m2_pack));
    for (size_t day = who->days.begin; day < who->days.end; day++) {
        m2_solve solve = solve_for(solver, who, day);
        solve.sums = solver->sums;
        m2_solve_groups(solver->part, solver->instructions, solve);
    }
    m2_unpack_rows(solver->sums, size, head, solver->wide);
    /* Should rounding have left the information indefinite, a little more on its diagonal mends that. */
    const double margins[] = {0, 1e-5, 1e-3, 0.1, 10};
    bool sound = false;
    for (size_t attempt = 0; !sound && attempt < M2_COUNT(margins); attempt++) {
        m2_multiply(head, head, size, m2_transposed(loadings->counted, loadings->rank),
                    m2_plain(solver->wide, head), 0, who->root, head);
        who->days_worth = worth_of(loadings, who);
        double margin = margins[attempt] * who->root[0];
        for (size_t k = 0; k < head; k++) {
            who->root[k * head + k] += 1 + margin;
            memset(who->root + k * head, 0, k * sizeof(double));
        }
        sound = m2_cholesky(who->root, head);
    }
    m2_invert_factor(who->root, head);
}

void m2_whiten_loadings(const m2_nested *solver, const m2_subject *who, const double *loading) {
    m2_multiply(solver->part->size, who->head, who->head, m2_plain(loading, solver->part->loadings->rank),
                m2_plain(who->root, who->head), 0, solver->wide, who->head);
}

double m2_tail_variances(const m2_nested *solver, const m2_subject *who, double *variance) {
    const m2_loadings *loadings = solver->part->loadings;
    size_t size = solver->part->size;
    double seen = 0;
    memset(variance, 0, size * sizeof *variance);
    for (size_t day = who->days.begin; who->head < who->rank && day < who->days.end; day++) {
        const float *noise = m2_day_lane(solver, day, M2_DAY_NOISE);
        for (size_t i = 0; i < size; i++) {
            variance[i] += noise[i * M2_PACK] < M2_SILENT_NOISE;
            seen += noise[i * M2_PACK] < M2_SILENT_NOISE;
        }
    }
    /* The tail is rough, so what is known of it at an entry goes by the days seen there. */
    for (size_t i = 0; i < size; i++) {
        const double *row = loadings->loading + i * loadings->rank;
        double worth = who->days_worth * variance[i] * (double)size / fmax(1, seen);
        double known = m2_dot(row, row, who->head);
#pragma omp simd reduction(+ : known)
        for (size_t k = who->head; k < who->rank; k++) {
            double gain = worth * loadings->information[k];
            known += row[k] * row[k] * gain / (1 + gain);
        }
        variance[i] = fmax(0, loadings->variance[i] - known);
    }
    double leverage = 0;
    for (size_t k = who->head; k < who->rank; k++) {
        leverage += 1 - 1 / (1 + who->days_worth * loadings->information[k]);
    }
    return leverage / (double)(size * m2_length(who->days));
}

static float total_of(const m2_pack *pack) {
    float total = 0;
#pragma omp simd reduction(+ : total)
    for (size_t lane = 0; lane < M2_PACK; lane++) {
        total += pack->lane[lane];
    }
    return total;
}

/* Returns the sum of their changes, each relative to its cavity's variance. */
static double keep_doubts(const m2_nested *solver, size_t day, m2_solve solve, double kept) {
    /* 1 - T c is the share of U's doubt that a site leaves. Groups find it only roughly, and may find none.
     */
    const double least_left = solver->part->pull.weights ? 0.05 : 1e-3;
    const m2_latent_part *part = solver->part;
    const m2_pack *gains = solve.gains;
    const float *noise = m2_day_lane(solver, day, M2_DAY_NOISE);
    float *doubt = m2_day_lane(solver, day, M2_DAY_DOUBT);
    double changes = 0;
    float *next = m2_day_lane(solver, day, M2_DAY_NEXT_DOUBT);
    for (const m2_group *group = part->group; group < part->group + part->groups; group++) {
        size_t end = group->first + group->chain->size;
        for (size_t i = group->first; i < end; i++) {
            gains += m2_gain_length(group->chain->states);
            double total = gains[-1].lane[solve.curve];
            double own = total * total_of(solve.squares + i);
            double found = total * own / (1 - own > least_left ? 1 - own : least_left);
            changes += noise[i * M2_PACK] > 0
                           ? fabs(found - doubt[i * M2_PACK]) / (found + (total < 1 ? total : 1))
                           : 0;
            doubt[i * M2_PACK] = (float)(found + kept * (doubt[i * M2_PACK] - found));
            if (solve.products && i + group->members < end) {
                next[i * M2_PACK] =
                    noise[i * M2_PACK] * total_of(solve.products + i) * noise[(i + group->members) * M2_PACK];
            }
        }
    }
    return changes;
}

static double find_doubts(m2_nested *solver, const m2_subject *who, double kept) {
    size_t size = solver->part->size;
    double changes = 0;
    m2_whiten_loadings(solver, who, solver->part->loadings->felt);
    m2_pack_rows(solver->wide, size, who->head, who->head, solver->packed);
    for (size_t day = who->days.begin; day < who->days.end; day++) {
        m2_solve solve = solve_for(solver, who, day);
        solve.squares = solver->row_sums;
        solve.products = solver->batch->next_covariance ? solver->row_sums + size : NULL;
        memset(solver->row_sums, 0, (solve.products ? 2 : 1) * size * sizeof(m2_pack));
        m2_solve_groups(solver->part, solver->instructions, solve);
        changes += keep_doubts(solver, day, solve, kept);
    }
    return changes;
}

bool m2_needs_variances(const m2_subject *who, size_t round) {
    const double most_drift = 0.05; /* twice this leaves the means 0.02 off at an ICC of 0.9 */
    return who->rank > 0 && (round == 2 || (who->intervals > 0 && who->drift > most_drift));
}

/* Brings the forces up to date, and the variances if they need it. */
static void measure(m2_nested *solver, m2_subject *who, size_t round) {
    /* All days' sites answer a change of the doubts at once, and would swing with them if it were taken
     * whole. */
    const double damping = 0.4;
    bool pulled = solver->part->pull.weights != NULL;
    if ((m2_needs_variances(who, round) && !who->waiting) || (round == 1 && !pulled)) {
        find_root(solver, who);
        if (who->uncertain > 0 && (round > 1 || who->intervals == 0)) {
            who->drift = damping * find_doubts(solver, who, round > 2 ? damping : 0) / who->uncertain;
        }
        return;
    }
    for (size_t day = who->days.begin; !pulled && day < who->days.end; day++) {
        if (solver->frozen != day / M2_PACK) {
            freeze(solver, day / M2_PACK, NULL);
        }
    }
}

static void sum_days(const m2_nested *solver, const m2_subject *who, m2_day_field which, double *sum) {
    size_t size = solver->part->size;
    memset(sum, 0, size * sizeof(double));
    for (size_t day = who->days.begin; day < who->days.end; day++) {
        const float *value = m2_day_lane(solver, day, which);
        for (size_t i = 0; i < size; i++) {
            sum[i] += value[i * M2_PACK];
        }
    }
}

/* Turns L' f into the step. `typical` is F' y, or NULL, and is destroyed. */
static void find_step(const m2_nested *solver, const m2_subject *who, bool first, double *step,
                      double *typical) {
    const double *information = solver->part->loadings->information;
    double days = (double)m2_length(who->days);
    if (typical && first) { /* the forces are those of another model */
        for (size_t k = 0; k < who->rank; k++) {
            step[k] = typical[k] / (1 + days * information[k]);
        }
        return;
    }
    double *lag = typical;
    for (size_t k = 0; k < who->rank; k++) {
        if (lag) {
            lag[k] = (step[k] - typical[k]) / (days * information[k]) + who->scores[k];
        }
        step[k] += (lag ? lag[k] : 0) - who->scores[k];
        step[k] /= k < who->head ? 1 : 1 + who->days_worth * information[k];
    }
    m2_apply(m2_transposed(who->root, who->head), who->head, who->head, step, solver->spare);
    m2_apply(m2_plain(who->root, who->head), who->head, who->head, solver->spare, step);
    if (lag) {
        m2_add_scaled(step, -1, lag, who->rank);
    }
}

/* The mean over the entries of the product of two changes of U. */
static double product_of(const m2_loadings *loadings, const double *a, const double *b, size_t rank) {
    double sum = 0;
    for (size_t k = 0; k < rank; k++) {
        sum += loadings->share[k] * a[k] * b[k];
    }
    return sum;
}

/* The lag is known only roughly for days unlike the typical one, and a high ICC or many days can magnify what
 * is left of it until the steps run away. Once they stop shrinking briskly, each waits for the lag to die. */
static bool must_wait(const m2_loadings *loadings, m2_subject *who, const double *step) {
    const double brisk = 0.7;
    const double agreement = 0.1;
    const double trifle = 2e-4; /* a fiftieth of the tolerance */
    double size = sqrt(product_of(loadings, step, step, who->rank));
    who->careful |= who->steps > 1 && size > brisk * who->moved && size > 10 * trifle;
    m2_add_scaled(who->offer, -1, step, who->rank);
    double change = sqrt(product_of(loadings, who->offer, who->offer, who->rank));
    memcpy(who->offer, step, who->rank * sizeof *step);
    return who->careful && !(who->waiting && change < fmax(trifle, agreement * size));
}

static void take_step(const m2_loadings *loadings, m2_subject *who, const double *step) {
    const double longest = 1; /* V's own SD */
    /* On one chain the step is exact for the sites, and they go astray if U lags far behind it. */
    const double slowest = loadings->forces ? 0 : 0.5;
    double now = product_of(loadings, step, step, who->rank);
    double before = who->moved * who->moved;
    if (++who->steps > 2 && before > 0) {
        double onward = product_of(loadings, step, who->step, who->rank) / before;
        who->pace = m2_next_pace(who->pace, onward, -onward);
    }
    who->moved = sqrt(now);
    memcpy(who->step, step, who->rank * sizeof *step);
    m2_add_scaled(who->scores, who->steps > 1 ? fmin(fmax(slowest, who->pace), longest / who->moved) : 1,
                  step, who->rank);
}

static void set_shifts(const m2_nested *solver, const m2_subject *who, const double *felt) {
    size_t size = solver->part->size;
    for (size_t day = who->days.begin; day < who->days.end; day++) {
        float *shift = m2_day_lane(solver, day, M2_DAY_SHIFT);
        for (size_t i = 0; i < size; i++) {
            shift[i * M2_PACK] = (float)felt[i];
        }
    }
}

/* The subjects' products with the loadings are taken together, so that those come from memory once. */
void m2_update_usual_days(m2_nested *solver, size_t round) {
    const m2_loadings *loadings = solver->part->loadings;
    size_t size = solver->part->size;
    size_t subjects = solver->batch->subjects;
    m2_subject *moving[M2_BATCH_CURVES];
    size_t count = 0;
    size_t rank = 0;
    solver->frozen = solver->gains_of[0] = solver->gains_of[1] = SIZE_MAX;
    for (m2_subject *who = solver->subject; who < solver->subject + subjects; who++) {
        if (who->owed > 0 && who->rank > 0) {
            measure(solver, who, round);
            sum_days(solver, who, M2_DAY_FORCE, solver->by_entry + count * size);
            if (loadings->forces) {
                sum_days(solver, who, M2_DAY_MESSAGE, solver->by_entry + (subjects + count) * size);
            }
            moving[count++] = who;
            rank = m2_max(rank, who->rank);
        }
    }
    double *typical = solver->by_rank + count * rank;
    m2_multiply(count, rank, size, m2_plain(solver->by_entry, size),
                m2_plain(loadings->loading, loadings->rank), 0, solver->by_rank, rank);
    m2_multiply(loadings->forces ? count : 0, rank, size, m2_plain(solver->by_entry + subjects * size, size),
                m2_plain(loadings->forces, loadings->rank), 0, typical, rank);
    for (size_t i = 0; i < count; i++) {
        double *row = solver->by_rank + i * rank;
        find_step(solver, moving[i], round == 1, row, loadings->forces ? typical + i * rank : NULL);
        moving[i]->waiting = loadings->forces && must_wait(loadings, moving[i], row);
        if (!moving[i]->waiting) {
            take_step(loadings, moving[i], row);
        }
        memset(row, 0, rank * sizeof *row);
        memcpy(row, moving[i]->scores, moving[i]->rank * sizeof *row);
    }
    m2_multiply(count, size, rank, m2_plain(solver->by_rank, rank),
                m2_transposed(loadings->felt, loadings->rank), 0, solver->by_entry, size);
    for (size_t i = 0; i < count; i++) {
        set_shifts(solver, moving[i], solver->by_entry + i * size);
    }
}
