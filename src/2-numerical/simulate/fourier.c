/* The paper's non-stationary scenario: V(t) is the sum over l of theta_l f_l(t), where f_l is 1, sin, cos,
 * ... and theta_l has covariance 3 l^-1.8 times a random correlation matrix. */
#include "simulate/process.h"

#include "base/blas.h"
#include "base/hash.h"

#include <math.h>

enum { FUNCTIONS = 101 };

typedef struct {
    double *basis;        /* FUNCTIONS x times, with the standard deviation folded in */
    double *correlations; /* pairs of variables x FUNCTIONS */
    double *factors;      /* FUNCTIONS x pairs of variables: the correlations' lower Cholesky factors */
} expansion;

/* The place of (j, k) in a packed lower triangle. */
static size_t pair(size_t j, size_t k) {
    size_t row = m2_max(j, k);
    return row * (row + 1) / 2 + m2_min(j, k);
}

static double basis_value(size_t l, double time) {
    size_t frequency = (l + 1) / 2;
    double angle = 2 * M_PI * (double)frequency * time;
    double wave = l % 2 ? sin(angle) : cos(angle);
    return sqrt(3 * pow((double)l + 1, -1.8)) * (l == 0 ? 1 : M_SQRT2 * wave);
}

/* After Peng, Wang, Zhou and Zhu (2009), on the complete graph. It is always positive definite. */
static void draw_precision(uint64_t key, size_t size, double *matrix) {
    for (size_t j = 0; j < size; j++) {
        double *row = matrix + j * size;
        double total = 0;
        for (size_t k = 0; k < size; k++) {
            double centred = m2_hash_uniform(m2_hash_mix(key, j * size + k)) - 0.5;
            row[k] = j == k ? 0 : centred + copysign(0.5, centred);
            total += fabs(row[k]);
        }
        for (size_t k = 0; k < size; k++) {
            row[k] = j == k ? 1 : row[k] / (1.5 * total);
        }
    }
    for (size_t j = 0; j < size; j++) {
        for (size_t k = 0; k < j; k++) {
            matrix[j * size + k] = matrix[k * size + j] = (matrix[j * size + k] + matrix[k * size + j]) / 2;
        }
    }
}

static void rescale_to_correlation(size_t size, double *matrix) {
    for (size_t j = 0; j < size; j++) {
        for (size_t k = 0; k < j; k++) {
            matrix[j * size + k] /= sqrt(matrix[j * size + j] * matrix[k * size + k]);
            matrix[k * size + j] = matrix[j * size + k];
        }
    }
    for (size_t j = 0; j < size; j++) {
        matrix[j * size + j] = 1;
    }
}

/* Turns a precision matrix into the correlation and the factor of function `l`. */
static bool take_precision(size_t size, double *matrix, size_t l, const expansion *parts) {
    if (!m2_invert(matrix, size)) {
        return false;
    }
    rescale_to_correlation(size, matrix);
    for (size_t j = 0; j < size; j++) {
        for (size_t k = 0; k <= j; k++) {
            parts->correlations[pair(j, k) * FUNCTIONS + l] = matrix[j * size + k];
        }
    }
    bool factored = m2_cholesky(matrix, size);
    for (size_t j = 0; j < size; j++) {
        for (size_t k = 0; k <= j; k++) {
            parts->factors[l * pair(size, 0) + pair(j, k)] = matrix[k * size + j];
        }
    }
    return factored;
}

/* Several times at once. Every entry is summed in one order, so the matrix is exactly symmetric. */
static void covariance(const m2_process *process, size_t column, m2_range variables, double *row) {
    const expansion *parts = process->state;
    size_t times = process->design.times;
    for (size_t first = 0; first < times; first += M2_LANES) {
        size_t count = m2_min(M2_LANES, times - first);
        m2_lanes products[FUNCTIONS] = {{0}};
        for (size_t l = 0; l < FUNCTIONS; l++) {
            for (size_t t = 0; t < count; t++) {
                products[l][t] =
                    parts->basis[l * times + column % times] * parts->basis[l * times + first + t];
            }
        }
        for (size_t k = variables.begin; k < variables.end; k++) {
            m2_lanes sums;
            m2_lanes_combine(parts->correlations + pair(column / times, k) * FUNCTIONS, products, FUNCTIONS,
                             &sums);
            for (size_t t = 0; t < count; t++) {
                row[(k - variables.begin) * times + first + t] = sums[t];
            }
        }
    }
}

static void draw(const m2_process *process, m2_noise *noise, m2_lanes *curves, m2_lanes *scratch) {
    const expansion *parts = process->state;
    size_t size = process->design.variables;
    size_t times = process->design.times;
    for (size_t l = 0; l < FUNCTIONS; l++) {
        m2_noise_fill(noise, size, scratch);
        for (size_t j = 0; j < size; j++) {
            m2_lanes coefficient;
            m2_lanes_combine(parts->factors + l * pair(size, 0) + pair(j, 0), scratch, j + 1, &coefficient);
            for (size_t t = 0; t < times; t++) {
                curves[j * times + t] += parts->basis[l * times + t] * coefficient;
            }
        }
    }
}

m2_status m2_build_fourier(m2_process *process, m2_arena *arena, m2_error *error) {
    size_t size = process->design.variables;
    size_t times = process->design.times;
    expansion *parts = M2_NEW(arena, expansion, 1);
    expansion made = {M2_NEW(arena, double, FUNCTIONS *times),
                      M2_NEW(arena, double, pair(size, 0) * FUNCTIONS),
                      M2_NEW(arena, double, pair(size, 0) * FUNCTIONS)};
    double *matrix = M2_NEW(arena, double, size *size);
    m2_status status = m2_arena_status(arena, error);
    if (status != M2_OK) {
        return status;
    }
    uint64_t key = m2_hash_mix(process->design.seed, M2_PARAMETER_STREAM);
    for (size_t l = 0; l < FUNCTIONS; l++) {
        for (size_t t = 0; t < times; t++) {
            made.basis[l * times + t] = basis_value(l, m2_grid_time(t, times));
        }
        draw_precision(m2_hash_mix(key, l), size, matrix);
        if (!take_precision(size, matrix, l, &made)) {
            return m2_fail(error, "the scenario's precision matrix could not be inverted");
        }
    }
    *parts = made;
    process->state = parts;
    process->covariance = covariance;
    process->draw = draw;
    process->scratch_count = size;
    return M2_OK;
}
