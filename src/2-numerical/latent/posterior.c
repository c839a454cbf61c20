/* With U = L x, and on each day's seen entries the readings y, A = inverse(W + noises) and H = A L:
 *
 *     P = I + sum of L' H,    x = inverse(P) sum of H' y,    f = A y - H x,
 *     var V = W - W A W + G inverse(P) G',    G = L - W H,
 *     E[W W'] = W + W (f f' - A + H inverse(P) H') W. */
#include "latent/posterior.h"

#include "base/blas.h"

#include <string.h>

struct m2_posterior {
    size_t size, rank;
    double *within;
    const double *root; /* L' */
    m2_day_sites sites;
    double *scores, *variance; /* x, and inverse(P) */
    /* Of the day in hand, on its seen entries. */
    size_t count, *seen;
    double *reading, *inverse, *loading, *solved; /* y, A, L and H */
    double *wide, *square, *rows;
    double days, *score_sum, *force_sum; /* of an EM step */
};

m2_posterior *m2_posterior_create(const double *correlation, const double *within_sd, const m2_root *between,
                                  m2_arena *arena) {
    size_t size = between->size;
    size_t rank = between->rank;
    m2_posterior *p = M2_NEW(arena, m2_posterior, 1);
    if (!p) {
        return NULL;
    }
    *p = (m2_posterior){size, rank, .root = between->rows, .seen = M2_NEW(arena, size_t, size)};
    double **const vectors[] = {&p->scores, &p->reading};
    double **const matrices[] = {&p->within, &p->variance, &p->inverse, &p->loading,   &p->solved,
                                 &p->wide,   &p->square,   &p->rows,    &p->score_sum, &p->force_sum};
    for (size_t i = 0; i < M2_COUNT(vectors); i++) {
        *vectors[i] = M2_NEW(arena, double, size);
    }
    for (size_t i = 0; i < M2_COUNT(matrices); i++) {
        *matrices[i] = M2_NEW(arena, double, size *size);
    }
    for (size_t cell = 0; !arena->failed && cell < size * size; cell++) {
        p->within[cell] = correlation[cell] * within_sd[cell / size] * within_sd[cell % size];
    }
    return arena->failed ? NULL : p;
}

static void solve_day(m2_posterior *p, size_t day) {
    const double loudest = 1e6; /* a site with more noise says nothing */
    const double *noise = p->sites.noise + day * p->sites.stride;
    size_t n = 0;
    for (size_t i = 0; i < p->size; i++) {
        p->seen[n] = i;
        n += noise[i] < loudest;
    }
    for (size_t a = 0; a < n; a++) {
        size_t i = p->seen[a];
        p->reading[a] = p->sites.reading[day * p->sites.stride + i];
        for (size_t b = 0; b < n; b++) {
            p->inverse[a * n + b] = p->within[i * p->size + p->seen[b]];
        }
        p->inverse[a * n + a] += noise[i];
        for (size_t k = 0; k < p->rank; k++) {
            p->loading[a * p->rank + k] = p->root[k * p->size + i];
        }
    }
    /* It cannot fail for a W that has chains. */
    p->count = n = n > 0 && m2_invert(p->inverse, n) ? n : 0;
    m2_multiply(n, p->rank, n, m2_plain(p->inverse, n), m2_plain(p->loading, p->rank), 0, p->solved, p->rank);
}

void m2_posterior_take(m2_posterior *p, m2_day_sites sites) {
    size_t rank = p->rank;
    double *slope = memset(p->wide, 0, rank * sizeof(double));
    p->sites = sites;
    for (size_t cell = 0; cell < rank * rank; cell++) {
        p->variance[cell] = cell % (rank + 1) == 0;
    }
    for (size_t day = 0; rank > 0 && day < sites.days; day++) {
        solve_day(p, day);
        m2_multiply(rank, rank, p->count, m2_transposed(p->loading, rank), m2_plain(p->solved, rank), 1,
                    p->variance, rank);
        m2_multiply(1, rank, p->count, m2_plain(p->reading, p->count), m2_plain(p->solved, rank), 1, slope,
                    rank);
    }
    if (rank > 0 && m2_invert(p->variance, rank)) {
        m2_apply(m2_plain(p->variance, rank), rank, rank, slope, p->scores);
    }
}

/* Adds x inverse(P) x' to `target`, for x of rows x rank. */
static void add_uncertainty(m2_posterior *p, const double *x, size_t rows, double *target, size_t stride) {
    size_t rank = p->rank;
    m2_multiply(rows, rank, rank, m2_plain(x, rank), m2_plain(p->variance, rank), 0, p->wide, rank);
    m2_multiply(rows, rows, rank, m2_plain(p->wide, rank), m2_transposed(x, rank), 1, target, stride);
}

void m2_posterior_covariance(m2_posterior *p, size_t day, double *covariance, size_t stride) {
    size_t size = p->size;
    size_t rank = p->rank;
    solve_day(p, day);
    size_t n = p->count;
    for (size_t a = 0; a < n; a++) {
        memcpy(p->rows + a * size, p->within + p->seen[a] * size, size * sizeof(double));
    }
    m2_multiply(n, size, n, m2_plain(p->inverse, n), m2_plain(p->rows, size), 0, p->square, size);
    m2_multiply(size, size, n, m2_transposed(p->rows, size), m2_plain(p->square, size), 0, covariance,
                stride);
    double *gain = p->square;
    m2_multiply(size, rank, n, m2_transposed(p->rows, size), m2_plain(p->solved, rank), 0, gain, rank);
    for (size_t i = 0; i < size; i++) {
        for (size_t k = 0; k < size; k++) {
            covariance[i * stride + k] = p->within[i * size + k] - covariance[i * stride + k];
        }
        for (size_t k = 0; k < rank; k++) {
            gain[i * rank + k] = p->root[k * size + i] - gain[i * rank + k];
        }
    }
    add_uncertainty(p, gain, size, covariance, stride);
}

void m2_posterior_count(m2_posterior *p) {
    size_t rank = p->rank;
    for (size_t cell = 0; cell < rank * rank; cell++) {
        p->score_sum[cell] += p->variance[cell] + p->scores[cell / rank] * p->scores[cell % rank];
    }
    for (size_t day = 0; day < p->sites.days; day++) {
        solve_day(p, day);
        size_t n = p->count;
        double *force = p->rows;
        for (size_t a = 0; a < n; a++) {
            force[a] =
                m2_dot(p->inverse + a * n, p->reading, n) - m2_dot(p->solved + a * rank, p->scores, rank);
        }
        memset(p->square, 0, n * n * sizeof(double));
        add_uncertainty(p, p->solved, n, p->square, n);
        for (size_t a = 0; a < n; a++) {
            double *sum = p->force_sum + p->seen[a] * p->size;
            for (size_t b = 0; b < n; b++) {
                sum[p->seen[b]] += force[a] * force[b] - p->inverse[a * n + b] + p->square[a * n + b];
            }
        }
        p->days++;
    }
}

void m2_posterior_sums(m2_posterior *p, double *between, double *within) {
    size_t size = p->size;
    size_t rank = p->rank;
    m2_multiply(rank, size, rank, m2_plain(p->score_sum, rank), m2_plain(p->root, size), 0, p->wide, size);
    m2_multiply(size, size, rank, m2_transposed(p->root, size), m2_plain(p->wide, size), 0, between, size);
    m2_multiply(size, size, size, m2_plain(p->force_sum, size), m2_plain(p->within, size), 0, p->wide, size);
    memcpy(within, p->within, size * size * sizeof *within);
    m2_multiply(size, size, size, m2_plain(p->within, size), m2_plain(p->wide, size), p->days, within, size);
}
