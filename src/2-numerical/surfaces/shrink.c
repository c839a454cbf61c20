#include "surfaces/shrink.h"

#include "base/blas.h"

#include <math.h>
#include <string.h>

/* The pooled sums count as much as this many of a block's own. */
static const double pooling = 4;

void m2_component_power(const double *components, const double *surface, size_t times, double *power,
                        double *scratch) {
    m2_multiply(times, times, times, m2_plain(components, times), m2_plain(surface, times), 0, scratch,
                times);
    for (size_t a = 0; a < times; a++) {
        power[a] = m2_dot(scratch + a * times, components + a * times, times);
    }
}

/* excess = sum of power[a] * component a * component a' + keep * excess */
static void add_components(const m2_shrinking *block, const double *power, double keep, double *excess) {
    size_t times = block->times;
    double *scaled = excess + times * times;
    for (size_t cell = 0; cell < times * times; cell++) {
        scaled[cell] = power[cell / times] * block->components[cell];
    }
    m2_multiply(times, times, times, m2_transposed(block->components, times), m2_plain(scaled, times), keep,
                excess, times);
}

/* Leaves in `power` what a single coherence does not explain. Components count by their size up
 * to a variance of 1, that of one column. */
static void remove_common_coherence(const m2_shrinking *block, double *power) {

    double *scale = power + block->times;
    double product = 0;
    double square = 0;
    for (size_t a = 0; a < block->times; a++) {
        scale[a] = sqrt(fmax(block->row_power[a], 1e-4) * fmax(block->column_power[a], 1e-4));
        double weight = scale[a] / ((scale[a] + 1) * (scale[a] + 1));
        product += weight * power[a];
        square += weight * scale[a];
    }
    for (size_t a = 0; a < block->times; a++) {
        power[a] -= scale[a] * product / square;
    }
}

static void remove_lag_means(size_t times, const double *layer, double *excess, double *mean) {
    memset(mean, 0, 2 * times * sizeof *mean);
    for (size_t s = 0; s < times; s++) {
        for (size_t t = 0; t < times; t++) {
            mean[times + t - s] += layer[s * times + t];
        }
    }
    for (size_t s = 0; s < times; s++) {
        for (size_t t = 0; t < times; t++) {
            excess[s * times + t] =
                layer[s * times + t] - mean[times + t - s] / (double)(times - (s > t ? s - t : t - s));
        }
    }
}

static bool applies(const m2_shrinking *block, m2_simplification towards) {
    return block->marginal ? towards != M2_SYMMETRIC && towards != M2_EQUAL_COHERENCE
                           : towards != M2_COMMON_MARGINAL;
}

/* What the simplification takes away from a layer. */
static const double *excess_of(const m2_shrinking *block, m2_simplification towards, size_t index) {
    size_t times = block->times;
    size_t cells = times * times;
    const double *layer = block->current + index * cells;
    double *excess = block->scratch;
    double *power = excess + 2 * cells;
    if (towards == M2_SYMMETRIC) {
        for (size_t cell = 0; cell < cells; cell++) {
            excess[cell] = (layer[cell] - layer[cell % times * times + cell / times]) / 2;
        }
    } else if (towards == M2_STATIONARY_SURFACE) {
        remove_lag_means(times, layer, excess, power);
    } else if (towards == M2_COMMON_MARGINAL) {
        for (size_t cell = 0; cell < cells; cell++) {
            excess[cell] = layer[cell] - block->mean_marginal[index * cells + cell];
        }
    } else if (towards == M2_EQUAL_COHERENCE) {
        m2_component_power(block->components, layer, times, power, excess);
        remove_common_coherence(block, power);
        add_components(block, power, 0, excess);
    } else {
        m2_component_power(block->components, layer, times, power, excess);
        for (size_t a = 0; a < times; a++) {
            power[a] = -power[a];
        }
        memcpy(excess, layer, cells * sizeof *excess);
        add_components(block, power, 1, excess);
    }
    return excess;
}

m2_shrink_sums m2_shrink_measure(const m2_shrinking *block, m2_simplification towards) {
    size_t cells = block->times * block->times;
    double draws = (double)(block->layers - 1);
    m2_shrink_sums sums = {0};
    for (size_t layer = 0; applies(block, towards) && layer < block->layers; layer++) {
        const double *excess = excess_of(block, towards, layer);
        if (layer == 0) {
            sums.size = m2_dot(excess, excess, cells);
            sums.gain = m2_dot(block->current, excess, cells) - m2_dot(block->fitted, excess, cells);
        } else {
            sums.gain += m2_dot(block->fitted + layer * cells, excess, cells) / draws;
            sums.noise += m2_dot(excess, excess, cells) / draws;
        }
    }
    return sums;
}

double m2_shrink_share(m2_shrink_sums own, m2_shrink_sums pooled) {
    const double rounding = 1e-16;
    if (own.size < rounding || own.noise < rounding) {
        return 0;
    }
    double borrowed = pooling * own.noise / pooled.noise;
    return fmin(1, fmax(0, (own.gain + borrowed * pooled.gain) / (own.size + borrowed * pooled.size)));
}

void m2_shrink_apply(const m2_shrinking *block, m2_simplification towards, double share) {
    size_t cells = block->times * block->times;
    for (size_t layer = 0; share > 0 && layer < block->layers; layer++) {
        const double *excess = excess_of(block, towards, layer);
        for (size_t cell = 0; cell < cells; cell++) {
            block->current[layer * cells + cell] -= share * excess[cell];
        }
    }
}
