/* Solves with a chain plus one curve's noises, for a column y in each lane. With a frozen sweep's gains,
 *
 *     forward    w = y - p' z,          z <- A z + g w,
 *     backward   h = w / S - g' r,      r <- A r + p h. */
#ifndef M2_LATENT_SWEEP_SOLVE_H
#define M2_LATENT_SWEEP_SOLVE_H

#include "latent/sweep_vector.h"

enum { TOGETHER = M2_SOLVED_TOGETHER, PER_PACK = M2_PACK / WIDTH };

/* Some registers' worth of columns, from the `first`. The states' products with the vectors of the next
 * step are found as the states are. */
typedef struct {
    vec (*state)[TOGETHER];
    vec read[TOGETHER], turned[TOGETHER];
    size_t first, count;
} strip;

KERNEL vec load_column(const m2_pack *row, size_t place) {
    return load(row + place / PER_PACK, place % PER_PACK * WIDTH);
}

KERNEL void add_to(m2_pack *pack, size_t lane, vec value) {
    store(pack, lane, load(pack, lane) + value);
}

KERNEL void clear_strip(strip *s, size_t k) {
    for (size_t c = 0; c < s->count; c++) {
        s->read[c] = s->turned[c] = all(0);
        for (size_t i = 0; i < k; i++) {
            s->state[i][c] = all(0);
        }
    }
}

/* Moves the states by `input` at entry t, and reads them for entry `next`. */
KERNEL void step_strip(strip *s, const m2_chain *chain, size_t k, const m2_solve *solve, size_t t,
                       size_t next, const vec *input, bool forward) {
    const double *p = chain->steps + t * m2_step_length(k) + 2;
    const double *next_p = chain->steps + next * m2_step_length(k) + 2;
    const m2_pack *g = solve->gains + (forward ? t : next) * m2_gain_length(k);
    vec read[TOGETHER] = {0};
    vec turned[TOGETHER] = {0};
    for (size_t i = 0; i < k; i++) {
        vec gain = all(forward ? g[i].lane[solve->curve] : p[i]);
        vec reader = all(forward ? next_p[i] : g[i].lane[solve->curve]);
        vec u = all(p[k + i]);
        vec next_u = all(next_p[k + i]);
#pragma GCC unroll 4
        for (size_t c = 0; c < s->count; c++) {
            vec state = s->state[i][c] - u * s->turned[c] + gain * input[c];
            s->state[i][c] = state;
            read[c] += reader * state;
            turned[c] += next_u * state;
        }
    }
#pragma GCC unroll 4
    for (size_t c = 0; c < s->count; c++) {
        s->read[c] = read[c];
        s->turned[c] = turned[c];
    }
}

KERNEL void total_row(const strip *s, const m2_chain *chain, const m2_solve *solve, size_t t, const vec *h) {
    const vec *later = (const vec *)solve->scratch + (t + solve->lag) * TOGETHER;
    bool paired = solve->products && t + solve->lag < chain->size;
    vec squares = all(0);
    vec products = all(0);
#pragma GCC unroll 4
    for (size_t c = 0; c < s->count; c++) {
        size_t place = s->first + c;
        if (solve->sums) {
            add_to(solve->sums + t * solve->width + place / PER_PACK, place % PER_PACK * WIDTH, h[c]);
        }
        squares += h[c] * h[c];
        if (paired) {
            products += h[c] * later[c];
        }
    }
    if (solve->squares) {
        add_to(solve->squares + t, 0, squares);
    }
    if (paired) {
        add_to(solve->products + t, 0, products);
    }
}

KERNEL void solve_strip(const m2_chain *chain, size_t k, const m2_solve *solve, size_t first, size_t count) {
    vec state[M2_MOST_STATES][TOGETHER];
    strip s = {.state = state, .first = first, .count = count};
    vec input[TOGETHER];
    clear_strip(&s, k);
    for (size_t t = 0; t < chain->size; t++) {
        vec *kept = (vec *)solve->scratch + t * TOGETHER;
#pragma GCC unroll 4
        for (size_t c = 0; c < count; c++) {
            kept[c] = input[c] = load_column(solve->matrix + t * solve->width, first + c) - s.read[c];
        }
        step_strip(&s, chain, k, solve, t, t + 1 < chain->size ? t + 1 : t, input, true);
    }
    clear_strip(&s, k);
    for (size_t t = chain->size; t-- > 0;) {
        vec *kept = (vec *)solve->scratch + t * TOGETHER;
        vec inverse = all(solve->gains[t * m2_gain_length(k) + k].lane[solve->curve]);
#pragma GCC unroll 4
        for (size_t c = 0; c < count; c++) {
            kept[c] = input[c] = kept[c] * inverse - s.read[c];
        }
        total_row(&s, chain, solve, t, input);
        step_strip(&s, chain, k, solve, t, t > 0 ? t - 1 : t, input, false);
    }
}

KERNEL void solve_matrix(const m2_chain *chain, const m2_solve *solve) {
    size_t registers = solve->width * PER_PACK;
    for (size_t first = 0; first < registers; first += TOGETHER) {
        size_t left = registers - first;
        if (left == 1) {
            solve_strip(chain, chain->states, solve, first, 1);
        } else if (left == 2) {
            solve_strip(chain, chain->states, solve, first, 2);
        } else if (left == 3) {
            solve_strip(chain, chain->states, solve, first, 3);
        } else {
            solve_strip(chain, chain->states, solve, first, TOGETHER);
        }
    }
}

#endif
