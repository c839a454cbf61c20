/* Compresses a covariance L L' to a chain. Entry t is L[t, t] e_t plus what the states carry. Stepping past
 * it adds e_t to the states, and a reflection I - v v' turns last the direction that says least about the
 * later entries f, which is dropped. Z is the states' effect on those entries, whitened by L[f, f]:
 *
 *     c = -L[t, t] inverse(L)[f, t],    Z+ = [Z[f] + c Z[t], c].
 *
 * The direction is the least eigenvector of Z+' Z+, and its eigenvalue is added to the loss. That product is
 * updated and never formed, so a chain costs size^2 k after the factoring. */
#include "latent/chain.h"

#include "base/blas.h"
#include "base/sizes.h"

#include <math.h>
#include <string.h>

/* Each about doubles a sweep's cost. */
static const size_t ladder[] = {2, 4, 6, 8, 12, 16, 24, 32, 48, 64, M2_MOST_STATES};
enum { MOST_SIDE = M2_MOST_STATES + 1 };

typedef struct {
    size_t size, states;
    const double *factor, *inverse; /* a column of L, or of its inverse, in each row */
    double *effect;                 /* Z or, unwhitened, R: a row for each state */
    double *turned;                 /* [effect, new column] v */
    double *gram, *copy;            /* Z+' Z+ */
    double *steps;
} builder;

/* It must be found to rounding: a rough one makes the chain change by far more than its covariance does.
 * Should the solver fail, any unit vector still gives a valid chain and its true loss. */
static void least_direction(builder *b, size_t side, double *v) {
    if (!m2_least_eigenvector(memcpy(b->copy, b->gram, side * side * sizeof *v), side, v)) {
        memset(v, 0, side * sizeof *v);
        v[side - 1] = 1;
    }
}

/* Sets v, reflects `gram` by it, and returns what the last direction then holds. */
static double drop_direction(builder *b, double *v) {
    size_t k = b->states;
    size_t side = k + 1;
    double image[MOST_SIDE];
    least_direction(b, side, v);
    double scale = 1 / sqrt(1 + fabs(v[k]));
    v[k] += copysign(1, v[k]);
    for (size_t i = 0; i < side; i++) {
        v[i] *= scale;
    }
    for (size_t i = 0; i < side; i++) {
        image[i] = m2_dot(b->gram + i * side, v, side);
    }
    double half = m2_dot(image, v, side) / 2;
    for (size_t i = 0; i < side; i++) {
        image[i] -= half * v[i];
    }
    for (size_t i = 0; i < side; i++) {
        for (size_t j = 0; j < side; j++) {
            b->gram[i * side + j] -= v[i] * image[j] + image[i] * v[j];
        }
    }
    return fmax(0, b->gram[k * side + k]);
}

/* Row i of `effect` becomes its part of [effect, weight * column] (I - v v'), from entry `first` on. */
static void reflect(builder *b, size_t first, const double *column, double weight, const double *u,
                    double w) {
    size_t count = b->size - first;
    for (size_t t = 0; t < count; t++) {
        b->turned[t] = weight * w * column[t];
    }
    for (size_t i = 0; i < b->states; i++) {
        m2_add_scaled(b->turned, u[i], b->effect + i * b->size + first, count);
    }
    for (size_t i = 0; i < b->states; i++) {
        m2_add_scaled(b->effect + i * b->size + first, -u[i], b->turned, count);
    }
}

/* From Z' Z to Z+' Z+, and from Z to the first columns of Z+. */
static void step_past(builder *b, size_t t, double d) {
    size_t k = b->states;
    size_t side = k + 1;
    size_t later = b->size - t - 1;
    const double *column = b->inverse + t * b->size + t + 1;
    double square = d * d * m2_dot(column, column, later);
    double z[MOST_SIDE];
    double along[MOST_SIDE];
    for (size_t i = 0; i < k; i++) {
        double *row = b->effect + i * b->size + t;
        z[i] = row[0];
        along[i] = -d * m2_dot(row + 1, column, later);
        m2_add_scaled(row + 1, -d * z[i], column, later);
    }
    for (size_t i = 0; i < k; i++) {
        for (size_t j = 0; j < k; j++) {
            b->gram[i * side + j] += (square - 1) * z[i] * z[j] + (along[i] * z[j] + z[i] * along[j]);
        }
        b->gram[i * side + k] = b->gram[k * side + i] = along[i] + square * z[i];
    }
    b->gram[k * side + k] = square;
}

/* Sets d, w and u, and returns the loss; it gives up once that passes `most`. */
static double choose_reflections(builder *b, double most) {
    size_t k = b->states;
    double loss = 0;
    memset(b->effect, 0, k * b->size * sizeof(double));
    memset(b->gram, 0, (k + 1) * (k + 1) * sizeof(double));
    for (size_t t = 0; t < b->size && loss <= most; t++) {
        double *step = b->steps + t * m2_step_length(k);
        double v[MOST_SIDE];
        step[0] = b->factor[t * b->size + t];
        step_past(b, t, step[0]);
        loss += drop_direction(b, v);
        step[1] = v[k];
        memcpy(step + 2 + k, v, k * sizeof *v);
        reflect(b, t + 1, b->inverse + t * b->size + t + 1, -step[0], v, v[k]);
    }
    return loss;
}

static void find_loadings(builder *b) {
    size_t k = b->states;
    memset(b->effect, 0, k * b->size * sizeof(double));
    for (size_t t = 0; t < b->size; t++) {
        double *step = b->steps + t * m2_step_length(k);
        for (size_t i = 0; i < k; i++) {
            step[2 + i] = b->effect[i * b->size + t];
        }
        reflect(b, t + 1, b->factor + t * b->size + t + 1, 1, step + 2 + k, step[1]);
    }
}

/* Leaves `found` as it is if no rung will do. */
static void climb(builder *b, m2_chain_limits limits, m2_chain *found) {
    for (size_t rung = 0; rung < M2_COUNT(ladder) && ladder[rung] <= limits.most_states; rung++) {
        bool last = rung + 1 == M2_COUNT(ladder) || ladder[rung + 1] > limits.most_states;
        double most = last ? fmax(limits.loss, limits.most_loss) : limits.loss;
        b->states = ladder[rung];
        double loss = choose_reflections(b, most);
        if (loss <= most) {
            find_loadings(b);
            *found = (m2_chain){b->size, b->states, loss, INFINITY};
            for (size_t t = 0; t < b->size; t++) {
                found->least_d = fmin(found->least_d, b->factor[t * b->size + t]);
            }
            return;
        }
    }
}

m2_chain *m2_chain_create(double *covariance, size_t size, m2_chain_limits limits, m2_arena *arena) {
    size_t most = limits.most_states = m2_min(limits.most_states, M2_MOST_STATES);
    m2_arena scratch = {0};
    double *inverse = M2_NEW(&scratch, double, size *size);
    builder b = {.size = size,
                 .factor = covariance,
                 .inverse = inverse,
                 .effect = M2_NEW(&scratch, double, most *size),
                 .turned = M2_NEW(&scratch, double, size),
                 .gram = M2_NEW(&scratch, double, (most + 1) * (most + 1)),
                 .copy = M2_NEW(&scratch, double, (most + 1) * (most + 1)),
                 .steps = M2_NEW(&scratch, double, size *m2_step_length(most))};
    m2_chain found = {.size = size};
    if (!scratch.failed && most >= ladder[0] && m2_cholesky(covariance, size)) {
        m2_invert_factor(memcpy(inverse, covariance, size * size * sizeof *inverse), size);
        climb(&b, limits, &found);
    }
    arena->failed |= scratch.failed;
    m2_chain *chain = arena->failed ? NULL : m2_arena_array(arena, 1, m2_chain_bytes(&found));
    if (chain) {
        *chain = found;
        memcpy(chain->steps, b.steps, m2_chain_bytes(chain) - sizeof *chain);
    }
    m2_arena_free(&scratch);
    return chain;
}

enum { STRIP = 64 }; /* columns whose states stay in the nearest cache */

/* Multiplies one row of a strip by the chain's factor, or by its transpose, and moves the states on. */
static void pass_row(const double *step, size_t k, bool transposed, double *row, size_t count,
                     double (*state)[STRIP]) {
    const double *p = step + 2;
    const double *u = p + k;
    double read[STRIP] = {0};
    double turned[STRIP] = {0};
    for (size_t i = 0; i < k; i++) {
        for (size_t c = 0; c < count; c++) {
            read[c] += p[i] * state[i][c];
            turned[c] += u[i] * state[i][c];
        }
    }
    for (size_t i = 0; i < k; i++) {
        double gain = transposed ? p[i] : -u[i] * step[1];
        for (size_t c = 0; c < count; c++) {
            state[i][c] += gain * row[c] - u[i] * turned[c];
        }
    }
    for (size_t c = 0; c < count; c++) {
        row[c] = step[0] * row[c] + (transposed ? -step[1] * turned[c] : read[c]);
    }
}

void m2_chain_multiply(const m2_chain *chain, double *matrix, size_t columns) {
    size_t k = chain->states;
    double state[M2_MOST_STATES][STRIP];
    for (size_t first = 0; first < columns; first += STRIP) {
        for (int transposed = 1; transposed >= 0; transposed--) {
            memset(state, 0, k * sizeof state[0]);
            for (size_t done = 0; done < chain->size; done++) {
                size_t t = transposed ? chain->size - 1 - done : done;
                pass_row(chain->steps + t * m2_step_length(k), k, transposed, matrix + t * columns + first,
                         m2_min(STRIP, columns - first), state);
            }
        }
    }
}
