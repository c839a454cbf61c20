/* With Q the precision matrix and T the diagonal of typical sites' precisions, group g has the covariance
 *
 *     K = inverse(inverse(inverse(Q + T)[g, g]) - T[g]),
 *
 * and the weights I[g] - K Q[g], in which K is as its chain has it. */
#include "latent/groups.h"

#include "base/blas.h"
#include "base/hash.h"

#include <math.h>

/* Below this many columns a group would leave much of the kernels' 16 rows of weights empty. */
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
                        .start = M2_NEW(arena, size_t, variables + 1)};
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

bool m2_release_group(double *covariance, size_t size, const double *typical) {
    if (!m2_invert(covariance, size)) {
        return false;
    }
    for (size_t i = 0; i < size; i++) {
        covariance[i * size + i] -= typical[i];
    }
    return m2_invert(covariance, size);
}

/* Of the group's own columns of `rows`, by power iteration. */
static double largest_eigenvalue(const double *rows, size_t columns, const size_t *own, size_t size,
                                 double *vector, double *image) {
    const int rounds = 20; /* they come within about 5%, and the relaxation leaves 20% */
    double growth = 1;
    for (size_t i = 0; i < size; i++) {
        image[i] = m2_hash_uniform(m2_hash_mix(0, i)) - 0.5;
    }
    for (int round = 0; round < rounds; round++) {
        for (size_t i = 0; i < size; i++) {
            vector[i] = image[i] / growth;
        }
        for (size_t i = 0; i < size; i++) {
            double sum = 0;
#pragma omp simd reduction(+ : sum)
            for (size_t k = 0; k < size; k++) {
                sum += rows[i * columns + own[k]] * vector[k];
            }
            image[i] = sum;
        }
        growth = sqrt(m2_dot(image, image, size));
    }
    return growth;
}

double m2_weigh_group(const m2_latent_part *part, const m2_group *group, double *precision, m2_pack *weights,
                      double *scratch) {
    const double negligible = 1e-12; /* products of less would be subnormal in single precision, and slow */
    size_t size = group->chain->size;
    size_t columns = part->size;
    m2_chain_multiply(group->chain, precision, columns);
    for (size_t first = 0; first < size; first += M2_PACK, weights += columns) {
        for (size_t k = 0; k < columns; k++) {
            for (size_t i = first; i < m2_min(size, first + M2_PACK); i++) {
                double weight = (k == group->first + i) - precision[i * columns + part->chain_column[k]];
                weights[k].lane[i - first] = fabs(weight) < negligible ? 0 : (float)weight;
            }
        }
    }
    /* Over-relaxed Gauss-Seidel converges while steps stay under twice the exact one. */
    return fmin(1, 1.6 / largest_eigenvalue(precision, columns, part->chain_column + group->first, size,
                                            scratch, scratch + size));
}
