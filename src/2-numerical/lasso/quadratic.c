/* Coordinate descent finds which coordinates are not zero. It crawls when features are correlated, so
 * Cholesky solves on those coordinates finish the work. */
#include "lasso/quadratic.h"

#include "base/blas.h"

#include <string.h>

enum { MOST_ROUNDS = 50, LEAST_SWEEPS = 4, COORDINATES_PER_SWEEP = 64 };

m2_quadratic m2_quadratic_create(size_t size, m2_arena *arena) {
    return (m2_quadratic){.size = size,
                          .hessian = m2_arena_array(arena, size, size * sizeof(double)),
                          .penalty = M2_NEW(arena, double, size),
                          .point = M2_NEW(arena, double, size),
                          .slope = M2_NEW(arena, double, size),
                          .support = M2_NEW(arena, size_t, size),
                          .factor = m2_arena_array(arena, size, size * sizeof(double)),
                          .pull = M2_NEW(arena, double, size),
                          .direction = M2_NEW(arena, double, size),
                          .target = M2_NEW(arena, double, size)};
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

/* Lists the coordinates that are not held at zero and factors their Hessian. Returns how many; 0 on failure.
 */
static size_t factor_support(m2_quadratic *q) {
    size_t count = 0;
    for (size_t a = 0; a < q->size; a++) {
        q->support[count] = a;
        count += q->point[a] != 0 || q->penalty[a] == 0;
    }
    for (size_t r = 0; r < count; r++) {
        for (size_t c = r; c < count; c++) {
            q->factor[r * count + c] = q->hessian[q->support[r] * q->size + q->support[c]];
        }
        q->factor[r * count + r] += q->damping;
    }
    return count > 0 && m2_cholesky(q->factor, count) ? count : 0;
}

/* Takes one column out of the upper triangular factor, and mends the triangle with Givens rotations. */
static void leave_support(m2_quadratic *q, size_t count, size_t leaving) {
    size_t left = count - 1;
    size_t later = left - leaving;
    memmove(q->support + leaving, q->support + leaving + 1, later * sizeof *q->support);
    for (size_t r = 0; r < count; r++) {
        memmove(q->factor + r * left, q->factor + r * count, leaving * sizeof *q->factor);
        memmove(q->factor + r * left + leaving, q->factor + r * count + leaving + 1,
                later * sizeof *q->factor);
    }
    for (size_t r = leaving; r < left; r++) {
        double *upper = q->factor + r * left;
        double *lower = upper + left;
        double norm = hypot(upper[r], lower[r]);
        double cosine = upper[r] / norm;
        double sine = lower[r] / norm;
#pragma omp simd
        for (size_t c = r; c < left; c++) {
            double above = upper[c];
            upper[c] = cosine * above + sine * lower[c];
            lower[c] = cosine * lower[c] - sine * above;
        }
    }
}

/* Heads for the minimum at which no sign changes. Returns the coordinate that reached zero on the way and so
 * ended the step, or `count`. */
static size_t step_on_support(m2_quadratic *q, size_t count) {
    memcpy(q->direction, q->pull, count * sizeof *q->pull);
    m2_cholesky_solve(q->factor, count, q->direction, 1);
    size_t blocking = count;
    double length = 1;
    for (size_t r = 0; r < count; r++) {
        size_t a = q->support[r];
        if (q->penalty[a] > 0 && q->point[a] * (q->target[a] + length * q->direction[r]) < 0) {
            length = fabs(q->target[a] / q->direction[r]);
            blocking = r;
        }
    }
    for (size_t r = 0; r < count; r++) {
        q->target[q->support[r]] = r == blocking ? 0 : q->target[q->support[r]] + length * q->direction[r];
        q->pull[r] *= 1 - length;
    }
    return blocking;
}

static void minimise_on_support(m2_quadratic *q) {
    size_t count = factor_support(q);
    memcpy(q->target, q->point, q->size * sizeof *q->point);
    for (size_t r = 0; r < count; r++) {
        size_t a = q->support[r];
        q->pull[r] = -q->slope[a] - copysign(q->penalty[a], q->point[a]);
    }
    for (; count > 0; count--) {
        size_t blocking = step_on_support(q, count);
        if (blocking == count) {
            break;
        }
        leave_support(q, count, blocking);
        memmove(q->pull + blocking, q->pull + blocking + 1, (count - 1 - blocking) * sizeof *q->pull);
    }
    for (size_t a = 0; a < q->size; a++) {
        move_to(q, a, q->target[a]);
    }
}

void m2_quadratic_minimise(m2_quadratic *q, double tolerance) {
    size_t sweeps = LEAST_SWEEPS + q->size / COORDINATES_PER_SWEEP; /* about the cost of one solve */
    for (size_t round = 0; round < MOST_ROUNDS; round++) {
        for (size_t i = 0; i < sweeps; i++) {
            if (sweep(q) <= tolerance) {
                return;
            }
        }
        minimise_on_support(q);
    }
}
