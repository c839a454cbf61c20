#include "engine/tile.h"

#include "base/hash.h"

typedef struct {
    int64_t *score, *seen;
} counts;

typedef struct {
    const m2_context *context;
    const m2_panels *panels;
    const m2_repeats *repeats; /* may be NULL */
    m2_tile *tile;
    size_t cells;
    void *scratch;
    counts whole, half[2];
    double *tau, *weight, *total_share, *shares; /* `weight` holds the summed variance until the end */
    double *variance;                            /* of the current cohort's taus, at rho = 0 */
    double *score, *pairs, *spare;               /* the current cohort's, and scratch for the repeats */
} counter;

static double pairs_among(int64_t seen) {
    return (double)seen * (double)(seen - 1) / 2;
}

static void count_sample(const counter *c, size_t cohort, size_t sample, counts into) {
    m2_tau_count(c->context->instructions, m2_sample_of(c->panels, cohort, sample, c->tile->j)->panel,
                 m2_sample_of(c->panels, cohort, sample, c->tile->k)->panel, c->tile->rows, into.score,
                 into.seen, c->scratch);
}

static void count_cohort(const counter *c, size_t cohort) {
    count_sample(c, cohort, 0, c->whole);
    for (size_t cell = 0; cell < c->cells; cell++) {
        c->score[cell] = (double)c->whole.score[cell];
        c->pairs[cell] = pairs_among(c->whole.seen[cell]);
    }
    if (c->repeats) {
        m2_repeats_remove(c->repeats, cohort, c->tile->j, c->tile->k, c->score, c->pairs, c->spare);
    }
}

/* The paper weighs a tau by its pairs. Its variance falls only as fast as the curves grow, so we weigh by
 * that. */
static void add_cohort(const counter *c, size_t cohort) {
    m2_tile *tile = c->tile;
    size_t times = c->panels->times;
    size_t row_start = (cohort * c->panels->variables + tile->j) * times;
    size_t column_start = (cohort * c->panels->variables + tile->k) * times;
    double *share = c->shares + cohort * c->cells;
    count_cohort(c, cohort);
    for (size_t s = tile->rows.begin; s < tile->rows.end; s++) {
        size_t first = tile->j == tile->k ? s : 0;
        for (size_t t = first, cell = (s - tile->rows.begin) * times + first; t < times; t++, cell++) {
            double pairs = c->pairs[cell];
            double spread = c->panels->spread[row_start + s] * c->panels->spread[column_start + t];
            tile->score[cell] += c->score[cell];
            tile->pairs[cell] += pairs;
            if (pairs > 0 && spread > 0 && (t != s || tile->j != tile->k)) {
                double effective = 2 * pairs / ((double)c->whole.seen[cell] + 2.5);
                share[cell] = c->context->settings.paper ? pairs : effective;
                c->variance[cell] = 4 * spread / (9 * effective);
                c->total_share[cell] += share[cell];
                c->tau[cell] += share[cell] * c->score[cell] / pairs;
                c->weight[cell] += share[cell] * share[cell] * c->variance[cell];
            }
        }
    }
    tile->cohorts[cohort] =
        (m2_bridge_cohort){c->panels->pieces + row_start + tile->rows.begin, c->panels->pieces + column_start,
                           c->panels->terms + (row_start + tile->rows.begin) * M2_HERMITE_TERMS,
                           c->panels->terms + column_start * M2_HERMITE_TERMS, share};
}

/* A draw is the difference between the halves' taus, scaled to the whole cohort's noise. Dividing by the
 * untied shares takes out what estimating the cutoffs would. A cell too thin to split gets white noise. */
static void add_noise(const counter *c, size_t cohort, size_t draw) {
    const m2_tile *tile = c->tile;
    const double *row_root[3];
    const double *column_root[3];
    for (size_t i = 0; i < 3; i++) {
        size_t sample = i < 2 ? 2 * draw + 1 + i : 0;
        row_root[i] = m2_sample_of(c->panels, cohort, sample, tile->j)->untied_root;
        column_root[i] = m2_sample_of(c->panels, cohort, sample, tile->k)->untied_root;
    }
    count_sample(c, cohort, 2 * draw + 1, c->half[0]);
    count_sample(c, cohort, 2 * draw + 2, c->half[1]);
    const double *share = tile->cohorts[cohort].share;
    double *noise = tile->data.noise + draw * c->cells;
    uint64_t seed = m2_hash_mix(m2_hash_mix(m2_hash_mix(cohort, draw), tile->j), tile->k);
    for (size_t s = tile->rows.begin, cell = 0; s < tile->rows.end; s++) {
        for (size_t t = 0; t < c->panels->times; t++, cell++) {
            if (share[cell] == 0) {
                continue;
            }
            double untied_a = pairs_among(c->half[0].seen[cell]) * row_root[0][s] * column_root[0][t];
            double untied_b = pairs_among(c->half[1].seen[cell]) * row_root[1][s] * column_root[1][t];
            if (untied_a > 0 && untied_b > 0) {
                double a = (double)c->half[0].seen[cell];
                double b = (double)c->half[1].seen[cell];
                double difference =
                    (double)c->half[0].score[cell] / untied_a - (double)c->half[1].score[cell] / untied_b;
                noise[cell] += share[cell] * difference * row_root[2][s] * column_root[2][t] *
                               sqrt(a * b / ((a + b) * (double)c->whole.seen[cell]));
            } else {
                noise[cell] += share[cell] * sqrt(c->variance[cell]) *
                               (m2_hash_mix(m2_hash_mix(seed, s), t) % 2 ? 1 : -1);
            }
        }
    }
}

static void normalise(const counter *c) {
    const m2_tile *tile = c->tile;
    for (size_t cell = 0; cell < c->cells; cell++) {
        double total = c->total_share[cell];
        bool used = total > 0 && tile->pairs[cell] > c->context->settings.min_pairs;
        c->weight[cell] = !used ? 0 : c->context->settings.paper ? total : total * total / c->weight[cell];
        c->total_share[cell] = used ? 1 / total : 0;
        c->tau[cell] *= c->total_share[cell];
    }
    for (size_t i = 0; i < c->panels->cohorts + tile->data.draws; i++) {
        double *values = i < c->panels->cohorts ? c->shares + i * c->cells
                                                : tile->data.noise + (i - c->panels->cohorts) * c->cells;
        for (size_t cell = 0; cell < c->cells; cell++) {
            values[cell] *= c->total_share[cell];
        }
    }
}

static bool is_smooth(const m2_panels *panels, size_t variable) {
    size_t runs = 0;
    for (size_t t = 0; t < panels->times; t++) {
        runs += panels->pieces[variable * panels->times + t].run != M2_NO_RUN;
    }
    return 2 * runs > panels->times;
}

static m2_tile count_tile(const m2_context *context, const m2_panels *panels, const m2_repeats *repeats,
                          size_t j, size_t k, m2_range rows, void *scratch, m2_arena *arena) {
    size_t cells = m2_length(rows) * panels->times;
    m2_tile tile = {.j = j,
                    .k = k,
                    .rows = rows,
                    .score = M2_NEW(arena, double, cells),
                    .pairs = M2_NEW(arena, double, cells),
                    .cohorts = M2_NEW(arena, m2_bridge_cohort, panels->cohorts)};
    m2_arena temporary = {0};
    counter c = {.context = context,
                 .panels = panels,
                 .repeats = repeats,
                 .tile = &tile,
                 .cells = cells,
                 .scratch = scratch,
                 .tau = M2_NEW(arena, double, cells),
                 .weight = M2_NEW(arena, double, cells),
                 .total_share = M2_NEW(&temporary, double, cells),
                 .shares = M2_NEW(arena, double, panels->cohorts *cells),
                 .variance = M2_NEW(&temporary, double, cells),
                 .score = M2_NEW(&temporary, double, cells),
                 .pairs = M2_NEW(&temporary, double, cells),
                 .spare = M2_NEW(&temporary, double, repeats ? cells + 2 * panels->times : 0)};
    counts *const each[] = {&c.whole, &c.half[0], &c.half[1]};
    for (size_t i = 0; i < M2_COUNT(each); i++) {
        *each[i] = (counts){M2_NEW(&temporary, int64_t, cells), M2_NEW(&temporary, int64_t, cells)};
    }
    tile.data = (m2_surface_data){.rows = rows,
                                  .tau = c.tau,
                                  .weight = c.weight,
                                  .draws = panels->draws,
                                  .noise = M2_NEW(arena, double, panels->draws *cells),
                                  .smooth_margins = is_smooth(panels, j) && is_smooth(panels, k)};
    arena->failed |= temporary.failed;
    for (size_t cohort = 0; !arena->failed && cohort < panels->cohorts; cohort++) {
        add_cohort(&c, cohort);
        for (size_t draw = 0; draw < panels->draws; draw++) {
            add_noise(&c, cohort, draw);
        }
    }
    if (!arena->failed) {
        normalise(&c);
    }
    m2_arena_free(&temporary);
    return tile;
}

m2_tile m2_tile_count(const m2_context *context, const m2_panels *panels, size_t j, size_t k, m2_range rows,
                      void *scratch, m2_arena *arena) {
    return count_tile(context, panels, NULL, j, k, rows, scratch, arena);
}

m2_tile m2_tile_count_resample(const m2_context *context, const m2_panels *panels, const m2_repeats *repeats,
                               size_t j, size_t k, void *scratch, m2_arena *arena) {
    return count_tile(context, panels, repeats, j, k, (m2_range){0, panels->times}, scratch, arena);
}

static void add_over_crew(const void *crew, double *values, size_t count) {
    m2_team_sum(crew, values, count);
}

m2_adder m2_adder_over(const m2_team *crew) {
    return (m2_adder){add_over_crew, crew};
}
