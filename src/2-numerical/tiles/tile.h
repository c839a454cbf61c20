/* The cells of a tile, one strip of columns against another: their taus, weights and draws of noise, pooled
 * over cohorts.
 *
 * In one cohort, tau = score / pairs over the n curves that have both columns. At rho = 0 its variance is
 *     v = 4 a b / (9 e),   e = 2 pairs / (n + 2.5),
 * where a and b are the columns' spreads. Without ties this is Kendall's exact 2 (2 n + 5) / (9 n (n - 1)).
 * The cohorts' taus are averaged with shares in proportion to e, and the cell weighs 1 / sum(share^2 v). The
 * paper takes the pairs for both the shares and the weight. */
#ifndef M2_TILES_TILE_H
#define M2_TILES_TILE_H

#include "base/arena.h"
#include "tau/tau.h"
#include "tiles/repeats.h"

/* A strip in one sample of one cohort's curves. */
typedef struct {
    m2_tau_panel *panel;
    double *untied_root; /* for each column, the square root of the share of pairs that differ */
} m2_sample;

/* A cohort's sample 0 is all its curves; samples 2 * draw + 1 and 2 * draw + 2 are a draw's halves. */
static inline size_t m2_samples_of_cohort(size_t draws) {
    return 2 * draws + 1;
}

/* `frequency` has room for the source's codes. */
void m2_sample_build(const m2_tau_source *source, m2_sample sample, void *scratch, uint32_t *frequency);

/* Some adjacent columns of one variable. */
typedef struct {
    m2_coded_columns columns; /* only a resample needs the codes */
    m2_sample *samples;       /* by cohort */
    const uint64_t *key;      /* of each column */
    const double *spread;     /* of each column, with the next cohort's `cohort_stride` further on */
} m2_strip;

typedef struct {
    m2_instructions instructions;
    size_t cohorts, cohort_stride, draws;
    const uint64_t *cohort_key;
    bool by_pairs; /* the paper's weights */
    double min_pairs;
    m2_repeats repeats;
} m2_tile_rules;

/* A tile is these parts, each a row for each of the first strip's columns: then one for each draw, then each
 * cohort's share. A cell with no weight has only its score and pairs. */
typedef enum { M2_TILE_SCORE, M2_TILE_PAIRS, M2_TILE_TAU, M2_TILE_WEIGHT, M2_TILE_NOISE } m2_tile_part;

static inline size_t m2_tile_parts(const m2_tile_rules *rules) {
    return M2_TILE_NOISE + rules->draws + rules->cohorts;
}

/* Fills `parts`. If a == b, the cells below the diagonal are 0, and those on it have no weight. `scratch` is
 * for m2_tau_count. */
M2_MUST_USE m2_status m2_tile_count(const m2_tile_rules *rules, const m2_strip *a, const m2_strip *b,
                                    double *parts, void *scratch, m2_error *error);

#endif
