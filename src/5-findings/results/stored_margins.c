/* The margins of a stored fit. */
#include "results/stored_fit.h"

static m2_status read_offsets(m2_stored_fit *fit, m2_error *error) {
    m2_margin_table *table = &fit->margins;
    m2_shape levels;
    if (m2_read_length(fit->reader, "/margins/cohort", &table->cohorts, error) != M2_OK ||
        m2_read_texts(fit->reader, "/margins/cohort", table->cohorts, &fit->arena, &fit->cohort_name,
                      error) != M2_OK ||
        m2_read_shape(fit->reader, "/margins/levels", &levels, error) != M2_OK) {
        return M2_FAILED;
    }
    size_t count = table->cohorts * table->columns;
    table->offset = M2_NEW(&table->arena, int64_t, count + 1);
    if (m2_arena_status(&table->arena, error) != M2_OK ||
        m2_read_rows(fit->reader, "/margins/offset", M2_INT64, M2_SHAPE(count + 1), (m2_range){0, count + 1},
                     table->offset, error) != M2_OK) {
        return M2_FAILED;
    }
    bool sound = count > 0 && table->offset[0] == 0 && (size_t)table->offset[count] == levels.size[0] &&
                 levels.size[0] < SIZE_MAX / sizeof(m2_level);
    for (size_t i = 0; sound && i < count; i++) {
        sound = table->offset[i] <= table->offset[i + 1];
    }
    return sound ? M2_OK : m2_damaged(fit, "/margins/offset", "does not divide up /margins/levels", error);
}

static bool is_in_order(const m2_level *levels, size_t count) {
    for (size_t i = 0; i < count; i++) {
        m2_interval place = levels[i].place;
        if (!isfinite(levels[i].value) ||
            !(place.lower <= place.upper && place.lower < INFINITY && place.upper > -INFINITY) ||
            (i > 0 && (levels[i].value <= levels[i - 1].value || place.lower < levels[i - 1].place.upper))) {
            return false;
        }
    }
    return true;
}

static m2_status read_levels(const m2_stored_fit *fit, m2_range margins, m2_error *error) {
    const m2_margin_table *table = &fit->margins;
    const int64_t *offset = table->offset;
    m2_range rows = {(size_t)offset[margins.begin], (size_t)offset[margins.end]};
    m2_status status = m2_read_rows(fit->reader, "/margins/levels", M2_FLOAT64,
                                    M2_SHAPE((size_t)offset[table->cohorts * table->columns], 3), rows,
                                    table->levels + rows.begin, error);
    for (size_t i = margins.begin; status == M2_OK && i < margins.end; i++) {
        if (!is_in_order(table->levels + offset[i], (size_t)(offset[i + 1] - offset[i]))) {
            status = m2_damaged(fit, "/margins/levels", "is out of order", error);
        }
    }
    return status;
}

static m2_status read_standardisation(m2_stored_fit *fit, m2_error *error) {
    m2_margin_table *table = &fit->margins;
    m2_shape shape = M2_SHAPE(table->columns);
    m2_status status = m2_stored_fit_numbers(fit, "/margins/centre", shape, &table->centre, error);
    return status == M2_OK ? m2_stored_fit_numbers(fit, "/margins/scale", shape, &table->scale, error)
                           : status;
}

m2_status m2_stored_fit_read_margins(const m2_context *context, m2_stored_fit *fit, m2_error *error) {
    const m2_team *team = context->team;
    m2_margin_table *table = &fit->margins;
    table->columns = m2_study_columns(&fit->study);
    m2_status status = read_offsets(fit, error);
    if (status == M2_OK && context->settings.method.raw) {
        status = read_standardisation(fit, error);
    }
    size_t count = table->cohorts * table->columns;
    if (m2_agree(team, status, error) != M2_OK ||
        m2_shared_create(team, (size_t)table->offset[count] * sizeof(m2_level), &table->memory, error) !=
            M2_OK) {
        return M2_FAILED;
    }
    table->levels = table->memory.memory;
    status = read_levels(fit, m2_share(count, team->rank, team->size), error);
    m2_shared_merge(team, &table->memory);
    return m2_agree(team, status, error);
}
