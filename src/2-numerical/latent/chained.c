/* With one faithful chain, sweeps of it are expectation propagation itself. Otherwise groups pull on each
 * other through the correlation C, as if it were read with the typical noises N. A group's message is the
 * readings y that would then give it the means that it has: mean + N force. With K its chain's covariance, it
 * takes the prior mean
 *
 *     y[g] - (N[g] + K) (inverse(C + N) y)[g]
 *
 * before its sweep. At a fixed point the sites' force is inverse(C) mean, so the means are exact for those
 * sites whatever K and N are; these decide only the variances, and the pace. */
#include "latent/chained.h"

#include <string.h>

enum { MOST_SWEEPS = 80, PACKS = M2_BATCH_CURVES / M2_PACK };

/* A curve's state is the fields up to PRIOR_MEAN or, where groups pull, up to VARIANCE. */
enum { LOWER, UPPER, READING, NOISE, MEAN, PRIOR_MEAN, MESSAGE, CHANGE, VARIANCE, NEXT_COVARIANCE, FIELDS };

/* The curve in a lane. */
typedef struct {
    size_t curve;
    size_t uncertain, intervals; /* entries */
    double step;                 /* of its means in the last sweep */
    double owed;                 /* the share of its result that is not yet written */
} occupant;

struct m2_chained {
    m2_instructions instructions;
    m2_pack *fields, *scratch;
    uint8_t *kinds;
    const m2_latent_part *part;
    const m2_curves *curves;
    size_t count; /* of curves, which fill the first lanes */
    occupant lane[M2_BATCH_CURVES];
    m2_pack moved[PACKS][2];
    m2_pack pace[PACKS]; /* the share of the way that each prior mean goes */
};

m2_chained *m2_chained_create(const m2_latent_plan *plan, m2_instructions instructions, m2_arena *arena) {
    size_t size = plan->joint.groups ? plan->joint.size : plan->times;
    size_t scratch = m2_part_scratch(&plan->joint);
    for (size_t j = 0; j < plan->variables; j++) {
        scratch = m2_max(scratch, m2_part_scratch(&plan->alone[j]));
    }
    m2_chained *solver = M2_NEW(arena, m2_chained, 1);
    if (!solver) {
        return NULL;
    }
    *solver = (m2_chained){.instructions = instructions,
                           .fields = M2_NEW(arena, m2_pack, size * PACKS * FIELDS),
                           .scratch = M2_NEW(arena, m2_pack, scratch),
                           .kinds = M2_NEW(arena, uint8_t, size * PACKS)};
    return arena->failed ? NULL : solver;
}

static m2_pack *field(const m2_chained *solver, size_t pack, size_t which) {
    return solver->fields + (pack * FIELDS + which) * solver->part->size;
}

/* Entry i of a lane's field is M2_PACK * i places on. */
static float *lane_of(const m2_chained *solver, size_t place, size_t which) {
    return (float *)field(solver, place / M2_PACK, which) + place % M2_PACK;
}

static float *pace_of(m2_chained *solver, size_t place) {
    return &solver->pace[place / M2_PACK].lane[place % M2_PACK];
}

/* One entry of a pack's curves, whose rows of the batch begin at `start`. Returns its kind. */
static uint8_t load_entry(const m2_chained *solver, const size_t *start, size_t entry, m2_pack *at,
                          m2_pack *counts) {
    const m2_curves *curves = solver->curves;
    size_t apart = solver->part->size;
    size_t column = solver->part->chain_column[entry];
    float typical = solver->part->typical_noise ? (float)solver->part->typical_noise[entry] : 0;
    m2_pack got[PRIOR_MEAN];
    for (size_t lane = 0; lane < M2_PACK; lane++) {
        got[LOWER].lane[lane] = (float)curves->bounds[start[lane] + column].lower;
        got[UPPER].lane[lane] = (float)curves->bounds[start[lane] + column].upper;
        got[READING].lane[lane] = curves->warm ? (float)curves->reading[start[lane] + column] : 0;
        got[NOISE].lane[lane] = curves->warm ? (float)curves->noise[start[lane] + column] : M2_SILENT_NOISE;
        got[MEAN].lane[lane] = curves->warm ? (float)curves->mean[start[lane] + column] : 0;
    }
    int kind = 0;
#pragma omp simd reduction(| : kind)
    for (size_t lane = 0; lane < M2_PACK; lane++) {
        float lower = got[LOWER].lane[lane];
        int own = m2_kind_of(lower, got[UPPER].lane[lane]);
        int uncertain = own & M2_UNCERTAIN;
        float reading = got[READING].lane[lane];
        float noise = got[NOISE].lane[lane];
        float mean = got[MEAN].lane[lane];
        float message = mean + typical * (reading - mean) / noise;
        at[READING * apart].lane[lane] = uncertain ? reading : lower;
        at[NOISE * apart].lane[lane] = uncertain ? noise : 0;
        at[MEAN * apart].lane[lane] = uncertain ? mean : lower;
        at[MESSAGE * apart].lane[lane] = uncertain ? message : lower;
        counts[0].lane[lane] += (float)uncertain;
        counts[1].lane[lane] += (float)(own >= M2_INTERVAL);
        kind |= own;
    }
    at[LOWER * apart] = got[LOWER];
    at[UPPER * apart] = got[UPPER];
    at[PRIOR_MEAN * apart] = at[CHANGE * apart] = at[VARIANCE * apart] = (m2_pack){{0}};
    return (uint8_t)kind;
}

/* Spare lanes repeat the last curve. */
static void load_pack(m2_chained *solver, const m2_curve_list *list, size_t pack) {
    size_t size = solver->part->size;
    occupant *who = solver->lane + pack * M2_PACK;
    size_t start[M2_PACK];
    m2_pack counts[2] = {0};
    for (size_t lane = 0; lane < M2_PACK; lane++) {
        who[lane].curve = list->curve[m2_min(pack * M2_PACK + lane, list->count - 1)];
        start[lane] = who[lane].curve * solver->curves->columns;
    }
    for (size_t i = 0; i < size; i++) {
        solver->kinds[pack * size + i] = load_entry(solver, start, i, field(solver, pack, 0) + i, counts);
    }
    for (size_t lane = 0; lane < M2_PACK; lane++) {
        who[lane] = (occupant){who[lane].curve, (size_t)counts[0].lane[lane], (size_t)counts[1].lane[lane],
                               INFINITY, 1};
        solver->pace[pack].lane[lane] = 1;
    }
}

/* Adds `share` of a field to a result of which `owed` is not yet written. */
static void pay(const m2_chained *solver, size_t place, size_t which, double share, double *result) {
    const size_t *column = solver->part->chain_column;
    const float *value = lane_of(solver, place, which);
    bool first = solver->lane[place].owed == 1;
    size_t start = solver->lane[place].curve * solver->curves->columns;
    size_t size = result ? solver->part->size : 0;
    for (size_t i = 0; i < size; i++) {
        double *target = result + start + column[i];
        float part = which == VARIANCE ? sqrtf(value[i * M2_PACK]) : value[i * M2_PACK];
        *target = (first ? 0 : *target) + share * part;
    }
}

static void write_result(m2_chained *solver, size_t place, double share) {
    const m2_curves *curves = solver->curves;
    pay(solver, place, MEAN, share, curves->mean);
    pay(solver, place, VARIANCE, share, curves->sd);
    pay(solver, place, NEXT_COVARIANCE, share, curves->next_covariance);
    pay(solver, place, READING, share, curves->warm ? NULL : curves->reading);
    pay(solver, place, NOISE, share, curves->warm ? NULL : curves->noise);
    solver->lane[place].owed -= share;
}

static void move_lane(m2_chained *solver, size_t from, size_t to) {
    size_t size = solver->part->size;
    const float *source = lane_of(solver, from, 0);
    float *target = lane_of(solver, to, 0);
    size_t fields = solver->part->pull.weights ? VARIANCE : PRIOR_MEAN;
    for (size_t i = 0; i < fields * size; i++) {
        target[i * M2_PACK] = source[i * M2_PACK];
    }
    for (size_t i = 0; i < size; i++) {
        solver->kinds[to / M2_PACK * size + i] |= solver->kinds[from / M2_PACK * size + i];
    }
    solver->lane[to] = solver->lane[from];
    *pace_of(solver, to) = *pace_of(solver, from);
}

/* Moves the curves of the last packs into the lanes of finished ones, where that empties a pack. */
static void close_ranks(m2_chained *solver) {
    size_t working = 0;
    for (size_t place = 0; place < solver->count; place++) {
        working += solver->lane[place].owed > 0;
    }
    size_t kept = m2_divide_up(working, M2_PACK) * M2_PACK;
    for (size_t hole = 0; solver->count > kept; solver->count--) {
        if (solver->lane[solver->count - 1].owed > 0) {
            while (solver->lane[hole].owed > 0) {
                hole++;
            }
            move_lane(solver, solver->count - 1, hole);
        }
    }
}

/* False if a sweep would change neither the means nor the message of the group. */
static bool can_move(const m2_chained *solver, size_t pack, const m2_group *group) {
    const uint8_t *kind = solver->kinds + pack * solver->part->size;
    const double *noise = solver->part->typical_noise;
    for (size_t i = group->first; i < group->first + group->chain->size; i++) {
        if (kind[i] || (noise && noise[i] > 0)) {
            return true;
        }
    }
    return false;
}

/* Rows outside, so that the weights come from memory once for all packs. */
static void pull_group(m2_chained *solver, const m2_group *group, const bool *moves, size_t packs) {
    const m2_latent_part *part = solver->part;
    const m2_pack *weights = part->pull.weights(part->pull.context, (size_t)(group - part->group));
    m2_pull_kernel *pull = m2_kernels_for(group->chain, solver->instructions).pull;
    size_t size = group->chain->size;
    for (size_t row = 0; row < size; row += M2_PACK, weights += part->size) {
        for (size_t pack = 0; pack < packs; pack++) {
            if (moves[pack]) {
                pull(weights, field(solver, pack, MESSAGE), part->size, &solver->pace[pack],
                     field(solver, pack, PRIOR_MEAN) + group->first + row, m2_min(M2_PACK, size - row));
            }
        }
    }
}

static void sweep_group(m2_chained *solver, const m2_group *group, size_t sweep) {
    size_t packs = m2_divide_up(solver->count, M2_PACK);
    bool cold = sweep == 1 && !solver->curves->warm;
    bool moves[PACKS];
    for (size_t pack = 0; pack < packs; pack++) {
        moves[pack] = can_move(solver, pack, group);
    }
    if (solver->part->pull.weights) {
        pull_group(solver, group, moves, packs);
    }
    for (size_t pack = 0; pack < packs; pack++) {
        m2_pack *at = field(solver, pack, 0) + group->first;
        size_t apart = solver->part->size;
        m2_sweep job = {
            .lower = at + LOWER * apart,
            .upper = at + UPPER * apart,
            .prior_mean = at + PRIOR_MEAN * apart,
            .kind = solver->kinds + pack * apart + group->first,
            .reading = at + READING * apart,
            .noise = at + NOISE * apart,
            .mean = at + MEAN * apart,
            .variance = at + VARIANCE * apart,
            .next_covariance = solver->curves->next_covariance ? at + NEXT_COVARIANCE * apart : NULL,
            .typical_noise = solver->part->typical_noise ? solver->part->typical_noise + group->first : NULL,
            .message = at + MESSAGE * apart,
            .change = at + CHANGE * apart,
            .lag = group->members,
            .cold = cold,
            .moved = solver->moved[pack],
            .scratch = solver->scratch};
        if (moves[pack]) {
            m2_kernels_for(group->chain, solver->instructions).sweep(group->chain, &job);
        }
    }
}

/* The share of a curve's result that should still be owed after this sweep. */
static double still_owed(m2_chained *solver, size_t place, size_t sweep) {
    occupant *who = &solver->lane[place];
    bool pulled = solver->part->pull.weights != NULL;
    if (who->uncertain == 0 || (who->intervals == 0 && !pulled)) {
        return 0;
    }
    const m2_pack *sums = solver->moved[place / M2_PACK];
    double before = who->step;
    who->step = sqrt(sums[0].lane[place % M2_PACK] / (double)who->uncertain);
    double distance = m2_distance_left(who->step, before, sweep);
    if (pulled) {
        float *pace = pace_of(solver, place);
        double onward = sums[1].lane[place % M2_PACK] / (double)who->uncertain / (before * before);
        distance /= fmin(1, *pace);
        *pace = (float)m2_next_pace(*pace, onward, who->step / before);
    }
    return m2_still_owed(distance, who->owed);
}

void m2_chained_solve(m2_chained *solver, const m2_latent_part *part, const m2_curves *curves,
                      const m2_curve_list *list, m2_curve_list *unsettled) {
    solver->part = part;
    solver->curves = curves;
    solver->count = list->count;
    for (size_t pack = 0; pack * M2_PACK < list->count; pack++) {
        load_pack(solver, list, pack);
    }
    for (size_t sweep = 1; solver->count > 0; sweep++) {
        if (part->pull.begin_sweep) {
            (void)part->pull.begin_sweep(part->pull.context, true);
        }
        memset(solver->moved, 0, sizeof solver->moved);
        for (size_t group = 0; group < part->groups; group++) {
            sweep_group(solver, &part->group[group], sweep);
        }
        for (size_t place = 0; place < solver->count; place++) {
            const occupant *who = &solver->lane[place];
            double owed = who->owed > 0 ? still_owed(solver, place, sweep) : 0;
            if (sweep == MOST_SWEEPS && owed > 0) {
                unsettled->curve[unsettled->count++] = who->curve;
                owed = 0;
            }
            if (owed < who->owed) {
                write_result(solver, place, who->owed - owed);
            }
        }
        close_ranks(solver);
    }
}

void m2_chained_serve(const m2_latent_part *part) {
    while (part->pull.begin_sweep && part->pull.begin_sweep(part->pull.context, false)) {
        for (size_t group = 0; group < part->groups; group++) {
            (void)part->pull.weights(part->pull.context, group);
        }
    }
}
