#include "matrix/matrix.h"

#include "matrix/scalapack.h"

#include <limits.h>
#include <string.h>

size_t m2_process_grid_rows(size_t ranks) {
    size_t rows = 1;
    for (size_t divisor = 2; divisor * divisor <= ranks; divisor++) {
        rows = ranks % divisor == 0 ? divisor : rows;
    }
    return rows;
}

void m2_process_grid_create(const m2_team *team, m2_process_grid *grid) {
    size_t rows = m2_process_grid_rows(team->size);
    size_t columns = team->size / rows;
    int handle = Csys2blacs_handle(team->all);
    *grid =
        (m2_process_grid){team, handle, handle, rows, columns, team->rank / columns, team->rank % columns};
    Cblacs_gridinit(&grid->context, "Row", (int)rows, (int)columns);
}

void m2_process_grid_free(m2_process_grid *grid) {
    if (grid->team) {
        Cblacs_gridexit(grid->context);
        Cfree_blacs_system_handle(grid->handle);
    }
    grid->team = NULL;
}

static size_t largest_part(size_t ranks, size_t rows, size_t columns) {
    size_t grid_rows = m2_process_grid_rows(ranks);
    return m2_cyclic_before(rows, 0, grid_rows) * m2_cyclic_before(columns, 0, ranks / grid_rows);
}

m2_status m2_matrix_check_size(size_t ranks, size_t rows, size_t columns, m2_error *error) {
    size_t enough = ranks;
    while (largest_part(enough, rows, columns) > INT_MAX) {
        enough *= 2;
    }
    return enough == ranks
               ? M2_OK
               : m2_fail(error,
                         "a %zu x %zu matrix is too large for ScaLAPACK on %zu rank%s; use %zu or more", rows,
                         columns, ranks, m2_plural(ranks), enough);
}

m2_status m2_matrix_create(const m2_process_grid *grid, size_t rows, size_t columns, m2_matrix *matrix,
                           m2_error *error) {
    size_t local_rows = m2_cyclic_before(rows, grid->row, grid->rows);
    size_t local_columns = m2_cyclic_before(columns, grid->column, grid->columns);
    *matrix = (m2_matrix){.grid = grid,
                          .rows = rows,
                          .columns = columns,
                          .local_rows = local_rows,
                          .local_columns = local_columns,
                          .descriptor = {1, grid->context, (int)rows, (int)columns, M2_MATRIX_BLOCK,
                                         M2_MATRIX_BLOCK, 0, 0, (int)m2_max(local_rows, 1)}};
    if (m2_matrix_check_size(grid->team->size, rows, columns, error) != M2_OK) {
        return M2_FAILED;
    }
    matrix->local = M2_NEW(&matrix->arena, double, m2_max(local_rows, 1) * m2_max(local_columns, 1));
    return m2_agree(grid->team, m2_arena_status(&matrix->arena, error), error);
}

m2_status m2_matrix_copy(const m2_matrix *source, m2_matrix *copy, m2_error *error) {
    m2_status status = m2_matrix_create(source->grid, source->rows, source->columns, copy, error);
    if (status == M2_OK) {
        memcpy(copy->local, source->local, source->local_rows * source->local_columns * sizeof(double));
    }
    return status;
}

void m2_matrix_free(m2_matrix *matrix) {
    m2_arena_free(&matrix->arena);
    *matrix = (m2_matrix){0};
}

double *m2_matrix_entry(const m2_matrix *matrix, size_t row, size_t column) {
    const m2_process_grid *grid = matrix->grid;
    if (m2_cyclic_owner(row, grid->rows) != grid->row ||
        m2_cyclic_owner(column, grid->columns) != grid->column) {
        return NULL;
    }
    return matrix->local + m2_cyclic_before(column, grid->column, grid->columns) * matrix->local_rows +
           m2_cyclic_before(row, grid->row, grid->rows);
}

void m2_matrix_scale(m2_matrix *matrix, const double *row_factors, const double *column_factors) {
    for (size_t column = 0; column < matrix->local_columns; column++) {
        double factor = column_factors ? column_factors[m2_matrix_column(matrix, column)] : 1;
        for (size_t row = 0; row < matrix->local_rows; row++) {
            matrix->local[column * matrix->local_rows + row] *=
                factor * (row_factors ? row_factors[m2_matrix_row(matrix, row)] : 1);
        }
    }
}
