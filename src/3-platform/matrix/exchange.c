#include "matrix/exchange.h"

#include <string.h>

/* What one rank asks of all others in a round, and so what all can ask of one, stays well under 2^31 values.
 */
static const size_t round_values = (size_t)1 << 20U, team_round_values = (size_t)1 << 29U;

/* The part of a patch that one rank holds, in that rank's local indices. */
typedef struct {
    m2_range rows, columns;
} request;

/* MPI's counts and displacements, one of each for every rank. */
typedef struct {
    int *count, *start;
    size_t total;
} layout;

typedef struct {
    const m2_matrix *matrix;
    bool putting;
    m2_patch *patches; /* this round's */
    size_t patch_count;
    layout asked, served, asked_values, served_values;
    request *asks, *orders;
    double *mine, *theirs;
    m2_arena arena;
} exchange;

static size_t area_of(request part) {
    return m2_length(part.rows) * m2_length(part.columns);
}

static m2_range local_range(m2_range range, size_t part, size_t parts) {
    return (m2_range){m2_cyclic_before(range.begin, part, parts), m2_cyclic_before(range.end, part, parts)};
}

static request request_of(const m2_process_grid *grid, const m2_patch *patch, size_t rank) {
    return (request){local_range(patch->rows, rank / grid->columns, grid->rows),
                     local_range(patch->columns, rank % grid->columns, grid->columns)};
}

static void accumulate(layout *counts, size_t ranks) {
    counts->total = 0;
    for (size_t rank = 0; rank < ranks; rank++) {
        counts->start[rank] = (int)counts->total;
        counts->total += (size_t)counts->count[rank];
    }
}

static void copy_strided(double *target, size_t target_step, const double *source, size_t source_step,
                         size_t count) {
    for (size_t i = 0; i < count; i++) {
        target[i * target_step] = source[i * source_step];
    }
}

/* Between a patch and the buffer, a block of rows at a time. */
static double *move_patch(const exchange *round, const m2_patch *patch, size_t rank, double *buffer) {
    const m2_process_grid *grid = round->matrix->grid;
    request part = request_of(grid, patch, rank);
    for (size_t column = part.columns.begin; column < part.columns.end; column++) {
        size_t across = m2_cyclic_global(column, rank % grid->columns, grid->columns) - patch->columns.begin;
        for (size_t row = part.rows.begin, run = 0; row < part.rows.end; row += run, buffer += run) {
            size_t down = m2_cyclic_global(row, rank / grid->columns, grid->rows) - patch->rows.begin;
            double *values = patch->values + across * patch->column_step + down * patch->row_step;
            run = m2_min(part.rows.end - row, M2_MATRIX_BLOCK - row % M2_MATRIX_BLOCK);
            if (round->putting) {
                copy_strided(buffer, 1, values, patch->row_step, run);
            } else {
                copy_strided(values, patch->row_step, buffer, 1, run);
            }
        }
    }
    return buffer;
}

static void move_patches(const exchange *round) {
    double *buffer = round->mine;
    for (size_t rank = 0; rank < round->matrix->grid->team->size; rank++) {
        for (size_t i = 0; i < round->patch_count; i++) {
            buffer = move_patch(round, &round->patches[i], rank, buffer);
        }
    }
}

static void move_local(const exchange *round) {
    double *buffer = round->theirs;
    for (size_t i = 0; i < round->served.total; i++) {
        request part = round->orders[i];
        for (size_t column = part.columns.begin; column < part.columns.end; column++) {
            double *local = round->matrix->local + column * round->matrix->local_rows + part.rows.begin;
            memcpy(round->putting ? local : buffer, round->putting ? buffer : local,
                   m2_length(part.rows) * sizeof(double));
            buffer += m2_length(part.rows);
        }
    }
}

/* Counts this rank's requests and, if there is room for them yet, lists them. */
static void list_requests(exchange *round) {
    const m2_process_grid *grid = round->matrix->grid;
    for (size_t rank = 0, listed = 0; rank < grid->team->size; rank++) {
        round->asked.count[rank] = round->asked_values.count[rank] = 0;
        for (size_t i = 0; i < round->patch_count; i++) {
            request part = request_of(grid, &round->patches[i], rank);
            round->asked.count[rank] += area_of(part) > 0;
            round->asked_values.count[rank] += (int)area_of(part);
            if (round->asks && area_of(part) > 0) {
                round->asks[listed++] = part;
            }
        }
    }
}

static void swap(const m2_team *team, const void *sent, layout sending, void *received, layout receiving,
                 MPI_Datatype type) {
    MPI_Alltoallv(sent, sending.count, sending.start, type, received, receiving.count, receiving.start, type,
                  team->all);
}

static m2_status run_round(exchange *round, MPI_Datatype request_type, m2_error *error) {
    const m2_team *team = round->matrix->grid->team;
    layout *const layouts[] = {&round->asked, &round->served, &round->asked_values, &round->served_values};
    round->asks = NULL;
    list_requests(round);
    MPI_Alltoall(round->asked.count, 1, MPI_INT, round->served.count, 1, MPI_INT, team->all);
    MPI_Alltoall(round->asked_values.count, 1, MPI_INT, round->served_values.count, 1, MPI_INT, team->all);
    for (size_t i = 0; i < M2_COUNT(layouts); i++) {
        accumulate(layouts[i], team->size);
    }
    m2_arena buffers = {0};
    round->asks = M2_NEW(&buffers, request, round->asked.total);
    round->orders = M2_NEW(&buffers, request, round->served.total);
    round->mine = M2_NEW(&buffers, double, round->asked_values.total);
    round->theirs = M2_NEW(&buffers, double, round->served_values.total);
    m2_status status = m2_agree(team, m2_arena_status(&buffers, error), error);
    if (status == M2_OK) {
        list_requests(round);
        swap(team, round->asks, round->asked, round->orders, round->served, request_type);
    }
    if (status == M2_OK && round->putting) {
        move_patches(round);
        swap(team, round->mine, round->asked_values, round->theirs, round->served_values, MPI_DOUBLE);
        move_local(round);
    } else if (status == M2_OK) {
        move_local(round);
        swap(team, round->theirs, round->served_values, round->mine, round->asked_values, MPI_DOUBLE);
        move_patches(round);
    }
    m2_arena_free(&buffers);
    return status;
}

/* Takes columns from the front of the list until the round is full; `taken` counts those of its first patch.
 */
static void fill_round(exchange *round, const m2_patch **patches, size_t *count, size_t *taken) {
    size_t room = m2_min(round_values, team_round_values / round->matrix->grid->team->size);
    for (round->patch_count = 0; *count > 0 && room > 0;) {
        m2_patch part = **patches;
        size_t height = m2_max(1, m2_length(part.rows));
        part.columns.begin += *taken;
        part.values += *taken * part.column_step;
        part.columns.end = m2_min(part.columns.end, part.columns.begin + m2_divide_up(room, height));
        room -= m2_min(room, m2_length(part.columns) * height);
        round->patches[round->patch_count++] = part;
        *taken += m2_length(part.columns);
        if (part.columns.end == (*patches)->columns.end) {
            *taken = 0;
            ++*patches;
            --*count;
        }
    }
}

static m2_status run_exchange(exchange round, const m2_patch *patches, size_t count, m2_error *error) {
    const m2_team *team = round.matrix->grid->team;
    layout *const layouts[] = {&round.asked, &round.served, &round.asked_values, &round.served_values};
    for (size_t i = 0; i < M2_COUNT(layouts); i++) {
        *layouts[i] =
            (layout){M2_NEW(&round.arena, int, team->size), M2_NEW(&round.arena, int, team->size), 0};
    }
    round.patches = M2_NEW(&round.arena, m2_patch, count);
    m2_status status = m2_agree(team, m2_arena_status(&round.arena, error), error);
    MPI_Datatype request_type = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(sizeof(request), MPI_BYTE, &request_type);
    MPI_Type_commit(&request_type);
    for (size_t taken = 0; status == M2_OK && m2_team_max(team, (double)count) > 0;) {
        fill_round(&round, &patches, &count, &taken);
        status = run_round(&round, request_type, error);
    }
    MPI_Type_free(&request_type);
    m2_arena_free(&round.arena);
    return status;
}

m2_status m2_matrix_put(m2_matrix *matrix, const m2_patch *patches, size_t count, m2_error *error) {
    return run_exchange((exchange){.matrix = matrix, .putting = true}, patches, count, error);
}

m2_status m2_matrix_get(const m2_matrix *matrix, const m2_patch *patches, size_t count, m2_error *error) {
    return run_exchange((exchange){.matrix = matrix}, patches, count, error);
}

m2_status m2_matrix_get_columns(const m2_matrix *matrix, m2_range columns, double *values, m2_error *error) {
    m2_patch patch = m2_column_patch(matrix, columns, values);
    return m2_matrix_get(matrix, &patch, 1, error);
}

void m2_matrix_broadcast_columns(const m2_matrix *matrix, m2_range columns, double *values) {
    m2_range local = local_range(columns, matrix->grid->column, matrix->grid->columns);
    memset(values, 0, m2_length(columns) * matrix->rows * sizeof *values);
    for (size_t column = local.begin; column < local.end; column++) {
        double *target = values + (m2_matrix_column(matrix, column) - columns.begin) * matrix->rows;
        for (size_t row = 0; row < matrix->local_rows; row++) {
            target[m2_matrix_row(matrix, row)] = matrix->local[column * matrix->local_rows + row];
        }
    }
    m2_team_sum(matrix->grid->team, values, m2_length(columns) * matrix->rows);
}

m2_status m2_matrix_replicate(const m2_matrix *matrix, m2_shared *copy, m2_error *error) {
    const m2_team *team = matrix->grid->team;
    m2_status status = m2_shared_create(team, matrix->rows * matrix->columns * sizeof(double), copy, error);
    if (status == M2_OK) {
        m2_range mine = m2_share(matrix->columns, team->node_rank, team->node_size);
        status =
            m2_matrix_get_columns(matrix, mine, (double *)copy->memory + mine.begin * matrix->rows, error);
        m2_shared_sync(team, copy);
    }
    return status;
}
