#include "resampling/normal_scores.h"

#include "effects/mixture.h"
#include "margins/normal.h"

#include <gsl/gsl_sort_double.h>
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

/* Leaves the codes and each level's frequency in the scratch, and returns the number of levels. */
static size_t count_levels(const double *values, size_t count, m2_score_scratch scratch, double *total) {
    size_t distinct = m2_rank_column(values, 1, count, scratch.codes, scratch.entries);
    memset(scratch.levels, 0, distinct * sizeof(double));
    for (size_t i = 0; i < count; i++) {
        if (scratch.codes[i] >= 0) {
            scratch.levels[scratch.codes[i]]++;
            ++*total;
        }
    }
    return distinct;
}

void m2_normal_scores(double *values, size_t count, m2_score_series *series, m2_score_scratch scratch) {
    double total = 0;
    size_t distinct = count_levels(values, count, scratch, &total);
    *series = (m2_score_series){{0}};
    double scale = distinct > 1 ? 1 / score_levels(scratch.levels, distinct, total, series) : 0;
    for (size_t d = 0; d < M2_SCORE_DEGREE; d++) {
        series->term[d] *= scale;
    }
    for (size_t i = 0; i < count; i++) {
        values[i] = scratch.codes[i] >= 0 ? scale * scratch.levels[scratch.codes[i]] : NAN;
    }
}

/* `edges` are the levels' upper ones. */
static double residual_score(const double *edges, size_t level, double mean) {
    m2_interval bounds = {level ? edges[level - 1] - mean : -INFINITY, edges[level] - mean};
    double score = 0;
    m2_score_bounds(&bounds, 1, &score);
    return score;
}

/* Replaces the levels' frequencies by their upper edges. `values` becomes the curves' means, which are then
 * those of the curves with a value, rising. */
static void place_edges(double *values, double *means, size_t count, size_t distinct,
                        m2_score_scratch scratch) {
    size_t seen = 0;
    for (size_t i = 0; i < count; i++) {
        means[seen] = values[i] = means[i];
        seen += scratch.codes[i] >= 0;
    }
    gsl_sort(means, 1, seen);
    m2_mixture mixture;
    m2_mixture_create(means, seen, &mixture);
    double below = 0;
    for (size_t level = 0; level < distinct; level++) {
        below += scratch.levels[level];
        scratch.levels[level] = m2_mixture_place(&mixture, m2_normal_quantile(below / (double)seen));
    }
}

void m2_residual_scores(double *values, double *means, size_t count, m2_score_series *series,
                        m2_score_scratch scratch) {
    const size_t quantiles = 5; /* of the means */
    double total = 0;
    size_t distinct = count_levels(values, count, scratch, &total);
    if (distinct < 2) {
        m2_normal_scores(values, count, series, scratch);
        return;
    }
    place_edges(values, means, count, distinct, scratch);
    *series = (m2_score_series){{0}};
    for (size_t q = 0; q < quantiles; q++) {
        double mean = means[(2 * q + 1) * (size_t)total / (2 * quantiles)];
        double before = residual_score(scratch.levels, 0, mean);
        for (size_t level = 1; level < distinct; level++) {
            double score = residual_score(scratch.levels, level, mean);
            m2_add_jump(scratch.levels[level - 1] - mean, (score - before) / (double)quantiles, series->term);
            before = score;
        }
    }
    double sum = 0;
    double squares = 0;
    for (size_t i = 0; i < count; i++) {
        values[i] =
            scratch.codes[i] < 0 ? NAN : residual_score(scratch.levels, (size_t)scratch.codes[i], values[i]);
        sum += isnan(values[i]) ? 0 : values[i];
        squares += isnan(values[i]) ? 0 : values[i] * values[i];
    }
    const double sd = sqrt((squares - sum * sum / total) / total);
    for (size_t i = 0; i < count; i++) {
        values[i] = (values[i] - sum / total) / sd;
    }
    const double expected_sd = sqrt(series->term[0]); /* E[g^2] = E[g Z] */
    for (size_t d = 0; expected_sd > 0 && d < M2_SCORE_DEGREE; d++) {
        series->term[d] /= expected_sd;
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
