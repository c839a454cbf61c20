#include "resampling/normal_scores.h"

#include "margins/normal.h"

#include <string.h>

/* Replaces each level's frequency by its score, and returns their SD. */
static double score_levels(double *levels, size_t count, double total, m2_score_series *series) {
    double below = 0;
    double variance = 0;
    double lower = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        double share = levels[i] / total;
        below += levels[i];
        double upper = m2_normal_quantile(below / total);
        levels[i] = (m2_normal_density(lower) - m2_normal_density(upper)) / share;
        variance += share * levels[i] * levels[i];
        if (i > 0) {
            m2_add_jump(lower, levels[i] - levels[i - 1], series->term);
        }
        lower = upper;
    }
    return sqrt(variance);
}

void m2_normal_scores(double *values, size_t count, m2_score_series *series, m2_score_scratch scratch) {
    size_t distinct = m2_rank_column(values, 1, count, scratch.codes, scratch.entries);
    double total = 0;
    *series = (m2_score_series){{0}};
    memset(scratch.levels, 0, distinct * sizeof(double));
    for (size_t i = 0; i < count; i++) {
        if (scratch.codes[i] >= 0) {
            scratch.levels[scratch.codes[i]]++;
            total++;
        }
    }
    double scale = distinct > 1 ? 1 / score_levels(scratch.levels, distinct, total, series) : 0;
    for (size_t d = 0; d < M2_SCORE_DEGREE; d++) {
        series->term[d] *= scale;
    }
    for (size_t i = 0; i < count; i++) {
        values[i] = scratch.codes[i] >= 0 ? scale * scratch.levels[scratch.codes[i]] : NAN;
    }
}

m2_score_bridge m2_score_bridge_at(const m2_score_series *a, const m2_score_series *b, double rho) {
    m2_score_bridge bridge = {0, 0};
    for (size_t d = M2_SCORE_DEGREE; d > 0; d--) {
        double inner = bridge.value + a->term[d - 1] * b->term[d - 1];
        bridge.slope = bridge.slope * rho + inner;
        bridge.value = inner * rho;
    }
    return bridge;
}
