/* Dense algebra on eight curves at once: every number is a vector with a lane for each curve, so small
 * matrices run at full vector width. Included by ep.c, which compiles it for each instruction set. */
#ifndef M2_LATENT_LANES_H
#define M2_LATENT_LANES_H

#include "base/cpu.h"
#include "latent/ep.h"

#include <math.h>

#if defined(__x86_64__)
#include <immintrin.h>
#endif

/* Matrices are row-major, and their sizes are multiples of this. */
enum { TILE = 4 };

/* tile[r][c] -= (row r of a) . (row c of b), over `count` entries. All three share one stride. */
typedef void tile_kernel(m2_lanes *tile, const m2_lanes *a, const m2_lanes *b, size_t stride, size_t count);

static inline void subtract_tile_portable(m2_lanes *tile, const m2_lanes *a, const m2_lanes *b, size_t stride,
                                          size_t count) {
    for (size_t cell = 0; cell < (size_t)TILE * TILE; cell++) {
        const m2_lanes *left = a + cell / TILE * stride;
        const m2_lanes *right = b + cell % TILE * stride;
        m2_lanes *target = &tile[cell / TILE * stride + cell % TILE];
        double sum[M2_LANES] = {0};
        for (size_t k = 0; k < count; k++) {
            for (size_t lane = 0; lane < M2_LANES; lane++) {
                sum[lane] += left[k][lane] * right[k][lane];
            }
        }
        for (size_t lane = 0; lane < M2_LANES; lane++) {
            (*target)[lane] -= sum[lane];
        }
    }
}

#if defined(__x86_64__)
/* Sixteen registers hold half of the rows and half of the lanes at a time. */
M2_TARGET_AVX2 static inline void subtract_tile_avx2(m2_lanes *tile, const m2_lanes *a, const m2_lanes *b,
                                                     size_t stride, size_t count) {
    for (size_t part = 0; part < 4; part++) {
        size_t first_row = part / 2 * 2;
        size_t lane = part % 2 * 4;
        __m256d sum[2][TILE];
        for (size_t cell = 0; cell < (size_t)2 * TILE; cell++) {
            sum[cell / TILE][cell % TILE] =
                _mm256_load_pd((double *)&tile[(first_row + cell / TILE) * stride + cell % TILE] + lane);
        }
        for (size_t k = 0; k < count; k++) {
            __m256d upper = _mm256_load_pd((const double *)&a[first_row * stride + k] + lane);
            __m256d lower = _mm256_load_pd((const double *)&a[(first_row + 1) * stride + k] + lane);
            for (size_t c = 0; c < TILE; c++) {
                __m256d right = _mm256_load_pd((const double *)&b[c * stride + k] + lane);
                sum[0][c] = _mm256_fnmadd_pd(upper, right, sum[0][c]);
                sum[1][c] = _mm256_fnmadd_pd(lower, right, sum[1][c]);
            }
        }
        for (size_t cell = 0; cell < (size_t)2 * TILE; cell++) {
            _mm256_store_pd((double *)&tile[(first_row + cell / TILE) * stride + cell % TILE] + lane,
                            sum[cell / TILE][cell % TILE]);
        }
    }
}

M2_TARGET_AVX512 static inline void subtract_tile_avx512(m2_lanes *tile, const m2_lanes *a, const m2_lanes *b,
                                                         size_t stride, size_t count) {
    __m512d sum[TILE][TILE];
    for (size_t cell = 0; cell < (size_t)TILE * TILE; cell++) {
        sum[cell / TILE][cell % TILE] = tile[cell / TILE * stride + cell % TILE];
    }
    for (size_t k = 0; k < count; k++) {
        for (size_t r = 0; r < TILE; r++) {
            for (size_t c = 0; c < TILE; c++) {
                sum[r][c] = _mm512_fnmadd_pd(a[r * stride + k], b[c * stride + k], sum[r][c]);
            }
        }
    }
    for (size_t cell = 0; cell < (size_t)TILE * TILE; cell++) {
        tile[cell / TILE * stride + cell % TILE] = sum[cell / TILE][cell % TILE];
    }
}
#endif

/* A lower Cholesky factor. Its diagonal holds reciprocals. */
typedef struct {
    m2_lanes *entries;
    size_t stride;
    tile_kernel *subtract_tile;
} triangle;

/* Replaces columns [from, to) of TILE rows by their product with the inverse transpose of that part of the
 * factor. */
static inline void solve_rows(triangle factor, m2_lanes *rows, size_t from, size_t to) {
    size_t stride = factor.stride;
    for (size_t j = from; j < to; j += TILE) {
        const m2_lanes *pivot = factor.entries + j * stride;
        factor.subtract_tile(rows + j, rows + from, pivot + from, stride, j - from);
        for (size_t r = 0; r < TILE; r++) {
            m2_lanes solved[TILE];
            for (size_t c = 0; c < TILE; c++) {
                solved[c] = rows[r * stride + j + c];
                for (size_t k = 0; k < c; k++) {
                    solved[c] -= solved[k] * pivot[c * stride + j + k];
                }
                solved[c] *= pivot[c * stride + j + c];
                rows[r * stride + j + c] = solved[c];
            }
        }
    }
}

static inline void factor_tile(m2_lanes *tile, size_t stride) {
    const double least_pivot = 1e-14; /* rounding may take a pivot of a nearly singular matrix below 0 */
    for (size_t c = 0; c < TILE; c++) {
        double *pivot = (double *)&tile[c * stride + c];
#pragma omp simd
        for (size_t lane = 0; lane < M2_LANES; lane++) {
            pivot[lane] = 1 / sqrt(pivot[lane] > least_pivot ? pivot[lane] : least_pivot);
        }
        for (size_t r = c + 1; r < TILE; r++) {
            tile[r * stride + c] *= tile[c * stride + c];
            for (size_t k = c + 1; k <= r; k++) {
                tile[r * stride + k] -= tile[r * stride + c] * tile[k * stride + c];
            }
        }
    }
}

/* Factors rows and columns [from, to) in place, taking no account of those before. */
static inline void factor_part(triangle factor, size_t from, size_t to) {
    for (size_t i = from; i < to; i += TILE) {
        m2_lanes *rows = factor.entries + i * factor.stride;
        solve_rows(factor, rows, from, i);
        factor.subtract_tile(rows + i, rows + from, rows + from, factor.stride, i - from);
        factor_tile(rows + i, factor.stride);
    }
}

/* Factors the first `lead` columns and leaves their Schur complement in the rest. */
static inline void eliminate(triangle factor, size_t lead, size_t size) {
    factor_part(factor, 0, lead);
    for (size_t i = lead; lead > 0 && i < size; i += TILE) {
        m2_lanes *rows = factor.entries + i * factor.stride;
        solve_rows(factor, rows, 0, lead);
        for (size_t k = lead; k <= i; k += TILE) {
            factor.subtract_tile(rows + k, rows, factor.entries + k * factor.stride, factor.stride, lead);
        }
    }
}

/* *total -= a . b, over a multiple of TILE entries. */
static inline void subtract_dot(m2_lanes *total, const m2_lanes *a, const m2_lanes *b, size_t count) {
    m2_lanes sum[TILE] = {{0}};
    for (size_t k = 0; k < count; k += TILE) {
        for (size_t c = 0; c < TILE; c++) {
            sum[c] += a[k + c] * b[k + c];
        }
    }
    *total -= (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

static inline void solve_forward(triangle factor, m2_lanes *vector, size_t from, size_t to) {
    for (size_t i = from; i < to; i++) {
        const m2_lanes *row = factor.entries + i * factor.stride;
        size_t whole = i / TILE * TILE;
        subtract_dot(&vector[i], row + from, vector + from, whole - from);
        for (size_t k = whole; k < i; k++) {
            vector[i] -= row[k] * vector[k];
        }
        vector[i] *= row[i];
    }
}

static inline void solve_backward(triangle factor, m2_lanes *vector, size_t from, size_t to) {
    for (size_t end = to; end > from; end -= TILE) {
        size_t start = end - TILE;
        const m2_lanes *rows = factor.entries + start * factor.stride;
        m2_lanes solved[TILE];
        for (size_t r = TILE; r-- > 0;) {
            solved[r] = vector[start + r];
            for (size_t later = r + 1; later < TILE; later++) {
                solved[r] -= rows[later * factor.stride + start + r] * solved[later];
            }
            solved[r] *= rows[r * factor.stride + start + r];
            vector[start + r] = solved[r];
        }
        for (size_t k = from; k < start; k++) {
            m2_lanes rest = vector[k];
            for (size_t r = 0; r < TILE; r++) {
                rest -= rows[r * factor.stride + k] * solved[r];
            }
            vector[k] = rest;
        }
    }
}

/* Replaces the factor's part [from, to), from each diagonal tile rightwards, by its inverse's transpose.
 * `rows` is scratch for TILE rows. */
static inline void invert_upwards(triangle factor, size_t from, size_t to, m2_lanes *rows) {
    const m2_lanes zero = {0};
    for (size_t i = from; i < to; i += TILE) {
        for (size_t r = 0; r < TILE; r++) {
            for (size_t k = i; k < to; k++) {
                rows[r * factor.stride + k] = zero;
            }
            rows[r * factor.stride + i + r] += 1;
        }
        solve_rows(factor, rows, i, to);
        for (size_t r = 0; r < TILE; r++) {
            for (size_t k = i; k < to; k++) {
                factor.entries[(i + r) * factor.stride + k] = rows[r * factor.stride + k];
            }
        }
    }
}

#endif
