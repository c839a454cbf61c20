#include "tiles/tile.h"

#include "base/hash.h"

#include <math.h>
#include <string.h>

void m2_sample_build(const m2_tau_source *source, m2_sample sample, void *scratch, uint32_t *frequency) {
    m2_tau_panel_build(source, sample.panel, scratch);
    memset(frequency, 0, source->code_limit * sizeof *frequency);
    for (size_t t = 0; t < source->times; t++) {
        const int32_t *codes = source->codes + t * source->stride;
        uint64_t seen = 0;
        uint64_t tied = 0;
        for (size_t i = 0; i < source->curve_count; i++) {
            if (codes[source->curves[i]] >= 0) {
                seen++;
                tied += frequency[codes[source->curves[i]]]++;
            }
        }
        sample.untied_root[t] = seen > 1 ? sqrt(1 - 2 * (double)tied / (double)(seen * (seen - 1))) : 0;
        memset(frequency, 0, source->code_limit * sizeof *frequency);
    }
}

typedef struct {
    int64_t *score, *seen;
} counts;

typedef struct {
    const m2_tile_rules *rules;
    const m2_strip *a, *b;
    size_t rows, columns, cells;
    double *parts; /* the weights hold summed variances until the end */
    void *scratch;
    counts whole, half[2];
    double *total_share;
    double *variance, *score, *pairs; /* the current cohort's */
    double *spare;
} counter;

static double *part_of(const counter *c, size_t part) {
    return c->parts + part * c->cells;
}

static const m2_sample *sample_of(const counter *c, const m2_strip *strip, size_t cohort, size_t sample) {
    return &strip->samples[cohort * m2_samples_of_cohort(c->rules->draws) + sample];
}

static double pairs_among(int64_t seen) {
    return (double)seen * (double)(seen - 1) / 2;
}

static void count_sample(const counter *c, size_t cohort, size_t sample, counts into) {
    m2_tau_count(c->rules->instructions, sample_of(c, c->a, cohort, sample)->panel,
                 sample_of(c, c->b, cohort, sample)->panel, (m2_range){0, c->rows}, into.score, into.seen,
                 c->scratch);
}

static void count_cohort(const counter *c, size_t cohort) {
    count_sample(c, cohort, 0, c->whole);
    for (size_t cell = 0; cell < c->cells; cell++) {
        c->score[cell] = (double)c->whole.score[cell];
        c->pairs[cell] = pairs_among(c->whole.seen[cell]);
    }
    if (c->rules->repeats.repeat) {
        m2_repeats_remove(&c->rules->repeats, cohort, c->a->columns, c->b->columns, c->score, c->pairs,
                          c->spare);
    }
}

static void add_cohort(const counter *c, size_t cohort) {
    const double *row_spread = c->a->spread + cohort * c->rules->cohort_stride;
    const double *column_spread = c->b->spread + cohort * c->rules->cohort_stride;
    double *share = part_of(c, M2_TILE_NOISE + c->rules->draws + cohort);
    count_cohort(c, cohort);
    for (size_t s = 0; s < c->rows; s++) {
        for (size_t t = c->a == c->b ? s : 0, cell = s * c->columns + t; t < c->columns; t++, cell++) {
            double pairs = c->pairs[cell];
            double spread = row_spread[s] * column_spread[t];
            part_of(c, M2_TILE_SCORE)[cell] += c->score[cell];
            part_of(c, M2_TILE_PAIRS)[cell] += pairs;
            if (pairs > 0 && spread > 0 && (t != s || c->a != c->b)) {
                double effective = 2 * pairs / ((double)c->whole.seen[cell] + 2.5);
                share[cell] = c->rules->by_pairs ? pairs : effective;
                c->variance[cell] = 4 * spread / (9 * effective);
                c->total_share[cell] += share[cell];
                part_of(c, M2_TILE_TAU)[cell] += share[cell] * c->score[cell] / pairs;
                part_of(c, M2_TILE_WEIGHT)[cell] += share[cell] * share[cell] * c->variance[cell];
            }
        }
    }
}

/* With halves of n1 and n2 of the cell's n curves, a draw is (tau1 - tau2) sqrt(n1 n2 / ((n1 + n2) n)), which
 * has the variance of the whole cohort's tau. Each tau is first divided by its untied share, which takes out
 * what estimating the cutoffs would. A cell too thin to split gets white noise. */
static void add_noise(const counter *c, size_t cohort, size_t draw) {
    const double *row_root[3];
    const double *column_root[3];
    for (size_t i = 0; i < 3; i++) {
        size_t sample = i < 2 ? 2 * draw + 1 + i : 0;
        row_root[i] = sample_of(c, c->a, cohort, sample)->untied_root;
        column_root[i] = sample_of(c, c->b, cohort, sample)->untied_root;
    }
    count_sample(c, cohort, 2 * draw + 1, c->half[0]);
    count_sample(c, cohort, 2 * draw + 2, c->half[1]);
    const double *share = part_of(c, M2_TILE_NOISE + c->rules->draws + cohort);
    double *noise = part_of(c, M2_TILE_NOISE + draw);
    uint64_t seed = m2_hash_mix(c->rules->cohort_key[cohort], draw);
    for (size_t s = 0, cell = 0; s < c->rows; s++) {
        for (size_t t = 0; t < c->columns; t++, cell++) {
            if (share[cell] == 0) {
                continue;
            }
            double untied_1 = pairs_among(c->half[0].seen[cell]) * row_root[0][s] * column_root[0][t];
            double untied_2 = pairs_among(c->half[1].seen[cell]) * row_root[1][s] * column_root[1][t];
            if (untied_1 > 0 && untied_2 > 0) {
                double n1 = (double)c->half[0].seen[cell];
                double n2 = (double)c->half[1].seen[cell];
                double difference =
                    (double)c->half[0].score[cell] / untied_1 - (double)c->half[1].score[cell] / untied_2;
                noise[cell] += share[cell] * difference * row_root[2][s] * column_root[2][t] *
                               sqrt(n1 * n2 / ((n1 + n2) * (double)c->whole.seen[cell]));
            } else { /* a sum of keys, so that it is the same whichever variable comes first */
                noise[cell] += share[cell] * sqrt(c->variance[cell]) *
                               (m2_hash_mix(seed, c->a->key[s] + c->b->key[t]) % 2 ? 1 : -1);
            }
        }
    }
}

static void normalise(const counter *c) {
    double *weight = part_of(c, M2_TILE_WEIGHT);
    for (size_t cell = 0; cell < c->cells; cell++) {
        double total = c->total_share[cell];
        bool used = total > 0 && part_of(c, M2_TILE_PAIRS)[cell] > c->rules->min_pairs;
        weight[cell] = !used ? 0 : c->rules->by_pairs ? total : total * total / weight[cell];
        c->total_share[cell] = used ? 1 / total : 0;
        part_of(c, M2_TILE_TAU)[cell] *= c->total_share[cell];
    }
    for (size_t part = M2_TILE_NOISE; part < m2_tile_parts(c->rules); part++) {
        for (size_t cell = 0; cell < c->cells; cell++) {
            part_of(c, part)[cell] *= c->total_share[cell];
        }
    }
}

m2_status m2_tile_count(const m2_tile_rules *rules, const m2_strip *a, const m2_strip *b, double *parts,
                        void *scratch, m2_error *error) {
    size_t rows = a->columns.columns;
    size_t columns = b->columns.columns;
    size_t cells = rows * columns;
    m2_arena arena = {0};
    counter c = {.rules = rules,
                 .a = a,
                 .b = b,
                 .rows = rows,
                 .columns = columns,
                 .cells = cells,
                 .parts = memset(parts, 0, m2_tile_parts(rules) * cells * sizeof *parts),
                 .scratch = scratch,
                 .total_share = M2_NEW(&arena, double, cells),
                 .variance = M2_NEW(&arena, double, cells),
                 .score = M2_NEW(&arena, double, cells),
                 .pairs = M2_NEW(&arena, double, cells),
                 .spare = M2_NEW(&arena, double, rules->repeats.repeat ? cells + rows + columns : 0)};
    counts *const each[] = {&c.whole, &c.half[0], &c.half[1]};
    for (size_t i = 0; i < M2_COUNT(each); i++) {
        *each[i] = (counts){M2_NEW(&arena, int64_t, cells), M2_NEW(&arena, int64_t, cells)};
    }
    m2_status status = m2_arena_status(&arena, error);
    for (size_t cohort = 0; status == M2_OK && cohort < rules->cohorts; cohort++) {
        add_cohort(&c, cohort);
        for (size_t draw = 0; draw < rules->draws; draw++) {
            add_noise(&c, cohort, draw);
        }
    }
    if (status == M2_OK) {
        normalise(&c);
    }
    m2_arena_free(&arena);
    return status;
}
