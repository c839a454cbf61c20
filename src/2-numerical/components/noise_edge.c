/* On a fine grid, what a centred curve differs by from the straight line between its two neighbours is nearly
 * all white noise. That gives the noise's covariance between the variables at each time. Let d be the
 * eigenvalues of all those, times the quadrature weights, and n the curves less one. The sample eigenvalues
 * of such noise end at the Marchenko-Pastur edge, here for unequal variances:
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

void m2_white_noise_add(const m2_white_noise *noise, const m2_curve_rows *curves) {
    const size_t times = noise->times;
    double *before = noise->scratch;
    double *scale = before + times;
    double *residuals = scale + times;
    for (size_t t = 1; t + 1 < times; t++) {
        before[t] = (noise->grid[t + 1] - noise->grid[t]) / (noise->grid[t + 1] - noise->grid[t - 1]);
        scale[t] = 1 / sqrt(1 + before[t] * before[t] + (1 - before[t]) * (1 - before[t]));
    }
    for (size_t curve = 0; curve < curves->count; curve++) {
        for (size_t j = 0; j < noise->variables; j++) {
            const double *x = curves->values + curve * curves->stride + j * times;
            const double *mean = curves->mean + j * times;
            double *residual = residuals + j * times;
#pragma omp simd
            for (size_t t = 1; t < times - 1; t++) {
                residual[t] = scale[t] * (x[t] - mean[t] - before[t] * (x[t - 1] - mean[t - 1]) -
                                          (1 - before[t]) * (x[t + 1] - mean[t + 1]));
            }
            for (size_t k = 0; k <= j; k++) {
                double *sums = noise->sums + (j * noise->variables + k) * times;
#pragma omp simd
                for (size_t t = 1; t < times - 1; t++) {
                    sums[t] += residual[t] * residuals[k * times + t];
                }
            }
        }
    }
}

/* The sum of r^power / n. */
static double moment(const double *variances, size_t count, double n, double x, size_t power) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        const double r = variances[i] * x / (1 - variances[i] * x);
        sum += power == 1 ? r : power == 2 ? r * r : r * r * r;
    }
    return sum / n;
}

/* At the least value, the sum of r^2 is n. */
static double edge_of(const double *variances, size_t count, double n) {
    double largest = 0;
    for (size_t i = 0; i < count; i++) {
        largest = fmax(largest, variances[i]);
    }
    if (largest == 0) {
        return 0;
    }
    double x = 0;
    for (int bit = 1; bit <= 40; bit++) {
        const double further = x + ldexp(1 / largest, -bit);
        x = moment(variances, count, n, further, 2) < 1 ? further : x;
    }
    return (1 + moment(variances, count, n, x, 1) +
            tracy_widom * cbrt((1 + moment(variances, count, n, x, 3)) / (n * n))) /
           x;
}

m2_status m2_white_noise_edge(const m2_white_noise *noise, size_t curves, double *edge, m2_error *error) {
    const size_t variables = noise->variables;
    const size_t times = noise->times;
    const double n = (double)m2_max(1, curves - 1);
    double *variances = noise->scratch;
    double *covariance = variances + variables * times;
    m2_status status = M2_OK;
    for (size_t t = 0; status == M2_OK && t < times; t++) {
        const size_t inner = m2_min(m2_max(t, 1), times - 2); /* the ends take their neighbours' noise */
        for (size_t j = 0; j < variables; j++) {
            for (size_t k = 0; k <= j; k++) {
                covariance[j * variables + k] = covariance[k * variables + j] =
                    noise->sums[(j * variables + k) * times + inner] * noise->weights[t] / n;
            }
        }
        status = m2_eigen(covariance, variables, variances + t * variables, error);
    }
    *edge = status == M2_OK ? edge_of(variances, variables * times, n) : NAN;
    return status;
}
