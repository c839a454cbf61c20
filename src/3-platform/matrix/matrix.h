/* A matrix spread over a team, 2-D block-cyclically. One rank runs the same code as many. Calls that take an
 * error are collective and agree on their status.
 *
 * It is column-major, so a run of its columns is a run of rows of the row-major transpose. */
#ifndef M2_MATRIX_MATRIX_H
#define M2_MATRIX_MATRIX_H

#include "base/arena.h"
#include "parallel/team.h"

enum { M2_MATRIX_BLOCK = 32 };

/* Rank r is at row r / columns and column r % columns. */
typedef struct {
    const m2_team *team;
    int handle, context;
    size_t rows, columns, row, column;
} m2_process_grid;

/* Of the squarest grid of that many ranks. */
size_t m2_process_grid_rows(size_t ranks);
void m2_process_grid_create(const m2_team *team, m2_process_grid *grid);
void m2_process_grid_free(m2_process_grid *grid);

/* A zeroed one may be freed. */
typedef struct {
    const m2_process_grid *grid;
    size_t rows, columns, local_rows, local_columns;
    int descriptor[9];
    double *local; /* local_columns x local_rows */
    m2_arena arena;
} m2_matrix;

/* Whether ScaLAPACK's 32-bit counts allow this many ranks to hold a matrix. Local, and alike on all. */
M2_MUST_USE m2_status m2_matrix_check_size(size_t ranks, size_t rows, size_t columns, m2_error *error);

/* Filled with zeros. */
M2_MUST_USE m2_status m2_matrix_create(const m2_process_grid *grid, size_t rows, size_t columns,
                                       m2_matrix *matrix, m2_error *error);
M2_MUST_USE m2_status m2_matrix_copy(const m2_matrix *source, m2_matrix *copy, m2_error *error);
void m2_matrix_free(m2_matrix *matrix);

/* Along one dimension, cut among `parts` processes. */
static inline size_t m2_cyclic_owner(size_t index, size_t parts) {
    return index / M2_MATRIX_BLOCK % parts;
}

static inline size_t m2_cyclic_global(size_t local, size_t part, size_t parts) {
    return (local / M2_MATRIX_BLOCK * parts + part) * M2_MATRIX_BLOCK + local % M2_MATRIX_BLOCK;
}

/* How many indices below `index` a process holds: the local index, if it holds that one too. */
static inline size_t m2_cyclic_before(size_t index, size_t part, size_t parts) {
    size_t cycle = M2_MATRIX_BLOCK * parts;
    size_t into = index % cycle;
    size_t start = part * M2_MATRIX_BLOCK;
    return index / cycle * M2_MATRIX_BLOCK + (into > start ? m2_min(into - start, M2_MATRIX_BLOCK) : 0);
}

static inline size_t m2_matrix_row(const m2_matrix *matrix, size_t local_row) {
    return m2_cyclic_global(local_row, matrix->grid->row, matrix->grid->rows);
}

static inline size_t m2_matrix_column(const m2_matrix *matrix, size_t local_column) {
    return m2_cyclic_global(local_column, matrix->grid->column, matrix->grid->columns);
}

/* NULL if another rank holds it. */
double *m2_matrix_entry(const m2_matrix *matrix, size_t row, size_t column);

/* Multiplies each row and each column by its factor; either list may be NULL. Local. */
void m2_matrix_scale(m2_matrix *matrix, const double *row_factors, const double *column_factors);

#endif
