/* The paper's non-stationary scenario: V(t) is the sum over l of theta_l f_l(t), where f_l is 1, sin, cos,
 * ... and theta_l has covariance 3 l^-1.8 times a random correlation matrix. */
#include "simulate/process.h"

#include "base/hash.h"

#include <gsl/gsl_linalg.h>
#include <math.h>

enum { FUNCTIONS = 101 };

typedef struct {
    double *basis; /* FUNCTIONS x times, with the standard deviation folded in */
    double *
        matrices; /* FUNCTIONS of J x J: a correlation above the diagonal, its Cholesky factor on and below */
} expansion;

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

static bool factor_inverse(size_t size, double *matrix) {
    gsl_matrix_view view = gsl_matrix_view_array(matrix, size, size);
    if (gsl_linalg_cholesky_decomp1(&view.matrix) != 0 || gsl_linalg_cholesky_invert(&view.matrix) != 0) {
        return false;
    }
    rescale_to_correlation(size, matrix);
    return gsl_linalg_cholesky_decomp1(&view.matrix) == 0;
}

static void covariance(const m2_process *process, size_t column, m2_range variables, double *row) {
    const expansion *parts = process->state;
    size_t size = process->design.variables;
    size_t times = process->design.times;
    size_t j = column / times;
    for (size_t i = 0; i < m2_length(variables) * times; i++) {
        row[i] = 0;
    }
    for (size_t l = 0; l < FUNCTIONS; l++) {
        const double *matrix = parts->matrices + l * size * size;
        const double *basis = parts->basis + l * times;
        double here = basis[column % times];
        for (size_t k = variables.begin; k < variables.end; k++) {
            double correlation = j == k ? 1 : matrix[m2_min(j, k) * size + m2_max(j, k)];
            double *block = row + (k - variables.begin) * times;
            for (size_t t = 0; t < times; t++) {
                block[t] += correlation * (here * basis[t]);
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
            const double *factor = parts->matrices + (l * size + j) * size;
            m2_lanes coefficient = {0};
            for (size_t k = 0; k <= j; k++) {
                coefficient += factor[k] * scratch[k];
            }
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
    double *basis = M2_NEW(arena, double, times *FUNCTIONS);
    double *matrices = M2_NEW(arena, double, size *size *FUNCTIONS);
    m2_status status = m2_arena_status(arena, error);
    if (status != M2_OK) {
        return status;
    }
    uint64_t key = m2_hash_mix(process->design.seed, M2_PARAMETER_STREAM);
    for (size_t l = 0; l < FUNCTIONS; l++) {
        for (size_t t = 0; t < times; t++) {
            basis[l * times + t] = basis_value(l, m2_grid_time(t, times));
        }
        draw_precision(m2_hash_mix(key, l), size, matrices + l * size * size);
        if (!factor_inverse(size, matrices + l * size * size)) {
            return m2_fail(error, "the scenario's precision matrix could not be inverted");
        }
    }
    *parts = (expansion){basis, matrices};
    process->state = parts;
    process->covariance = covariance;
    process->draw = draw;
    process->scratch_count = size;
    return M2_OK;
}
