#include "engine/node_rows.h"

static m2_status reserve(m2_range mine, m2_node_rows *rows, m2_error *error) {
    const m2_team *team = &rows->team;
    m2_team node = {.all = team->node, .rank = team->node_rank, .size = team->node_size};
    size_t curves = 0;
    m2_team_gather(&node, &mine, sizeof mine, rows->held);
    for (size_t member = 0; member < team->node_size; member++) {
        curves += m2_length(rows->held[member]);
    }
    return m2_shared_reserve(team, curves * rows->width * sizeof(double), &rows->memory, error);
}

m2_status m2_node_rows_create(const m2_data *data, size_t width, m2_node_rows *rows, m2_error *error) {
    *rows = (m2_node_rows){.team = *data->team, .width = width};
    rows->held = M2_NEW(&rows->arena, m2_range, data->team->node_size);
    m2_status status = m2_agree(data->team, m2_arena_status(&rows->arena, error), error);
    if (status == M2_OK && reserve(data->study.held, rows, error) != M2_OK) {
        rows->team = m2_team_apart(data->team);
        status = reserve(data->study.held, rows, error);
    }
    return status;
}

void m2_node_rows_free(m2_node_rows *rows) {
    m2_shared_free(&rows->memory);
    m2_arena_free(&rows->arena);
}

double *m2_node_row(const m2_node_rows *rows, size_t curve) {
    size_t earlier = 0;
    for (size_t member = 0; member < rows->team.node_size; member++) {
        earlier += m2_length(m2_overlap(rows->held[member], (m2_range){0, curve}));
    }
    return (double *)rows->memory.memory + earlier * rows->width;
}
