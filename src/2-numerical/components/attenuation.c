/* A variable's data say about as much as readings with white noise v would, so a score of variance s keeps
 *
 *     a = s / (s + v),    where v makes the sum of s (1 - a) over components equal the variance that is lost.
 *
 * If the errors of two variables overlap by k, their predicted scores' correlation is g times the true one:
 *
 *     g = sqrt(a a') + k sqrt((1 - a) (1 - a')). */
#include "components/attenuation.h"

#include "base/arena.h"
#include "base/blas.h"
#include "surfaces/floor.h"

#include <math.h>
#include <string.h>

static double kept_share(double variance, double noise) {
    return variance > 0 ? variance / (variance + noise) : 0;
}

void m2_reliabilities(const double *variance, size_t components, double lost, double *reliability) {
    /* Bisection on the noise's logarithm, between all but none and all but everything, to rounding. */
    double low = -50;
    double high = 50;
    for (int step = 0; step < 56; step++) {
        double noise = exp((low + high) / 2);
        double sum = 0;
        for (size_t l = 0; l < components; l++) {
            reliability[l] = kept_share(variance[l], noise);
            sum += noise * reliability[l];
        }
        *(sum < lost ? &low : &high) = (low + high) / 2;
    }
}

/* Dividing by g would magnify the noise 1 / sqrt(n) without limit. This is the mean given a prior SD of a
 * half, scaled to leave a correlation alone at g = 1. */
static double true_correlation(double predicted, double gain, double curves) {
    const double prior_precision = 4;
    double value = predicted * gain * (curves + prior_precision) / (curves * gain * gain + prior_precision);
    return fmax(-1, fmin(1, value));
}

static void find_correlations(const m2_attenuation *a, const double *covariance, double *correlation) {
    size_t size = a->variables;
    for (size_t j = 0; j < size; j++) {
        correlation[j * size + j] = 1;
        for (size_t k = 0; k < j; k++) {
            double first = a->reliability[j * a->stride];
            double second = a->reliability[k * a->stride];
            double gain = sqrt(first * second) + a->overlap[j * size + k] * sqrt((1 - first) * (1 - second));
            /* The small term makes it 0 for scores that vary by rounding alone. */
            double scale = sqrt(covariance[j * size + j] * covariance[k * size + k]) + 1e-14;
            correlation[j * size + k] = correlation[k * size + j] =
                true_correlation(covariance[j * size + k] / scale, gain, a->curves);
        }
    }
}

m2_status m2_disattenuate(const m2_attenuation *attenuation, double *covariance, m2_error *error) {
    size_t size = attenuation->variables;
    m2_arena arena = {0};
    double *correlation = M2_NEW(&arena, double, size *size);
    m2_status status = m2_arena_status(&arena, error);
    if (status == M2_OK) {
        double least = 0;
        find_correlations(attenuation, covariance, correlation);
        bool definite = m2_cholesky(memcpy(covariance, correlation, size * size * sizeof(double)), size);
        status = definite ? M2_OK : m2_floor_eigenvalues(correlation, size, 0, &least, error);
    }
    for (size_t i = 0; status == M2_OK && i < size * size; i++) {
        covariance[i] = correlation[i] * sqrt(attenuation->variance[i / size * attenuation->stride] *
                                              attenuation->variance[i % size * attenuation->stride]);
    }
    m2_arena_free(&arena);
    return status;
}
