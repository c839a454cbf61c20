/* With B = inverse(C + N) for the typical noises N, group g has the covariance K = inverse(B[g, g]) - N[g]
 * given the other groups' readings, and the weights I[g] - (N[g] + K) B[g], in which K is as its chain has
 * it. */
#include "latent/groups.h"

#include "base/blas.h"
#include "base/hash.h"

#include <math.h>

/* Below this many columns a group would leave much of the kernels' 16 rows of weights empty. */
enum { SMALL_GROUP_COLUMNS = 24 };

/* Readings that say next to nothing, and next to everything, of a variable with unit variance. */
static const double least_precision = 1e-3, most_precision = 1e5;
/* Each rescales a precision by how far its variance is off; the variances themselves come from a small
 * sample. */
enum { TYPICAL_ROUNDS = 8 };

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

m2_groups m2_group_variables(const size_t *name, size_t variables, size_t times, const double *tight,
                             m2_arena *arena) {
    size_t *order = M2_NEW(arena, size_t, variables);
    m2_groups groups = {.order = order, .start = M2_NEW(arena, size_t, variables + 1)};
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
                order[placed++] = name[k];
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
    for (size_t t = 0; t < times; t++) {
        precision[t] = fmax(least_precision, 1 / fmax(variance[t], 1 / most_precision) - 1);
    }
    for (int round = 0; round < TYPICAL_ROUNDS; round++) {
        for (size_t cell = 0; cell < times * times; cell++) {
            scratch[cell] = covariance[cell] + (cell % (times + 1) ? 0 : 1 / precision[cell / times]);
        }
        if (!m2_invert(scratch, times)) {
            return;
        }
        for (size_t t = 0; t < times; t++) {
            double noise = 1 / precision[t];
            double reached = noise - noise * noise * scratch[t * times + t];
            precision[t] =
                fmin(most_precision,
                     fmax(least_precision, precision[t] * reached / fmax(variance[t], 1 / most_precision)));
        }
    }
}

double m2_typical_noise(double precision) {
    return fmax(0, 1 / precision - 10 / most_precision);
}

bool m2_release_group(double *covariance, size_t size, const double *noise) {
    if (!m2_invert(covariance, size)) {
        return false;
    }
    for (size_t i = 0; i < size; i++) {
        covariance[i * size + i] -= noise[i];
    }
    return true;
}

static void subtract_rows(const m2_latent_part *part, const m2_group *group, const double *rows,
                          const double *scale, m2_pack *weights) {
    const double negligible = 1e-12; /* products of less would be subnormal in single precision, and slow */
    size_t size = group->chain->size;
    size_t columns = part->size;
    for (size_t first = 0; first < size; first += M2_PACK, weights += columns) {
        for (size_t k = 0; k < columns; k++) {
            for (size_t i = first; i < m2_min(size, first + M2_PACK); i++) {
                double weight = (scale ? scale[i] : 1) * rows[i * columns + part->chain_column[k]];
                weights[k].lane[i - first] -= fabs(weight) < negligible ? 0 : (float)weight;
            }
        }
    }
}

void m2_weigh_group(const m2_latent_part *part, const m2_group *group, double *rows, m2_pack *weights) {
    for (size_t i = 0; i < group->chain->size; i++) {
        weights[i / M2_PACK * part->size + group->first + i].lane[i % M2_PACK] = 1;
    }
    subtract_rows(part, group, rows, part->typical_noise + group->first, weights);
    m2_chain_multiply(group->chain, rows, part->size);
    subtract_rows(part, group, rows, NULL, weights);
}
