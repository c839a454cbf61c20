#include "latent/plan.h"

#include "base/blas.h"
#include "base/hash.h"

#include <math.h>

/* Below this many columns a group's overhead outweighs its algebra. */
enum { SMALL_GROUP_COLUMNS = 24 };

static void join(size_t *leader, size_t variables, size_t j, size_t k) {
    size_t kept = m2_min(leader[j], leader[k]);
    size_t lost = m2_max(leader[j], leader[k]);
    for (size_t i = 0; kept != lost && i < variables; i++) {
        leader[i] = leader[i] == lost ? kept : leader[i];
    }
}

static size_t members_of(const size_t *leader, size_t variables, size_t j) {
    size_t count = 0;
    for (size_t i = 0; i < variables; i++) {
        count += leader[i] == leader[j];
    }
    return count;
}

m2_groups m2_group_variables(size_t variables, size_t times, const double *tight, m2_arena *arena) {
    m2_groups groups = {.order = M2_NEW(arena, size_t, variables),
                        .start = M2_NEW(arena, size_t, variables + 1),
                        .offset = M2_NEW(arena, size_t, variables + 1)};
    size_t *leader = M2_NEW(arena, size_t, variables);
    for (size_t j = 0; !arena->failed && j < variables; j++) {
        leader[j] = j;
    }
    for (size_t pair = 0; !arena->failed && pair < variables * variables; pair++) {
        if (tight[pair] > 0) {
            join(leader, variables, pair / variables, pair % variables);
        }
    }
    for (size_t j = 1; !arena->failed && j < variables; j++) {
        if ((members_of(leader, variables, j - 1) + members_of(leader, variables, j)) * times <=
            SMALL_GROUP_COLUMNS) {
            join(leader, variables, j - 1, j);
        }
    }
    for (size_t j = 0, placed = 0; !arena->failed && j < variables; j++) {
        for (size_t k = j; k < variables; k++) {
            if (leader[k] == j) {
                groups.order[placed++] = k;
            }
        }
        size_t members = placed - groups.start[groups.count];
        if (members > 0) {
            groups.largest = m2_max(groups.largest, members);
            groups.offset[groups.count + 1] = groups.offset[groups.count] + members * times * members * times;
            groups.start[++groups.count] = placed;
        }
    }
    return groups;
}

void m2_typical_precision(const double *covariance, size_t times, const double *variance, double *precision,
                          double *scratch) {
    const double least = 1e-3;
    const double most = 1e5;
    for (size_t t = 0; t < times; t++) {
        precision[t] = fmax(least, 1 / fmax(variance[t], 1 / most) - 1);
    }
    for (int round = 0; round < 8; round++) {
        for (size_t cell = 0; cell < times * times; cell++) {
            scratch[cell] = covariance[cell] + (cell % (times + 1) ? 0 : 1 / precision[cell / times]);
        }
        if (!m2_invert(scratch, times)) {
            return;
        }
        for (size_t t = 0; t < times; t++) {
            double noise = 1 / precision[t];
            double reached = noise - noise * noise * scratch[t * times + t];
            precision[t] = fmin(most, fmax(least, precision[t] * reached / fmax(variance[t], 1 / most)));
        }
    }
}

/* The largest eigenvalue of a b, by power iteration. */
static double largest_eigenvalue(const double *a, const double *b, size_t size, double *vector,
                                 double *image) {
    for (size_t i = 0; i < size; i++) {
        vector[i] = m2_hash_uniform(m2_hash_mix(0, i)) - 0.5;
    }
    double growth = 1;
    for (int round = 0; round < 20; round++) {
        double length = sqrt(m2_dot(vector, vector, size));
        for (size_t i = 0; i < size; i++) {
            image[i] = m2_dot(b + i * size, vector, size) / length;
        }
        for (size_t i = 0; i < size; i++) {
            vector[i] = m2_dot(a + i * size, image, size);
        }
        growth = sqrt(m2_dot(vector, vector, size));
    }
    return growth;
}

double m2_release_group(double *covariance, size_t size, const double *typical, const double *block,
                        double *scratch) {
    if (!m2_invert(covariance, size)) {
        return 0;
    }
    for (size_t i = 0; i < size; i++) {
        covariance[i * size + i] -= typical[i];
    }
    if (!m2_invert(covariance, size)) {
        return 0;
    }
    /* Over-relaxed Gauss-Seidel converges while steps stay under twice the exact one. */
    return fmin(1, 1.6 / largest_eigenvalue(covariance, block, size, scratch, scratch + size));
}
