/* With W the quadrature weights and (lambda, v) the eigenpairs of W^1/2 C W^1/2, an eigenfunction is
 * phi = W^-1/2 v, and a curve's score is phi' W (x - mean). */
#include "components/components.h"

#include "base/blas.h"
#include "components/covariance.h"

#include <math.h>

void m2_quadrature_weights(const double *grid, size_t times, bool binned, double *weights) {
    for (size_t t = 0; t < times; t++) {
        weights[t] = binned || times == 1 ? 1 / (double)times
                                          : (grid[m2_min(t + 1, times - 1)] - grid[t ? t - 1 : 0]) /
                                                (2 * (grid[times - 1] - grid[0]));
    }
}

m2_components m2_components_keep(const double *eigenvalues, size_t available, m2_truncation truncation,
                                 size_t size, m2_arena *arena) {
    double total = 0;
    size_t rank = 1;
    for (size_t i = 0; i < available; i++) {
        total += fmax(eigenvalues[i], 0);
        rank = eigenvalues[i] > M2_NULL_EIGENVALUE * eigenvalues[0] ? i + 1 : rank;
    }
    size_t count = m2_min(truncation.count, rank);
    for (double sum = 0;
         truncation.count == 0 && count < rank && (count == 0 || sum < truncation.explained * total);) {
        sum += eigenvalues[count++];
    }
    m2_components kept = {count,
                          size,
                          M2_NEW(arena, double, count),
                          M2_NEW(arena, double, count),
                          M2_NEW(arena, double, count *size),
                          M2_NEW(arena, double, size)};
    for (size_t i = 0; !arena->failed && i < count; i++) {
        kept.eigenvalues[i] = fmax(eigenvalues[i], 0);
        kept.explained[i] = total > 0 ? kept.eigenvalues[i] / total : 0;
    }
    return kept;
}

/* A symmetric kernel has functions whose extremes tie. The first wins, and is made the largest by a hair. */
void m2_orient(double *vector, size_t size) {
    double largest = 0;
    for (size_t i = 0; i < size; i++) {
        largest = fmax(largest, fabs(vector[i]));
    }
    size_t first = 0;
    while (fabs(vector[first]) < largest * (1 - 1e-10)) {
        first++;
    }
    double sign = vector[first] < 0 ? -1 : 1;
    for (size_t i = 0; i < size; i++) {
        vector[i] *= sign;
    }
    vector[first] = largest;
}

void m2_components_unweigh(m2_components *components, const double *weights, size_t times) {
    for (size_t l = 0; l < components->count; l++) {
        double *function = components->functions + l * components->size;
        double length = sqrt(m2_dot(function, function, components->size));
        for (size_t i = 0; i < components->size; i++) {
            /* Curves that do not vary at all have no direction, and get a flat one. */
            function[i] = length > 0 ? function[i] / (length * sqrt(weights[i % times]))
                                     : sqrt((double)times / (double)components->size);
        }
        m2_orient(function, components->size);
    }
}

m2_status m2_kernel_eigenfunctions(double *kernel, const double *weights, size_t times, double *eigenvalues,
                                   m2_error *error) {
    for (size_t cell = 0; cell < times * times; cell++) {
        kernel[cell] *= sqrt(weights[cell / times] * weights[cell % times]);
    }
    m2_status status = m2_eigen(kernel, times, eigenvalues, error);
    if (status == M2_OK) {
        m2_components_unweigh(&(m2_components){.count = times, .size = times, .functions = kernel}, weights,
                              times);
    }
    return status;
}

m2_status m2_components_score(const m2_components *components, const double *mean, const double *weights,
                              size_t times, const double *curves, size_t stride, size_t count, double *scores,
                              m2_error *error) {
    const size_t strip = m2_min(M2_CURVE_STRIP, count);
    size_t size = components->size;
    m2_arena arena = {0};
    double *centred = M2_NEW(&arena, double, strip *size);
    m2_status status = m2_arena_status(&arena, error);
    for (size_t first = 0; status == M2_OK && first < count; first += strip) {
        size_t rows = m2_min(strip, count - first);
        for (size_t row = 0; row < rows; row++) {
            const double *curve = curves + (first + row) * stride;
            for (size_t start = 0; start < size; start += times) {
                for (size_t t = 0; t < times; t++) {
                    centred[row * size + start + t] = (curve[start + t] - mean[start + t]) * weights[t];
                }
            }
        }
        m2_multiply(rows, components->count, size, m2_plain(centred, size),
                    m2_transposed(components->functions, size), 0, scores + first * components->count,
                    components->count);
    }
    m2_arena_free(&arena);
    return status;
}
