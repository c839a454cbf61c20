/* With u_a the components and p_a = u_a' C u_a a layer's power in each, the simplifications P C are
 *
 *     symmetric             (C + C') / 2
 *     partially separable   sum of p_a u_a u_a'
 *     stationary            the mean of C along each diagonal
 *     common marginal       the mean of all marginal blocks
 *     equal coherence       C - sum of (p_a - c s_a) u_a u_a'
 *
 * where s_a is the geometric mean of the two variables' own powers, and the one coherence c is fitted to
 * p_a / s_a with the weights (s_a / (s_a + 1))^2. */
#include "surfaces/shrink.h"

#include "base/blas.h"

#include <math.h>
#include <string.h>

/* The pooled sums count as much as this many of a block's own. */
static const double pooling = 4;
/* A fitted surface need not be definite, so its powers are raised to the lowest floor that is ever tried. */
static const double least_power = 1e-4;

void m2_component_power(const double *components, const double *surface, size_t times, double *power,
                        double *scratch) {
    m2_multiply(times, times, times, m2_plain(components, times), m2_plain(surface, times), 0, scratch,
                times);
    for (size_t a = 0; a < times; a++) {
        power[a] = m2_dot(scratch + a * times, components + a * times, times);
    }
}

static double *layer_of(const m2_shrinking *block, size_t layer) {
    return block->current + layer * block->times * block->times;
}

/* Symmetrising changes no power, so those found next are also the fitted layers'. */
static double *fitted_power(const m2_shrinking *block, size_t layer) {
    return block->powers + layer * block->times;
}

/* What one coherence leaves of the current powers. */
static double *excess_power(const m2_shrinking *block, size_t layer) {
    return block->powers + (block->layers + layer) * block->times;
}

/* layer = keep * layer + scale * sum of power[a] u_a u_a' */
static void add_components(const m2_shrinking *block, size_t layer, double keep, double scale,
                           const double *power) {
    const size_t times = block->times;
    for (size_t a = 0; a < times; a++) {
        for (size_t t = 0; t < times; t++) {
            block->scratch[a * times + t] = scale * power[a] * block->components[a * times + t];
        }
    }
    m2_multiply(times, times, times, m2_transposed(block->components, times), m2_plain(block->scratch, times),
                keep, layer_of(block, layer), times);
}

/* Components count by their size up to a variance of 1, that of one column. */
static void remove_common_coherence(const m2_shrinking *block, double *power) {
    double *scale = block->scratch;
    double product = 0;
    double square = 0;
    for (size_t a = 0; a < block->times; a++) {
        scale[a] = sqrt(fmax(block->row_power[a], least_power) * fmax(block->column_power[a], least_power));
        double weight = scale[a] / ((scale[a] + 1) * (scale[a] + 1));
        product += weight * power[a];
        square += weight * scale[a];
    }
    for (size_t a = 0; a < block->times; a++) {
        power[a] -= scale[a] * product / square;
    }
}

static void remove_lag_means(size_t times, const double *restrict layer, double *restrict excess,
                             double *restrict mean) {
    memset(mean, 0, 2 * times * sizeof *mean);
    for (size_t s = 0; s < times; s++) {
        for (size_t t = 0; t < times; t++) {
            mean[times - s + t] += layer[s * times + t];
        }
    }
    for (size_t i = 1; i < 2 * times; i++) {
        mean[i] /= (double)(i < times ? i : 2 * times - i);
    }
    for (size_t s = 0; s < times; s++) {
        for (size_t t = 0; t < times; t++) {
            excess[s * times + t] = layer[s * times + t] - mean[times - s + t];
        }
    }
}

static bool applies(const m2_shrinking *block, m2_simplification towards) {
    return block->marginal ? towards != M2_SYMMETRIC && towards != M2_EQUAL_COHERENCE
                           : towards != M2_COMMON_MARGINAL;
}

/* Q of a layer, for the simplifications that need no components. */
static const double *excess_of(const m2_shrinking *block, m2_simplification towards, size_t index) {
    const size_t times = block->times;
    const size_t cells = times * times;
    const double *layer = layer_of(block, index);
    double *excess = block->scratch;
    if (towards == M2_SYMMETRIC) {
        for (size_t s = 0; s < times; s++) {
            for (size_t t = 0; t < times; t++) {
                excess[s * times + t] = (layer[s * times + t] - layer[t * times + s]) / 2;
            }
        }
    } else if (towards == M2_STATIONARY_SURFACE) {
        remove_lag_means(times, layer, excess, excess + cells);
    } else {
        for (size_t cell = 0; cell < cells; cell++) {
            excess[cell] = layer[cell] - block->mean_marginal[index * cells + cell];
        }
    }
    return excess;
}

/* Q of a layer, dotted with itself, the layer and the fitted layer. */
typedef struct {
    double itself, current, fitted;
} products;

static products products_of(const m2_shrinking *block, m2_simplification towards, size_t layer) {
    const size_t times = block->times;
    const size_t cells = times * times;
    const double *current = layer_of(block, layer);
    const double *fitted = block->fitted + layer * cells;
    double *power = fitted_power(block, layer);
    if (towards == M2_PARTIALLY_SEPARABLE) {
        const double rounding = 1e-12; /* of a difference between two sums of squares */
        m2_component_power(block->components, current, times, power, block->scratch);
        const double kept = m2_dot(power, power, times);
        double size = m2_dot(current, current, cells) - kept;
        size = size > rounding * kept ? size : 0;
        return (products){size, size, m2_dot(fitted, current, cells) - kept};
    }
    if (towards == M2_EQUAL_COHERENCE) {
        double *excess = excess_power(block, layer);
        double *now = block->scratch + cells;
        m2_component_power(block->components, current, times, now, block->scratch);
        remove_common_coherence(block, memcpy(excess, now, times * sizeof *now));
        return (products){m2_dot(excess, excess, times), m2_dot(now, excess, times),
                          m2_dot(power, excess, times)};
    }
    const double *excess = excess_of(block, towards, layer);
    return (products){m2_dot(excess, excess, cells), layer ? 0 : m2_dot(current, excess, cells),
                      m2_dot(fitted, excess, cells)};
}

m2_shrink_sums m2_shrink_measure(const m2_shrinking *block, m2_simplification towards) {
    const double draws = (double)(block->layers - 1);
    m2_shrink_sums sums = {0};
    for (size_t layer = 0; applies(block, towards) && layer < block->layers; layer++) {
        const products with = products_of(block, towards, layer);
        if (layer == 0) {
            sums.size = with.itself;
            sums.gain = with.current - with.fitted;
        } else {
            sums.gain += with.fitted / draws;
            sums.noise += with.itself / draws;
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
    for (size_t layer = 0; share > 0 && layer < block->layers; layer++) {
        if (towards == M2_PARTIALLY_SEPARABLE) {
            add_components(block, layer, 1 - share, share, fitted_power(block, layer));
        } else if (towards == M2_EQUAL_COHERENCE) {
            add_components(block, layer, 1, -share, excess_power(block, layer));
        } else {
            const double *excess = excess_of(block, towards, layer);
            double *current = layer_of(block, layer);
            for (size_t cell = 0; cell < block->times * block->times; cell++) {
                current[cell] -= share * excess[cell];
            }
        }
    }
}
