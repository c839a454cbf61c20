/* Coordinate descent finds which coordinates are not zero. It crawls when features are correlated, so
 * Cholesky solves on those coordinates finish the work. */
#include "analysis/quadratic.h"

#include "base/blas.h"

enum { MOST_ROUNDS = 50, LEAST_SWEEPS = 4, COORDINATES_PER_SWEEP = 16 };

m2_quadratic m2_quadratic_create(size_t size, m2_arena *arena) {
    return (m2_quadratic){.size = size,
                          .hessian = m2_arena_array(arena, size, size * sizeof(double)),
                          .penalty = M2_NEW(arena, double, size),
                          .point = M2_NEW(arena, double, size),
                          .slope = M2_NEW(arena, double, size),
                          .support = M2_NEW(arena, size_t, size),
                          .factor = m2_arena_array(arena, size, size * sizeof(double)),
                          .direction = M2_NEW(arena, double, size)};
}

static void move_to(m2_quadratic *q, size_t a, double target) {
    double change = target - q->point[a];
    if (change == 0) {
        return;
    }
    const double *row = q->hessian + a * q->size;
#pragma omp simd
    for (size_t b = 0; b < q->size; b++) {
        q->slope[b] += change * row[b];
    }
    q->slope[a] += change * q->damping;
    q->point[a] = target;
}

/* Returns the largest violation that is left. */
static double sweep(m2_quadratic *q) {
    for (size_t a = 0; a < q->size; a++) {
        double curvature = q->hessian[a * q->size + a] + q->damping;
        double pull = curvature * q->point[a] - q->slope[a];
        move_to(q, a, copysign(fmax(fabs(pull) - q->penalty[a], 0), pull) / curvature);
    }
    double worst = 0;
    for (size_t a = 0; a < q->size; a++) {
        worst = fmax(worst, m2_violation(q->point[a], q->slope[a], q->penalty[a]));
    }
    return worst;
}

/* The way to the minimum if zeros stay zero and no sign changes. Returns its length, or 0 on failure. */
static size_t find_direction(m2_quadratic *q) {
    size_t count = 0;
    for (size_t a = 0; a < q->size; a++) {
        if (q->point[a] != 0 || q->penalty[a] == 0) {
            q->direction[count] = -q->slope[a] - copysign(q->penalty[a], q->point[a]);
            q->support[count++] = a;
        }
    }
    for (size_t r = 0; r < count; r++) {
        for (size_t c = 0; c < count; c++) {
            q->factor[r * count + c] = q->hessian[q->support[r] * q->size + q->support[c]];
        }
        q->factor[r * count + r] += q->damping;
    }
    if (count == 0 || !m2_cholesky(q->factor, count)) {
        return 0;
    }
    m2_cholesky_solve(q->factor, count, q->direction, 1);
    return count;
}

/* True if a coordinate reached zero on the way, and so ended the step early. */
static bool step_on_support(m2_quadratic *q) {
    size_t count = find_direction(q);
    size_t blocking = count;
    double length = 1;
    for (size_t r = 0; r < count; r++) {
        size_t a = q->support[r];
        if (q->penalty[a] > 0 && q->point[a] * (q->point[a] + length * q->direction[r]) < 0) {
            length = -q->point[a] / q->direction[r];
            blocking = r;
        }
    }
    for (size_t r = 0; r < count; r++) {
        move_to(q, q->support[r], r == blocking ? 0 : q->point[q->support[r]] + length * q->direction[r]);
    }
    return blocking < count;
}

void m2_quadratic_minimise(m2_quadratic *q, double tolerance) {
    size_t sweeps = LEAST_SWEEPS + q->size / COORDINATES_PER_SWEEP; /* about the cost of one solve */
    for (size_t round = 0; round < MOST_ROUNDS; round++) {
        for (size_t i = 0; i < sweeps; i++) {
            if (sweep(q) <= tolerance) {
                return;
            }
        }
        while (step_on_support(q)) {
        }
    }
}
