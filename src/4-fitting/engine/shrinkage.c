/* Takes every block through the simplifications of surfaces/shrink.h, and pools what blocks share. */
#include "engine/blocks.h"

#include "base/blas.h"

#include <string.h>

typedef struct {
    const m2_team *team;
    m2_blocks *blocks;
    size_t cells, layers;
    double *fitted, *components, *power, *block_powers, *mean_marginal, *scratch;
    m2_shrink_sums *sums;
} shrinker;

static double *surface_of(const shrinker *s, size_t i) {
    return m2_block_values(s->blocks, &s->blocks->block[i], M2_BLOCK_RHO);
}

static bool is_marginal(const shrinker *s, size_t i) {
    return s->blocks->block[i].j == s->blocks->block[i].k;
}

static void find_mean_marginal(const shrinker *s, size_t layers) {
    memset(s->mean_marginal, 0, layers * s->cells * sizeof(double));
    for (size_t i = 0; i < s->blocks->count; i++) {
        for (size_t cell = 0; is_marginal(s, i) && cell < layers * s->cells; cell++) {
            s->mean_marginal[cell] += surface_of(s, i)[cell] / (double)s->blocks->variables;
        }
    }
    m2_team_sum(s->team, s->mean_marginal, layers * s->cells);
}

/* For each variable: its variance in each component, or else at each time. */
static void find_power(const shrinker *s, bool by_component) {
    size_t times = s->blocks->times;
    memset(s->power, 0, s->blocks->variables * times * sizeof(double));
    for (size_t i = 0; i < s->blocks->count; i++) {
        double *power = s->power + s->blocks->block[i].j * times;
        if (is_marginal(s, i) && by_component) {
            m2_component_power(s->components, surface_of(s, i), times, power, s->scratch);
        }
        for (size_t t = 0; is_marginal(s, i) && !by_component && t < times; t++) {
            power[t] = surface_of(s, i)[t * times + t];
        }
    }
    m2_team_sum(s->team, s->power, s->blocks->variables * times);
}

static m2_shrinking view_of(const shrinker *s, size_t i) {
    size_t times = s->blocks->times;
    return (m2_shrinking){times,
                          s->layers,
                          is_marginal(s, i),
                          s->fitted ? s->fitted + i * s->layers * s->cells : surface_of(s, i),
                          surface_of(s, i),
                          s->components,
                          s->power + s->blocks->block[i].j * times,
                          s->power + s->blocks->block[i].k * times,
                          s->mean_marginal,
                          s->block_powers + i * 2 * s->layers * times,
                          s->scratch};
}

static void shrink_towards(const shrinker *s, m2_simplification towards) {
    double totals[2][3] = {{0}};
    for (size_t i = 0; i < s->blocks->count; i++) {
        m2_shrinking block = view_of(s, i);
        s->sums[i] = m2_shrink_measure(&block, towards);
        totals[block.marginal][0] += s->sums[i].gain;
        totals[block.marginal][1] += s->sums[i].size;
        totals[block.marginal][2] += s->sums[i].noise;
    }
    m2_team_sum(s->team, totals[0], 3);
    m2_team_sum(s->team, totals[1], 3);
    for (size_t i = 0; i < s->blocks->count; i++) {
        m2_shrinking block = view_of(s, i);
        const double *total = totals[block.marginal];
        double share = m2_shrink_share(s->sums[i], (m2_shrink_sums){total[0], total[1], total[2]});
        m2_shrink_apply(&block, towards, share);
        block.current[s->layers * s->cells + M2_BLOCK_PENALTIES + towards] = share;
    }
}

/* The powers hold each time's factor. */
static void rescale_block(const m2_shrinking *block) {
    const size_t times = block->times;
    for (size_t row = 0; row < times; row++) {
        double *entries = block->current + row * times;
        for (size_t column = block->marginal ? row : 0; column < times; column++) {
            double entry = entries[column] * (block->row_power[row] * block->column_power[column]);
            entries[column] = entry > 1 ? 1 : entry < -1 ? -1 : entry;
        }
        entries[row] = block->marginal ? 1 : entries[row];
    }
    if (block->marginal) {
        m2_mirror_upper(block->current, times);
    }
}

static void rescale(const shrinker *s) {
    const double least_variance = 0.1; /* a diagonal that shrank further is no guide to the scale */
    size_t times = s->blocks->times;
    find_power(s, false);
    for (size_t i = 0; i < s->blocks->variables * times; i++) {
        s->power[i] = 1 / sqrt(fmax(s->power[i], least_variance));
    }
    for (size_t i = 0; i < s->blocks->count; i++) {
        m2_shrinking block = view_of(s, i);
        rescale_block(&block);
    }
}

static m2_status shrink_together(const shrinker *s, m2_error *error) {
    for (size_t i = 0; i < s->blocks->count; i++) {
        memcpy(s->fitted + i * s->layers * s->cells, surface_of(s, i), s->layers * s->cells * sizeof(double));
    }
    find_mean_marginal(s, 1);
    memcpy(s->components, s->mean_marginal, s->cells * sizeof(double));
    m2_status status = m2_agree(
        s->team, s->team->rank ? M2_OK : m2_eigen(s->components, s->blocks->times, s->scratch, error), error);
    if (status != M2_OK) {
        return status;
    }
    m2_team_broadcast(s->team, s->components, s->cells * sizeof(double), 0);
    for (m2_simplification towards = 0; towards < M2_SIMPLIFICATIONS; towards++) {
        if (towards == M2_COMMON_MARGINAL) {
            find_mean_marginal(s, s->layers);
        } else if (towards == M2_EQUAL_COHERENCE) {
            find_power(s, true);
        }
        shrink_towards(s, towards);
    }
    return M2_OK;
}

/* A lone variable's block is its own mean and has its own components, so it can only become more stationary.
 */
m2_status m2_blocks_shrink(const m2_context *context, m2_blocks *blocks, m2_error *error) {
    const bool lone = blocks->variables == 1;
    size_t cells = blocks->times * blocks->times;
    size_t layers = 1 + blocks->draws;
    m2_arena arena = {0};
    shrinker s = {.team = context->team,
                  .blocks = blocks,
                  .cells = cells,
                  .layers = layers,
                  .fitted = lone ? NULL : M2_NEW(&arena, double, blocks->count *layers *cells),
                  .components = lone ? NULL : M2_NEW(&arena, double, cells),
                  .power = M2_NEW(&arena, double, blocks->variables * blocks->times),
                  .block_powers = M2_NEW(&arena, double, blocks->count * 2 * layers * blocks->times),
                  .mean_marginal = lone ? NULL : M2_NEW(&arena, double, layers *cells),
                  .scratch = M2_NEW(&arena, double, cells + 2 * blocks->times),
                  .sums = M2_NEW(&arena, m2_shrink_sums, blocks->count)};
    m2_status status = m2_allocated(context, &arena, error);
    if (status == M2_OK && lone) {
        shrink_towards(&s, M2_STATIONARY_SURFACE);
    } else if (status == M2_OK) {
        status = shrink_together(&s, error);
    }
    if (status == M2_OK && !blocks->covariance) {
        rescale(&s);
    }
    m2_arena_free(&arena);
    return status;
}
