#include "results/matrix_file.h"

#include "matrix/exchange.h"

#include <string.h>

static size_t slab_rows(size_t size, const m2_team *team) {
    const size_t slab_values = (size_t)1 << 20U;
    return m2_min(m2_divide_up(slab_values, size), m2_divide_up(size, team->size));
}

static m2_range my_slab(size_t size, size_t first, const m2_team *team) {
    size_t rows = slab_rows(size, team);
    return (m2_range){m2_min(size, first + team->rank * rows), m2_min(size, first + (team->rank + 1) * rows)};
}

void m2_write_matrix(m2_writer *writer, const char *path, m2_element element, const m2_matrix *matrix) {
    const m2_team *team = matrix->grid->team;
    size_t size = matrix->rows;
    m2_error error;
    m2_arena arena = {0};
    double *slab = M2_NEW(&arena, double, slab_rows(size, team) * size);
    bool well = m2_writer_require(writer, m2_arena_status(&arena, &error), &error);
    for (size_t first = 0; well && slab && first < size; first += slab_rows(size, team) * team->size) {
        m2_range rows = my_slab(size, first, team);
        well = m2_writer_require(writer, m2_matrix_get_columns(matrix, rows, slab, &error), &error);
        for (size_t i = 0; well && element == M2_INT64 && i < m2_length(rows) * size; i++) {
            int64_t count = (int64_t)slab[i];
            memcpy(&slab[i], &count, sizeof count);
        }
        m2_write_rows(writer, path, element, M2_SHAPE(size, size), rows, slab);
    }
    m2_arena_free(&arena);
}

m2_status m2_read_matrix(const m2_reader *reader, const char *path, const m2_process_grid *grid, size_t size,
                         m2_matrix *matrix, m2_error *error) {
    const m2_team *team = grid->team;
    m2_arena arena = {0};
    double *slab = M2_NEW(&arena, double, slab_rows(size, team) * size);
    m2_status status = m2_agree(team, m2_arena_status(&arena, error), error);
    status = status == M2_OK ? m2_matrix_create(grid, size, size, matrix, error) : status;
    for (size_t first = 0; status == M2_OK && first < size; first += slab_rows(size, team) * team->size) {
        m2_patch patch = m2_column_patch(matrix, my_slab(size, first, team), slab);
        status = m2_agree(
            team, m2_read_rows(reader, path, M2_FLOAT64, M2_SHAPE(size, size), patch.columns, slab, error),
            error);
        status = status == M2_OK ? m2_matrix_put(matrix, &patch, 1, error) : status;
    }
    m2_arena_free(&arena);
    return status;
}
