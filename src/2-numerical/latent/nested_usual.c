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
 * change of x, so (P - I) l is taken off. It vanishes at the fixed point. */
#include "latent/nested_state.h"

#include "base/blas.h"

#include <string.h>

/* Also brings the pack's forces up to date, unless groups pull. */
static void freeze(const m2_nested *solver, size_t pack, m2_pack *gains) {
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
static const m2_pack *gains_for(m2_nested *solver, size_t day, bool fresh) {
    size_t pack = day / M2_PACK;
    size_t slot = pack % M2_KEPT_GAINS;
    if (solver->gains_of[slot] != pack) {
        solver->gains_of[slot] = pack;
        freeze(solver, pack, fresh ? solver->gains[slot] : NULL);
    }
    return solver->gains[slot];
}

static m2_solve solve_for(m2_nested *solver, const m2_subject *who, size_t day) {
    return (m2_solve){gains_for(solver, day, true), day % M2_PACK, solver->packed, m2_packs_for(who->rank),
                      .scratch = solver->scratch};
}

static void find_root(m2_nested *solver, m2_subject *who) {
    const m2_loadings *loadings = solver->part->loadings;
    size_t size = solver->part->size;
    size_t rank = who->rank;
    m2_pack_rows(loadings->counted, size, rank, loadings->rank, solver->packed);
    memset(solver->sums, 0, size * m2_packs_for(rank) * sizeof(m2_pack));
    for (size_t day = who->days.begin; day < who->days.end; day++) {
        m2_solve solve = solve_for(solver, who, day);
        solve.sums = solver->sums;
        m2_solve_groups(solver->part, solver->instructions, solve);
    }
    m2_unpack_rows(solver->sums, size, rank, solver->wide);
    /* Should rounding have left the information indefinite, a little more on its diagonal mends that. */
    const double margins[] = {0, 1e-5, 1e-3, 0.1, 10};
    bool sound = false;
    for (size_t attempt = 0; !sound && attempt < M2_COUNT(margins); attempt++) {
        m2_multiply(rank, rank, size, m2_transposed(loadings->counted, loadings->rank),
                    m2_plain(solver->wide, rank), 0, who->root, rank);
        double margin = margins[attempt] * who->root[0];
        for (size_t k = 0; k < rank; k++) {
            who->root[k * rank + k] += 1 + margin;
            memset(who->root + k * rank, 0, k * sizeof(double));
        }
        sound = m2_cholesky(who->root, rank);
    }
    m2_invert_factor(who->root, rank);
}

void m2_whiten_loadings(const m2_nested *solver, const m2_subject *who, const double *loading) {
    m2_multiply(solver->part->size, who->rank, who->rank, m2_plain(loading, solver->part->loadings->rank),
                m2_plain(who->root, who->rank), 0, solver->wide, who->rank);
}

static float total_of(const m2_pack *pack) {
    float total = 0;
#pragma omp simd reduction(+ : total)
    for (size_t lane = 0; lane < M2_PACK; lane++) {
        total += pack->lane[lane];
    }
    return total;
}

static void keep_doubts(const m2_nested *solver, size_t day, m2_solve solve) {
    /* 1 - T c is the share of U's doubt that a site leaves. Groups find it only roughly, and may find none.
     */
    const double least_left = solver->part->pull.weights ? 0.05 : 1e-3;
    const m2_latent_part *part = solver->part;
    const m2_pack *gains = solve.gains;
    const float *noise = m2_day_lane(solver, day, M2_DAY_NOISE);
    float *doubt = m2_day_lane(solver, day, M2_DAY_DOUBT);
    float *next = m2_day_lane(solver, day, M2_DAY_NEXT_DOUBT);
    for (const m2_group *group = part->group; group < part->group + part->groups; group++) {
        size_t end = group->first + group->chain->size;
        for (size_t i = group->first; i < end; i++) {
            gains += m2_gain_length(group->chain->states);
            double total = gains[-1].lane[solve.curve];
            double own = total * total_of(solve.squares + i);
            doubt[i * M2_PACK] = (float)(total * own / (1 - own > least_left ? 1 - own : least_left));
            if (solve.products && i + group->members < end) {
                next[i * M2_PACK] =
                    noise[i * M2_PACK] * total_of(solve.products + i) * noise[(i + group->members) * M2_PACK];
            }
        }
    }
}

static void find_doubts(m2_nested *solver, const m2_subject *who) {
    size_t size = solver->part->size;
    m2_whiten_loadings(solver, who, solver->part->loadings->felt);
    m2_pack_rows(solver->wide, size, who->rank, who->rank, solver->packed);
    for (size_t day = who->days.begin; day < who->days.end; day++) {
        m2_solve solve = solve_for(solver, who, day);
        solve.squares = solver->row_sums;
        solve.products = solver->batch->next_covariance ? solver->row_sums + size : NULL;
        memset(solver->row_sums, 0, (solve.products ? 2 : 1) * size * sizeof(m2_pack));
        m2_solve_groups(solver->part, solver->instructions, solve);
        keep_doubts(solver, day, solve);
    }
}

/* The loadings' transpose times a field's sum over the days. */
static void project(const m2_nested *solver, const m2_subject *who, m2_day_field which, const double *loading,
                    double *result) {
    size_t size = solver->part->size;
    double *sum = memset(solver->by_entry, 0, size * sizeof(double));
    for (size_t day = who->days.begin; day < who->days.end; day++) {
        const float *value = m2_day_lane(solver, day, which);
        for (size_t i = 0; i < size; i++) {
            sum[i] += value[i * M2_PACK];
        }
    }
    m2_apply(m2_transposed(loading, solver->part->loadings->rank), who->rank, size, sum, result);
}

/* `slope` is destroyed. */
static void find_step(const m2_nested *solver, const m2_subject *who, bool first, double *slope,
                      double *step) {
    const m2_loadings *loadings = solver->part->loadings;
    size_t rank = who->rank;
    double days = (double)m2_length(who->days);
    double *lag = memset(solver->by_rank + 2 * rank, 0, rank * sizeof(double));
    if (loadings->forces) {
        project(solver, who, M2_DAY_MESSAGE, loadings->forces, lag);
    }
    if (loadings->forces && first) { /* the forces are those of another model */
        for (size_t k = 0; k < rank; k++) {
            step[k] = lag[k] / (1 + days * loadings->information[k]);
        }
        return;
    }
    project(solver, who, M2_DAY_FORCE, loadings->loading, slope);
    for (size_t k = 0; k < rank; k++) {
        lag[k] =
            loadings->forces ? (slope[k] - lag[k]) / (days * loadings->information[k]) + who->scores[k] : 0;
        step[k] = slope[k] - who->scores[k] + lag[k];
    }
    m2_apply(m2_transposed(who->root, rank), rank, rank, step, slope);
    m2_apply(m2_plain(who->root, rank), rank, rank, slope, step);
    m2_add_scaled(step, -1, lag, rank);
}

static void take_step(m2_nested *solver, m2_subject *who, size_t round, const double *step) {
    const m2_loadings *loadings = solver->part->loadings;
    size_t size = solver->part->size;
    double now = 0;
    double before = 0;
    double onward = 0;
    for (size_t k = 0; k < who->rank; k++) {
        now += loadings->share[k] * step[k] * step[k];
        before += loadings->share[k] * who->step[k] * who->step[k];
        onward += loadings->share[k] * step[k] * who->step[k];
    }
    if (round > 2 && before > 0) {
        who->pace = m2_next_pace(who->pace, onward / before, sqrt(now / before));
    }
    who->moved = sqrt(now);
    memcpy(who->step, step, who->rank * sizeof *step);
    m2_add_scaled(who->scores, who->pace, step, who->rank);
    m2_apply(m2_plain(loadings->felt, loadings->rank), size, who->rank, who->scores, solver->by_entry);
    for (size_t day = who->days.begin; day < who->days.end; day++) {
        float *shift = m2_day_lane(solver, day, M2_DAY_SHIFT);
        for (size_t i = 0; i < size; i++) {
            shift[i * M2_PACK] = (float)solver->by_entry[i];
        }
    }
}

void m2_update_usual(m2_nested *solver, m2_subject *who, size_t round, bool fresh) {
    if (who->rank == 0) {
        return;
    }
    if (fresh) {
        find_root(solver, who);
    }
    for (size_t day = who->days.begin; !fresh && !solver->part->pull.weights && day < who->days.end; day++) {
        (void)gains_for(solver, day, false);
    }
    double *step = solver->by_rank;
    find_step(solver, who, round == 1, step + who->rank, step);
    if (fresh && who->uncertain > 0) {
        find_doubts(solver, who);
    }
    take_step(solver, who, round, step);
}
