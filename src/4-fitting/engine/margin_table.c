#include "engine/margin_table.h"

#include "margins/ranks.h"

#include <string.h>

/* Columns are dealt a cache line at a time, in turn, which also spreads the dear variables. */
static bool is_mine(const m2_team *team, size_t column) {
    return column / 8 % team->size == team->rank;
}

m2_status m2_ranking_create(const m2_context *context, const m2_data *data, m2_ranking *ranking,
                            m2_error *error) {
    const m2_team *team = context->team;
    size_t curves = data->study.curves;
    size_t columns = m2_study_columns(&data->study);
    *ranking = (m2_ranking){0};
    m2_arena arena = {0};
    m2_rank_entry *scratch = M2_NEW(&arena, m2_rank_entry, 2 * curves);
    m2_status status = m2_allocated(context, &arena, error);
    if (status == M2_OK) {
        status = m2_shared_create(team, curves * columns * sizeof(int32_t), &ranking->memory, error);
    }
    if (status == M2_OK) {
        ranking->codes = ranking->memory.memory;
        size_t limit = 1;
        for (size_t column = 0; column < columns; column++) {
            for (size_t cohort = 0; is_mine(team, column) && cohort < data->cohort_count; cohort++) {
                m2_range range = m2_cohort_curves(data, cohort);
                limit =
                    m2_max(limit, m2_rank_column(data->study.values + range.begin * columns + column, columns,
                                                 m2_length(range),
                                                 ranking->codes + column * curves + range.begin, scratch));
            }
        }
        m2_shared_merge(team, &ranking->memory);
        ranking->code_limit = (size_t)m2_team_max(team, (double)limit);
    }
    m2_arena_free(&arena);
    return status;
}

void m2_ranking_free(m2_ranking *ranking) {
    m2_shared_free(&ranking->memory);
    ranking->codes = NULL;
}

/* The levels of one margin that some curve has. */
typedef struct {
    double *frequency;
    size_t *example; /* a curve with each */
} tally;

static size_t count_levels(const m2_data *data, const m2_ranking *ranking, size_t margin, tally found) {
    size_t columns = m2_study_columns(&data->study);
    m2_range range = m2_cohort_curves(data, margin / columns);
    const int32_t *codes = ranking->codes + margin % columns * data->study.curves;
    size_t limit = 0;
    for (size_t curve = range.begin; curve < range.end; curve++) {
        limit = m2_max(limit, (size_t)codes[curve] + 1);
    }
    memset(found.frequency, 0, limit * sizeof(double));
    for (size_t curve = range.begin; curve < range.end; curve++) {
        if (codes[curve] >= 0) {
            found.frequency[codes[curve]]++;
            found.example[codes[curve]] = curve;
        }
    }
    size_t count = 0;
    for (size_t code = 0; code < limit; code++) {
        found.example[count] = found.example[code];
        found.frequency[count] = found.frequency[code];
        count += found.frequency[count] > 0;
    }
    return count;
}

static void place_levels(const m2_data *data, const m2_ranking *ranking, size_t margin, tally found,
                         m2_margin_table *table) {
    size_t column = margin % table->columns;
    size_t count = count_levels(data, ranking, margin, found);
    m2_level *levels = table->levels + table->offset[margin];
    for (size_t i = 0; i < count; i++) {
        levels[i].value = data->study.values[found.example[i] * table->columns + column] + 0.0; /* never -0 */
    }
    if (table->centre) {
        m2_margin_standardise(found.frequency, count, levels, &table->centre[column], &table->scale[column]);
    } else {
        m2_margin_place(data->study.variable[column / data->study.times].type, found.frequency, count,
                        levels);
    }
}

m2_status m2_margin_table_create(const m2_context *context, const m2_data *data, const m2_ranking *ranking,
                                 m2_margin_table *table, m2_error *error) {
    const m2_team *team = context->team;
    size_t columns = m2_study_columns(&data->study);
    size_t margins = data->cohort_count * columns;
    *table = (m2_margin_table){.cohorts = data->cohort_count, .columns = columns};
    table->offset = M2_NEW(&table->arena, int64_t, margins + 1);
    if (context->settings.method.raw) {
        table->centre = M2_NEW(&table->arena, double, columns);
        table->scale = M2_NEW(&table->arena, double, columns);
    }
    m2_arena arena = {.failed = table->arena.failed};
    tally found = {M2_NEW(&arena, double, ranking->code_limit), M2_NEW(&arena, size_t, ranking->code_limit)};
    double *counts = M2_NEW(&arena, double, margins);
    m2_status status = m2_allocated(context, &arena, error);
    if (status == M2_OK) {
        for (size_t margin = 0; margin < margins; margin++) {
            counts[margin] =
                is_mine(team, margin % columns) ? (double)count_levels(data, ranking, margin, found) : 0;
        }
        m2_team_sum(team, counts, margins);
        for (size_t margin = 0; margin < margins; margin++) {
            table->offset[margin + 1] = table->offset[margin] + (int64_t)counts[margin];
        }
        status =
            m2_shared_create(team, (size_t)table->offset[margins] * sizeof(m2_level), &table->memory, error);
    }
    if (status == M2_OK) {
        table->levels = table->memory.memory;
        for (size_t margin = 0; margin < margins; margin++) {
            if (is_mine(team, margin % columns)) {
                place_levels(data, ranking, margin, found, table);
            }
        }
        m2_shared_merge(team, &table->memory);
    }
    if (status == M2_OK && table->centre) {
        m2_team_sum(team, table->centre, columns);
        m2_team_sum(team, table->scale, columns);
    }
    m2_arena_free(&arena);
    return status;
}

void m2_margin_table_free(m2_margin_table *table) {
    m2_shared_free(&table->memory);
    m2_arena_free(&table->arena);
}
