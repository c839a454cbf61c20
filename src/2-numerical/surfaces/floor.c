/* C + sum of max(0, floor - lambda) v v' over the eigenpairs (lambda, v) of C, rescaled. */
#include "surfaces/floor.h"

#include "base/arena.h"
#include "base/blas.h"

#include <math.h>
#include <string.h>

void m2_floor_by_spectrum(double *matrix, size_t size, const double *vectors, const double *values,
                          double floor, double *scratch) {
    size_t low = 0;
    for (; low < size && values[size - 1 - low] < floor; low++) {
        double scale = sqrt(floor - values[size - 1 - low]);
        for (size_t i = 0; i < size; i++) {
            scratch[low * size + i] = scale * vectors[(size - 1 - low) * size + i];
        }
    }
    m2_multiply(size, size, low, m2_transposed(scratch, size), m2_plain(scratch, size), 1, matrix, size);
    for (size_t i = 0; i < size; i++) {
        scratch[i] = 1 / sqrt(matrix[i * size + i]);
        matrix[i * size + i] = 1;
        for (size_t k = 0; k < i; k++) {
            matrix[i * size + k] = matrix[k * size + i] = matrix[i * size + k] * scratch[i] * scratch[k];
        }
    }
}

m2_status m2_floor_eigenvalues(double *matrix, size_t size, double floor, double *least, m2_error *error) {
    m2_arena arena = {0};
    double *vectors = M2_NEW(&arena, double, size *size);
    double *scratch = M2_NEW(&arena, double, size *size);
    double *values = M2_NEW(&arena, double, size);
    m2_status status = m2_arena_status(&arena, error);
    if (status == M2_OK) {
        memcpy(vectors, matrix, size * size * sizeof *matrix);
        status = m2_eigen(vectors, size, values, error);
    }
    if (status == M2_OK) {
        *least = values[size - 1];
        m2_floor_by_spectrum(matrix, size, vectors, values, floor, scratch);
    }
    m2_arena_free(&arena);
    return status;
}
