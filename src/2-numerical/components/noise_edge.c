/* Each centred curve is averaged over 48 stretches of the grid, over 96, and so on. What an average differs
 * by from the straight line between its two neighbours gives the covariance, between the variables, of the
 * white noise that would have done the same. Its eigenvalues, times the quadrature weight, are the noise's
 * variances d at that place and scale. They understate noise that has some memory, so a scale of k stretches
 * stands for all dimensions up to 2 k that no coarser one does. With n the curves less one, the sample
 * eigenvalues of such noise end at the Marchenko-Pastur edge, here for unequal variances:
 *
 *     mu = the least, for 0 < x < 1 / max d, of (1 + sum of r / n) / x,   where r = d x / (1 - d x).
 *
 * The largest varies about mu by the Tracy-Widom law, on the scale (1 + sum of r^3 / n)^(1/3) / (x n^(2/3)).
 */
#include "components/noise_edge.h"

#include "base/blas.h"

#include <math.h>

/* The 99th percentile of the Tracy-Widom law for real matrices. */
static const double tracy_widom = 2.02;

typedef struct m2_stretch {
    double weight, dimensions;
    /* Its residual is the sum of factor[i] times a curve's cumulative sum at edge[i]. */
    size_t edge[4];
    double factor[4];
} stretch;

static double mean_over(const double *values, m2_range times) {
    double sum = 0;
    for (size_t t = times.begin; t < times.end; t++) {
        sum += values[t];
    }
    return sum / (double)m2_length(times);
}

/* Scaled so that white noise gets its own variance back. The ends take their neighbours' residuals. */
static stretch stretch_of(const double *grid, size_t times, size_t index, size_t count) {
    const size_t first = m2_min(m2_max(index, 1), count - 2) - 1;
    m2_range part[3];
    double centre[3];
    for (size_t i = 0; i < 3; i++) {
        part[i] = m2_share(times, first + i, count);
        centre[i] = mean_over(grid, part[i]);
    }
    const double before = (centre[2] - centre[1]) / (centre[2] - centre[0]);
    const double contrast[] = {-before, 1, before - 1};
    double variance = 0;
    for (size_t i = 0; i < 3; i++) {
        variance += contrast[i] * contrast[i] / (double)m2_length(part[i]);
    }
    stretch made = {.edge = {part[0].begin, part[1].begin, part[2].begin, part[2].end}};
    for (size_t i = 0; i < 3; i++) {
        const double factor = contrast[i] / ((double)m2_length(part[i]) * sqrt(variance));
        made.factor[i] -= factor;
        made.factor[i + 1] += factor;
    }
    return made;
}

m2_curve_noise m2_curve_noise_create(size_t variables, size_t times, const double *grid,
                                     const double *weights, m2_arena *arena) {
    m2_curve_noise noise = {variables, times, 0, .stretch = M2_NEW(arena, stretch, 2 * times)};
    for (size_t covered = 0, count = M2_FEWEST_STRETCHES; noise.stretch && covered < times; count *= 2) {
        const size_t reach = m2_min(2 * count, times);
        for (size_t i = 0; i < count; i++) {
            stretch *made = &noise.stretch[noise.stretches++];
            *made = stretch_of(grid, times, i, count);
            made->weight = mean_over(weights, m2_share(times, i, count));
            made->dimensions = (double)(reach - covered) / (double)count;
        }
        covered = reach;
    }
    noise.sum_count = variables * (variables + 1) / 2 * noise.stretches;
    noise.sums = M2_NEW(arena, double, noise.sum_count);
    noise.scratch =
        M2_NEW(arena, double, variables *noise.stretches + m2_max(times + 1, variables * variables));
    return noise;
}

static double *sums_of(const m2_curve_noise *noise, size_t j, size_t k) {
    return noise->sums + (j * (j + 1) / 2 + k) * noise->stretches;
}

void m2_curve_noise_add(const m2_curve_noise *noise, const m2_curve_rows *curves) {
    const size_t times = noise->times;
    double *cumulative = noise->scratch + noise->variables * noise->stretches;
    for (size_t row = 0; row < curves->count * noise->variables; row++) {
        const size_t j = row % noise->variables;
        const double *values = curves->values + row / noise->variables * curves->stride + j * times;
        double *residuals = noise->scratch + j * noise->stretches;
        double total = cumulative[0] = 0;
        for (size_t t = 0; t < times; t++) {
            total += values[t] - curves->mean[j * times + t];
            cumulative[t + 1] = total;
        }
        for (size_t i = 0; i < noise->stretches; i++) {
            const stretch *at = &noise->stretch[i];
            residuals[i] = at->factor[0] * cumulative[at->edge[0]] + at->factor[1] * cumulative[at->edge[1]] +
                           at->factor[2] * cumulative[at->edge[2]] + at->factor[3] * cumulative[at->edge[3]];
        }
        for (size_t k = 0; k <= j; k++) {
            double *sums = sums_of(noise, j, k);
            for (size_t i = 0; i < noise->stretches; i++) {
                sums[i] += residuals[i] * noise->scratch[k * noise->stretches + i];
            }
        }
    }
}

/* The sum of r^power / n. The variances are in the scratch, stretch by stretch. */
static double moment(const m2_curve_noise *noise, double n, double x, size_t power) {
    double sum = 0;
    for (size_t i = 0; i < noise->stretches * noise->variables; i++) {
        const double r = noise->scratch[i] * x / (1 - noise->scratch[i] * x);
        sum += noise->stretch[i / noise->variables].dimensions * (power == 1   ? r
                                                                  : power == 2 ? r * r
                                                                               : r * r * r);
    }
    return sum / n;
}

/* At the least value, the sum of r^2 is n. */
static double edge_of(const m2_curve_noise *noise, double n) {
    double largest = 0;
    for (size_t i = 0; i < noise->stretches * noise->variables; i++) {
        largest = fmax(largest, noise->scratch[i]);
    }
    if (largest == 0) {
        return 0;
    }
    double x = 0;
    for (int bit = 1; bit <= 40; bit++) {
        const double further = x + ldexp(1 / largest, -bit);
        x = moment(noise, n, further, 2) < 1 ? further : x;
    }
    return (1 + moment(noise, n, x, 1) + tracy_widom * cbrt((1 + moment(noise, n, x, 3)) / (n * n))) / x;
}

m2_status m2_curve_noise_edge(const m2_curve_noise *noise, size_t curves, double *edge, m2_error *error) {
    const size_t variables = noise->variables;
    const double n = (double)m2_max(1, curves - 1);
    double *covariance = noise->scratch + variables * noise->stretches;
    m2_status status = M2_OK;
    for (size_t i = 0; status == M2_OK && i < noise->stretches; i++) {
        for (size_t j = 0; j < variables; j++) {
            for (size_t k = 0; k <= j; k++) {
                covariance[j * variables + k] = covariance[k * variables + j] =
                    sums_of(noise, j, k)[i] * noise->stretch[i].weight / n;
            }
        }
        status = m2_eigen(covariance, variables, noise->scratch + i * variables, error);
    }
    *edge = status == M2_OK ? edge_of(noise, n) : NAN;
    return status;
}
