/* C + sum of max(0, floor - lambda) v v' over the eigenpairs (lambda, v) of C, rescaled. */
#include "surfaces/floor.h"

#include "base/arena.h"
#include "base/blas.h"

#include <math.h>
#include <string.h>

m2_status m2_floor_eigenvalues(double *matrix, size_t size, double floor, double *least, m2_error *error) {
    m2_arena arena = {0};
    double *vectors = M2_NEW(&arena, double, size *size);
    double *values = M2_NEW(&arena, double, size);
    m2_status status = m2_arena_status(&arena, error);
    if (status == M2_OK) {
        memcpy(vectors, matrix, size * size * sizeof *matrix);
        status = m2_eigen(vectors, size, values, error);
    }
    if (status == M2_OK) {
        *least = values[size - 1];
        for (size_t cell = 0; cell < size * size; cell++) {
            vectors[cell] *= sqrt(fmax(0, floor - values[cell / size]));
        }
        m2_multiply(size, size, size, m2_transposed(vectors, size), m2_plain(vectors, size), 1, matrix, size);
        for (size_t i = 0; i < size; i++) {
            values[i] = 1 / sqrt(matrix[i * size + i]);
            matrix[i * size + i] = 1;
            for (size_t k = 0; k < i; k++) {
                matrix[i * size + k] = matrix[k * size + i] = matrix[i * size + k] * values[i] * values[k];
            }
        }
    }
    m2_arena_free(&arena);
    return status;
}
