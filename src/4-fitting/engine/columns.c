#include "engine/columns.h"

#include <string.h>

enum { LONGEST_RUN = 16 }; /* two cache lines of a row */

static size_t run_length(const m2_study *study, size_t ranks) {
    return m2_divide_up(study->times, m2_divide_up(study->times, ranks * LONGEST_RUN) * ranks);
}

size_t m2_column_owner(const m2_study *study, size_t ranks, size_t column) {
    return column / run_length(study, ranks) % ranks;
}

/* Between some columns of the held rows and a buffer that has one column after another. */
static void transpose(const m2_study *study, m2_range columns, const double *from, bool to_rows, double *to) {
    const size_t together = 32; /* curves, so that their cache lines stay until they are used up */
    size_t held = m2_length(study->held);
    size_t width = m2_study_columns(study);
    for (size_t first = 0; first < held; first += together) {
        for (size_t column = columns.begin; column < columns.end; column++) {
            for (size_t i = first; i < m2_min(held, first + together); i++) {
                size_t in_rows = i * width + column;
                size_t in_buffer = (column - columns.begin) * held + i;
                to[to_rows ? in_rows : in_buffer] = from[to_rows ? in_buffer : in_rows];
            }
        }
    }
}

/* Between one whole column and its pieces in the parcels of the ranks. */
static void join(const m2_data *data, m2_parcels parcels, size_t place, bool to_parcels, double *whole) {
    for (size_t rank = 0; rank < data->team->size; rank++) {
        m2_range curves = m2_curves_of_rank(data, rank);
        double *piece = (double *)(parcels.bytes + parcels.start[rank]) + place * m2_length(curves);
        memcpy(to_parcels ? piece : whole + curves.begin, to_parcels ? whole + curves.begin : piece,
               m2_length(curves) * sizeof(double));
    }
}

static m2_status run_round(const m2_data *data, m2_column_visit job, m2_range columns, m2_parcels sent,
                           double *whole, m2_error *error) {
    const m2_team *team = data->team;
    const m2_study *study = &data->study;
    size_t run = run_length(study, team->size);
    for (size_t rank = 0; rank <= team->size; rank++) {
        sent.start[rank] = m2_min(rank * run, m2_length(columns)) * m2_length(study->held) * sizeof(double);
    }
    transpose(study, columns, job.rows, false, (double *)sent.bytes);
    m2_arena arena = {0};
    m2_parcels arrived;
    m2_status status = m2_team_exchange(team, sent, &arrived, &arena, error);
    size_t first = columns.begin + team->rank * run;
    for (size_t column = first; status == M2_OK && column < m2_min(first + run, columns.end); column++) {
        join(data, arrived, column - first, false, whole);
        job.visit(job.state, column, whole);
        join(data, arrived, column - first, true, whole);
    }
    m2_parcels returned;
    if (status == M2_OK && job.answers &&
        (status = m2_team_exchange(team, arrived, &returned, &arena, error)) == M2_OK) {
        transpose(study, columns, (const double *)returned.bytes, true, job.answers);
    }
    m2_arena_free(&arena);
    return status;
}

m2_status m2_visit_columns(const m2_data *data, m2_column_visit job, m2_error *error) {
    const m2_team *team = data->team;
    size_t columns = m2_study_columns(&data->study);
    size_t step = m2_min(columns, run_length(&data->study, team->size) * team->size);
    m2_arena arena = {0};
    m2_parcels sent = {(char *)M2_NEW(&arena, double, step *m2_length(data->study.held)),
                       M2_NEW(&arena, size_t, team->size + 1)};
    double *whole = M2_NEW(&arena, double, data->study.curves);
    m2_status status = m2_agree(team, m2_arena_status(&arena, error), error);
    for (size_t first = 0; status == M2_OK && first < columns; first += step) {
        status = run_round(data, job, (m2_range){first, m2_min(first + step, columns)}, sent, whole, error);
    }
    m2_arena_free(&arena);
    return status;
}
