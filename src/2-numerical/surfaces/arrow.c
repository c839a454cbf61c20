/* Cholesky's U[i][c] = (A[i][c] - sum over k < i of U[k][i] U[k][c]) / U[i][i]. U has the same arrow shape as
 * A, so most of those terms are 0 and are left out. A fit solves a dozen such systems of under 200 unknowns,
 * where LAPACK's dense routine takes several times as long. */
#include "surfaces/arrow.h"

#include "base/blas.h"
#include "base/sizes.h"
#include "base/vectors.h"

/* A tile's sums fill eight vector registers. */
enum { ROWS = 4, QUADS = 2, COLUMNS = 4 * QUADS };

m2_arrow m2_arrow_create(size_t size, size_t banded, size_t reach, size_t sides, m2_arena *arena) {
    const size_t padded = m2_divide_up(size, ROWS) * ROWS;
    const size_t stride =
        (m2_divide_up(padded + sides, COLUMNS) | 1U) * COLUMNS; /* odd, for the cache's sets */
    return (m2_arrow){m2_best_instructions(),
                      size,
                      sides,
                      banded,
                      reach,
                      padded,
                      stride,
                      M2_NEW(arena, double, padded *stride)};
}

void m2_arrow_load(const m2_arrow *arrow, const double *matrix, const double *sides) {
    const size_t size = arrow->size;
    for (size_t i = 0; i < size; i++) {
        double *row = arrow->entries + i * arrow->stride;
        const size_t start = i / COLUMNS * COLUMNS;
        const size_t border = m2_max(arrow->banded, start);
        memcpy(row + start, matrix + i * size + start,
               (m2_min(i + arrow->reach + 1, border) - start) * sizeof *row);
        memcpy(row + border, matrix + i * size + border, (size - border) * sizeof *row);
        for (size_t side = 0; side < arrow->sides; side++) {
            row[arrow->padded + side] = sides[side * size + i];
        }
    }
    for (size_t i = size; i < arrow->padded; i++) {
        arrow->entries[i * (arrow->stride + 1)] = 1;
    }
}

/* The first row in which any of these columns is not 0. */
static size_t top_of(const m2_arrow *arrow, size_t column, size_t width) {
    return column + width > arrow->banded ? 0 : column - m2_min(column, arrow->reach);
}

static void reduce_tile(const m2_arrow *arrow, size_t row, size_t column, m2_quad *tile) {
    const size_t stride = arrow->stride;
#pragma GCC unroll 8
    for (size_t i = 0; i < (size_t)ROWS * QUADS; i++) {
        tile[i] = ((const m2_quad *)(arrow->entries + (row + i / QUADS) * stride + column))[i % QUADS];
    }
    for (size_t k = m2_max(top_of(arrow, row, ROWS), top_of(arrow, column, COLUMNS)); k < row; k++) {
        const double *above = arrow->entries + k * stride;
#pragma GCC unroll 8
        for (size_t i = 0; i < (size_t)ROWS * QUADS; i++) {
            tile[i] -= above[row + i / QUADS] * ((const m2_quad *)(above + column))[i % QUADS];
        }
    }
}

/* Factors a tile on the diagonal, and leaves the reciprocals of its pivots there. */
static bool factor_corner(double corner[ROWS][ROWS]) {
    bool definite = true;
#pragma GCC unroll 4
    for (size_t k = 0; k < ROWS; k++) {
        definite &= corner[k][k] > 0;
        corner[k][k] = 1 / sqrt(corner[k][k]);
#pragma GCC unroll 4
        for (size_t c = k + 1; c < ROWS; c++) {
            corner[k][c] *= corner[k][k];
#pragma GCC unroll 4
            for (size_t r = k + 1; r <= c; r++) {
                corner[r][c] -= corner[k][r] * corner[k][c];
            }
        }
    }
    return definite;
}

static void finish_tile(const m2_arrow *arrow, size_t row, size_t column, double corner[ROWS][ROWS],
                        m2_quad *tile) {
#pragma GCC unroll 8
    for (size_t i = 0; i < (size_t)ROWS * QUADS; i++) {
        const size_t r = i / QUADS;
#pragma GCC unroll 4
        for (size_t k = 0; k < r; k++) {
            tile[i] -= corner[k][r] * tile[k * QUADS + i % QUADS];
        }
        tile[i] *= corner[r][r];
        ((m2_quad *)(arrow->entries + (row + r) * arrow->stride + column))[i % QUADS] = tile[i];
    }
}

static void factor(const m2_arrow *arrow, bool *definite) {
    for (size_t row = 0; *definite && row < arrow->padded; row += ROWS) {
        double corner[ROWS][ROWS] = {{0}};
        for (size_t column = row / COLUMNS * COLUMNS; *definite && column < arrow->padded + arrow->sides;
             column += COLUMNS) {
            if (top_of(arrow, column, COLUMNS) >= row + ROWS) {
                continue;
            }
            m2_quad tile[ROWS * QUADS];
            reduce_tile(arrow, row, column, tile);
            if (column <= row) {
#pragma GCC unroll 4
                for (size_t r = 0; r < ROWS; r++) {
                    *(m2_quad *)corner[r] = column == row ? tile[r * QUADS] : tile[r * QUADS + 1];
                }
                *definite = factor_corner(corner);
            }
            finish_tile(arrow, row, column, corner, tile);
        }
    }
}
M2_VARIANTS(factor, (const m2_arrow *arrow, bool *definite), (arrow, definite));

bool m2_arrow_factor(const m2_arrow *arrow) {
    bool definite = true;
    factor_in[arrow->instructions](arrow, &definite);
    if (!definite) {
        /* Loading relies on the zeros outside the arrow. */
        memset(arrow->entries, 0, arrow->padded * arrow->stride * sizeof(double));
    }
    return definite;
}

double m2_arrow_quadratic(const m2_arrow *arrow, size_t side) {
    double sum = 0;
    for (size_t i = 0; i < arrow->size; i++) {
        const double y = arrow->entries[i * arrow->stride + arrow->padded + side];
        sum += y * y;
    }
    return sum;
}

void m2_arrow_solve(const m2_arrow *arrow, size_t side, double *solution) {
    for (size_t i = arrow->size; i-- > 0;) {
        const double *row = arrow->entries + i * arrow->stride;
        solution[i] =
            (row[arrow->padded + side] - m2_dot(row + i + 1, solution + i + 1, arrow->size - i - 1)) / row[i];
    }
}
