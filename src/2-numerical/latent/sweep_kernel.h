/* A sweep of expectation propagation on a chain, with A = I - u u'. Sites have reading y and noise n.
 *
 * Forward is a Kalman filter for the states' mean z and covariance P:
 *
 *     v = d^2 + p' P p,   m = p' z,   S = v + n,   g = (A P p - u w d) / S,
 *     z <- A z + g (y - m),   P <- A P A + w^2 u u' - S g g'.
 *
 * Backward carries the later sites' force r and information W. They give an entry's cavity,
 *
 *     q = g' W g,   T = S / (1 + S q),   mean m + T (q (y - m) + g' r),   variance (v - n S q) T / S,
 *
 * to which its site is matched at once. With D = 1 / (cavity variance + new n), F = D (new y - cavity mean),
 * h = A W g and c = p - T h:
 *
 *     r <- A r + T ((y - m) / S - g' r) h + F c,   W <- A W A + D c c' - T h h'.
 *
 * So each site sees those updated before it, and no damping is needed.
 *
 * If the prior mean is itself an estimate, with the variance e at an entry given all other sites, then the
 * cavity has e more variance, and loses e F of its mean: the site's own pull on that estimate. */
#ifndef M2_LATENT_SWEEP_KERNEL_H
#define M2_LATENT_SWEEP_KERNEL_H

#include "latent/sweep_match.h"

/* The states' mean and covariance going forward; the force and information going back. */
typedef struct {
    vec vector[M2_MOST_STATES];
    vec by_x[M2_MOST_STATES], by_u[M2_MOST_STATES]; /* the matrix times p or g, and times u */
    vec left[2][M2_MOST_STATES], right[2][M2_MOST_STATES], turn[M2_MOST_STATES];
    vec p[2][M2_MOST_STATES], u[2][M2_MOST_STATES];        /* of even and odd entries */
    vec matrix[M2_MOST_STATES * (M2_MOST_STATES + 2) / 2]; /* its lower part, in pairs of rows */
} filter;

KERNEL vec dot(const vec *a, const vec *b, size_t k) {
    vec even = a[0] * b[0];
    vec odd = a[1] * b[1];
    for (size_t i = 2; i < k; i += 2) {
        even += a[i] * b[i];
        odd += a[i + 1] * b[i + 1];
    }
    return even + odd;
}

KERNEL vec updated(const filter *f, vec cell, const vec *u, size_t i, size_t j, size_t ranks) {
    cell = cell - u[i] * f->turn[j] - f->turn[i] * u[j] + f->left[0][i] * f->right[0][j];
    return ranks > 1 ? cell + f->left[1][i] * f->right[1][j] : cell;
}

/* matrix += left right' - u turn' - turn u', and in the same pass its products with the next x and u. */
KERNEL void advance(filter *restrict f, size_t k, size_t ranks, size_t side, const vec *restrict x) {
    const vec *u = f->u[side];
    const vec *next_u = f->u[!side];
    size_t at = 0;
    for (size_t i = 0; i < k; i += 2) {
        vec by_x[2] = {0};
        vec by_u[2] = {0};
        for (size_t j = 0; j < i; j++, at += 2) {
            vec upper = updated(f, f->matrix[at], u, i, j, ranks);
            vec lower = updated(f, f->matrix[at + 1], u, i + 1, j, ranks);
            f->matrix[at] = upper;
            f->matrix[at + 1] = lower;
            by_x[0] += upper * x[j];
            by_x[1] += lower * x[j];
            by_u[0] += upper * next_u[j];
            by_u[1] += lower * next_u[j];
            f->by_x[j] = f->by_x[j] + upper * x[i] + lower * x[i + 1];
            f->by_u[j] = f->by_u[j] + upper * next_u[i] + lower * next_u[i + 1];
        }
        vec first = f->matrix[at] = updated(f, f->matrix[at], u, i, i, ranks);
        vec cross = f->matrix[at + 1] = updated(f, f->matrix[at + 1], u, i + 1, i, ranks);
        vec second = f->matrix[at + 2] = updated(f, f->matrix[at + 2], u, i + 1, i + 1, ranks);
        at += 3;
        f->by_x[i] = by_x[0] + first * x[i] + cross * x[i + 1];
        f->by_x[i + 1] = by_x[1] + cross * x[i] + second * x[i + 1];
        f->by_u[i] = by_u[0] + first * next_u[i] + cross * next_u[i + 1];
        f->by_u[i + 1] = by_u[1] + cross * next_u[i] + second * next_u[i + 1];
    }
}

KERNEL void load_step(filter *f, const m2_chain *chain, size_t k, size_t t) {
    const double *step = chain->steps + t * m2_step_length(k);
    for (size_t i = 0; i < k; i++) {
        f->p[t % 2][i] = all(step[2 + i]);
        f->u[t % 2][i] = all(step[2 + k + i]);
    }
}

/* With the matrix `diagonal` times the identity. */
KERNEL void start(filter *f, const m2_chain *chain, size_t k, size_t t, vec diagonal) {
    load_step(f, chain, k, t);
    for (size_t i = 0, at = 0; i < k; i += 2, at += 3) {
        for (size_t j = 0; j < 2 * i; j++) {
            f->matrix[at++] = all(0);
        }
        f->matrix[at] = f->matrix[at + 2] = diagonal;
        f->matrix[at + 1] = all(0);
    }
    for (size_t i = 0; i < k; i++) {
        f->vector[i] = all(0);
        f->by_x[i] = diagonal * f->p[t % 2][i];
        f->by_u[i] = diagonal * f->u[t % 2][i];
    }
}

typedef struct {
    vec reading, noise;
    vec precision, force; /* D and F */
} site;

/* Gives the entry's intervals new sites for this cavity; `kept` stands for the other lanes. */
KERNEL site match(const m2_sweep *sweep, size_t t, size_t lane, vec mean, vec variance, site kept) {
    vec lower = load(sweep->lower + t, lane);
    vec upper = load(sweep->upper + t, lane);
    mask live = (lower < upper) & (most(lower, -upper) > all(-INFINITY));
    vec sd = ROOT(variance);
    vec inverse = 1 / sd;
    cut moments = cut_to((lower - mean) * inverse, (upper - mean) * inverse, sweep->kind[t] & M2_TWO_SIDED);
    vec gain = 1 / moments.lost;
    site fresh = {choose(live, mean + sd * moments.mean * gain, kept.reading),
                  choose(live, variance * (1 - moments.lost) * gain, kept.noise),
                  choose(live, moments.lost * (inverse * inverse), kept.precision),
                  choose(live, moments.mean * inverse, kept.force)};
    store(sweep->reading + t, lane, fresh.reading);
    store(sweep->noise + t, lane, fresh.noise);
    return fresh;
}

/* The site's precision and force stay those of the cavity for a known prior mean. */
KERNEL site match_in_doubt(const m2_sweep *sweep, size_t t, size_t lane, vec mean, vec variance, site kept) {
    vec doubt = load(sweep->doubt + t, lane);
    site fresh = match(sweep, t, lane, mean - doubt * kept.force, variance + doubt, kept);
    vec share = load(sweep->eagerness, lane);
    mask damped = (share < all(1)) & (kept.noise > all(0));
    vec weight = kept.noise / (share * kept.noise + (1 - share) * fresh.noise);
    fresh.reading =
        choose(damped, kept.reading + share * weight * (fresh.reading - kept.reading), fresh.reading);
    fresh.noise = choose(damped, weight * fresh.noise, fresh.noise);
    store(sweep->reading + t, lane, fresh.reading);
    store(sweep->noise + t, lane, fresh.noise);
    fresh.precision = 1 / (variance + fresh.noise);
    fresh.force = (fresh.reading - mean) * fresh.precision;
    return fresh;
}

/* Keeps g, v and m of each entry. */
KERNEL void go_forward(filter *restrict f, const m2_chain *chain, size_t k, const m2_sweep *sweep,
                       size_t lane) {
    start(f, chain, k, 0, all(1));
    for (size_t t = 0; t < chain->size; t++) {
        const double *step = chain->steps + t * m2_step_length(k);
        const vec *p = f->p[t % 2];
        const vec *u = f->u[t % 2];
        vec *g = (vec *)sweep->scratch + t * (k + 2);
        vec variance = all(step[0] * step[0]) + most(dot(p, f->by_x, k), all(0));
        vec mean = load(sweep->prior_mean + t, lane) + dot(p, f->vector, k);
        if (sweep->shift) {
            mean += load(sweep->shift + t, lane);
        }
        site own = {load(sweep->reading + t, lane), load(sweep->noise + t, lane), all(0), all(0)};
        if (sweep->cold) {
            own = sweep->kind[t] & M2_INTERVAL ? match(sweep, t, lane, mean, variance, own) : own;
            store(sweep->mean + t, lane, mean + (own.reading - mean) * variance / (variance + own.noise));
        }
        vec inverse = 1 / (variance + own.noise);
        vec u_x = dot(u, f->by_x, k) + all(step[0] * step[1]);
        vec u_u = (dot(u, f->by_u, k) + all(step[1] * step[1])) / 2;
        vec u_z = dot(u, f->vector, k);
        for (size_t i = 0; i < k; i++) {
            vec link = f->by_x[i] - u[i] * u_x;
            vec gain = link * inverse;
            g[i] = f->left[0][i] = gain;
            f->right[0][i] = -link;
            f->vector[i] = f->vector[i] - u[i] * u_z + gain * (own.reading - mean);
            f->turn[i] = f->by_u[i] - u[i] * u_u;
        }
        g[k] = variance;
        g[k + 1] = mean;
        if (t + 1 < chain->size) {
            load_step(f, chain, k, t + 1);
            advance(f, k, 1, t % 2, f->p[(t + 1) % 2]);
        }
    }
}

/* Entry t's covariance with a later one is (share * T g)' times what that one left, `share` being n D. It
 * leaves share * c, and each entry between takes that through A - T (h + D c) g', which is A - p g' once its
 * site stays put. */
KERNEL void carry_covariances(const filter *f, const m2_chain *chain, const m2_sweep *sweep, size_t t,
                              size_t lane, site own, vec total) {
    size_t k = chain->states;
    vec share = own.noise * own.precision;
    const vec *g = (const vec *)sweep->scratch + t * (k + 2);
    vec *carried = (vec *)sweep->scratch + chain->size * (k + 2);
    vec *mine = carried + t % sweep->lag * k;
    store(sweep->next_covariance + t, lane,
          t + sweep->lag < chain->size ? share * total * dot(g, mine, k) : all(0));
    for (size_t later = t + 1; later < t + sweep->lag && later < chain->size; later++) {
        vec *other = carried + later % sweep->lag * k;
        vec along_u = dot(f->u[t % 2], other, k);
        vec g_other = dot(g, other, k);
        vec along_g = g_other * total * own.precision;
        for (size_t i = 0; i < k; i++) {
            other[i] -=
                f->u[t % 2][i] * along_u + f->right[0][i] * along_g + total * f->right[1][i] * g_other;
        }
    }
    for (size_t i = 0; i < k; i++) {
        mine[i] = share * f->right[0][i];
    }
}

KERNEL void go_back(filter *restrict f, const m2_chain *chain, size_t k, const m2_sweep *sweep, size_t lane) {
    vec moved = all(0);
    vec onward = all(0);
    start(f, chain, k, chain->size - 1, all(0));
    for (size_t t = chain->size; t-- > 0;) {
        const vec *p = f->p[t % 2];
        const vec *u = f->u[t % 2];
        const vec *g = (const vec *)sweep->scratch + t * (k + 2);
        site own = {load(sweep->reading + t, lane), load(sweep->noise + t, lane), all(0), all(0)};
        vec sum = g[k] + own.noise;
        vec miss = own.reading - g[k + 1];
        vec q = dot(g, f->by_x, k);
        vec g_r = dot(g, f->vector, k);
        vec shrink = 1 / (1 + sum * q);
        vec total = sum * shrink;
        vec mean = g[k + 1] + total * (q * miss + g_r);
        vec variance = most((g[k] - own.noise * (sum * q)) * shrink, all(1e-10));
        vec old_step = miss * shrink - total * g_r;
        own.precision = 1 / total;
        own.force = old_step * own.precision;
        if (sweep->kind[t] & M2_INTERVAL) {
            own = sweep->doubt ? match_in_doubt(sweep, t, lane, mean, variance, own)
                               : match(sweep, t, lane, mean, variance, own);
        }
        mean = choose(own.noise > 0, mean + variance * own.force, own.reading);
        vec change = mean - load(sweep->mean + t, lane);
        moved += change * change;
        store(sweep->mean + t, lane, mean);
        if (sweep->typical_noise) {
            store(sweep->message + t, lane, mean + all(sweep->typical_noise[t]) * own.force);
            onward += change * load(sweep->change + t, lane);
            store(sweep->change + t, lane, change);
        }
        if (sweep->doubt) {
            variance += load(sweep->doubt + t, lane);
            store(sweep->variance + t, lane, variance * (own.noise / (variance + own.noise)));
            store(sweep->force + t, lane, own.force);
        } else {
            store(sweep->variance + t, lane, variance * (own.noise * own.precision));
        }
        vec u_x = dot(u, f->by_x, k);
        vec u_u = dot(u, f->by_u, k) / 2;
        vec u_r = dot(u, f->vector, k);
        for (size_t i = 0; i < k; i++) {
            vec h = f->by_x[i] - u[i] * u_x;
            vec c = p[i] - total * h;
            f->vector[i] = f->vector[i] - u[i] * u_r + old_step * h + own.force * c;
            f->left[0][i] = own.precision * c;
            f->right[0][i] = c;
            f->left[1][i] = -total * h;
            f->right[1][i] = h;
            f->turn[i] = f->by_u[i] - u[i] * u_u;
        }
        if (sweep->next_covariance) {
            carry_covariances(f, chain, sweep, t, lane, own, total);
        }
        if (t > 0) {
            load_step(f, chain, k, t - 1);
            advance(f, k, 2, t % 2, g - (k + 2));
        }
    }
    store(sweep->moved, lane, load(sweep->moved, lane) + moved);
    store(sweep->moved + 1, lane, load(sweep->moved + 1, lane) + onward);
}

/* Exports an entry's gains, and with D = 1 / T takes W to A W A + D p p' - h p' - p h'. */
KERNEL void keep_gains(filter *restrict f, const m2_chain *chain, size_t k, const m2_sweep *sweep, size_t t,
                       size_t lane) {
    const vec *p = f->p[t % 2];
    const vec *u = f->u[t % 2];
    const vec *g = (const vec *)sweep->scratch + t * (k + 2);
    m2_pack *gains = sweep->gains + t * m2_gain_length(k);
    vec inverse = 1 / (g[k] + load(sweep->noise + t, lane));
    vec precision = inverse + dot(g, f->by_x, k);
    vec u_x = dot(u, f->by_x, k);
    vec u_u = dot(u, f->by_u, k) / 2;
    for (size_t i = 0; i < k; i++) {
        vec h = f->by_x[i] - u[i] * u_x;
        store(gains + i, lane, g[i]);
        f->left[0][i] = precision * p[i] - h;
        f->right[0][i] = p[i];
        f->left[1][i] = -p[i];
        f->right[1][i] = h;
        f->turn[i] = f->by_u[i] - u[i] * u_u;
    }
    store(gains + k, lane, inverse);
    store(gains + k + 1, lane, 1 / precision);
    if (t > 0) {
        load_step(f, chain, k, t - 1);
        advance(f, k, 2, t % 2, g - (k + 2));
    }
}

/* With the sites left alone, F = (y - m) / S - g' r and r <- A r + F p. */
KERNEL void go_back_frozen(filter *restrict f, const m2_chain *chain, size_t k, const m2_sweep *sweep,
                           size_t lane) {
    start(f, chain, k, chain->size - 1, all(0));
    for (size_t t = chain->size; t-- > 0;) {
        const vec *p = f->p[t % 2];
        const vec *u = f->u[t % 2];
        const vec *g = (const vec *)sweep->scratch + t * (k + 2);
        vec force = (load(sweep->reading + t, lane) - g[k + 1]) / (g[k] + load(sweep->noise + t, lane)) -
                    dot(g, f->vector, k);
        vec u_r = dot(u, f->vector, k);
        for (size_t i = 0; i < k; i++) {
            f->vector[i] = f->vector[i] - u[i] * u_r + force * p[i];
        }
        if (sweep->force) {
            store(sweep->force + t, lane, force);
        }
        if (sweep->gains) {
            keep_gains(f, chain, k, sweep, t, lane);
        } else if (t > 0) {
            load_step(f, chain, k, t - 1);
        }
    }
}

KERNEL void sweep_with(const m2_chain *chain, size_t k, const m2_sweep *sweep) {
    filter f;
    for (size_t lane = 0; lane < M2_PACK; lane += WIDTH) {
        go_forward(&f, chain, k, sweep, lane);
        if (sweep->frozen) {
            go_back_frozen(&f, chain, k, sweep, lane);
        } else {
            go_back(&f, chain, k, sweep, lane);
        }
    }
}

/* Short chains are common, and gain from loops of a known length. */
KERNEL void sweep_pack(const m2_chain *chain, const m2_sweep *sweep) {
    if (chain->states == 2) {
        sweep_with(chain, 2, sweep);
    } else if (chain->states == 4) {
        sweep_with(chain, 4, sweep);
    } else {
        sweep_with(chain, chain->states, sweep);
    }
}

/* ROWS sums, and no more, fit in the registers. */
KERNEL void pull_pack(const m2_pack *weights, const m2_pack *messages, size_t columns, const m2_pack *share,
                      m2_pack *prior_mean, size_t rows) {
    enum { ROWS = VECTOR_BYTES == 64 ? 16 : 8, FLOATS = VECTOR_BYTES / sizeof(float) };
    typedef float floats __attribute__((vector_size(VECTOR_BYTES)));
    for (size_t first = 0; first < rows; first += ROWS) {
        for (size_t lane = 0; lane < M2_PACK; lane += FLOATS) {
            floats sum[ROWS] = {{0}};
            for (size_t c = 0; c < columns; c++) {
#pragma GCC unroll 16
                for (size_t r = 0; r < ROWS; r++) {
                    sum[r] += weights[c].lane[first + r] * *(const floats *)(messages[c].lane + lane);
                }
            }
#pragma GCC unroll 16
            for (size_t r = 0; r < ROWS; r++) {
                if (first + r < rows) {
                    floats *prior = (floats *)(prior_mean[first + r].lane + lane);
                    *prior += *(const floats *)(share->lane + lane) * (sum[r] - *prior);
                }
            }
        }
    }
}

#endif
