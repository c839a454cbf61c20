#include "engine/lookups.h"

#include "engine/columns.h"

/* Each parcel has, for each lookup that this rank owns, a value for each of the sender's curves. */
static void answer(m2_curve_source source, m2_range round, const size_t *columns, size_t count,
                   m2_parcels asked) {
    const m2_data *data = source.data;
    const m2_team *team = data->team;
    for (size_t i = 0, place = 0; i < count; i++) {
        if (m2_column_owner(&data->study, team->size, columns[i]) != team->rank) {
            continue;
        }
        for (size_t rank = 0; rank < team->size; rank++) {
            m2_range curves = m2_round_of(data, rank, round);
            double *value = (double *)(asked.bytes + asked.start[rank]) + place * m2_length(curves);
            for (size_t curve = curves.begin; curve < curves.end; curve++, value++) {
                if (!isnan(*value)) {
                    *value = m2_margin_to_observed(
                        m2_whole_margin(source.margins, m2_cohort_of(data, curve), columns[i]), *value);
                }
            }
        }
        place++;
    }
}

m2_status m2_look_up(m2_curve_source source, m2_range round, const size_t *columns, size_t count,
                     double *values, m2_error *error) {
    const m2_team *team = source.data->team;
    size_t rows = m2_length(m2_round_of(source.data, team->rank, round));
    size_t bytes = rows * sizeof(double);
    m2_arena arena = {0};
    size_t *at = M2_NEW(&arena, size_t, count); /* the byte at which each lookup's values start */
    size_t *filled = M2_NEW(&arena, size_t, team->size);
    m2_parcels sent = {M2_NEW(&arena, char, (count * bytes)), M2_NEW(&arena, size_t, team->size + 1)};
    m2_status status = m2_agree(team, m2_arena_status(&arena, error), error);
    for (size_t i = 0; status == M2_OK && i < count; i++) {
        size_t *owners = &filled[m2_column_owner(&source.data->study, team->size, columns[i])];
        at[i] = *owners;
        *owners += bytes;
    }
    for (size_t rank = 0; status == M2_OK && rank < team->size; rank++) {
        sent.start[rank + 1] = sent.start[rank] + filled[rank];
    }
    for (size_t i = 0; status == M2_OK && i < count; i++) {
        at[i] += sent.start[m2_column_owner(&source.data->study, team->size, columns[i])];
        for (size_t row = 0; row < rows; row++) {
            ((double *)(sent.bytes + at[i]))[row] = values[row * count + i];
        }
    }
    m2_parcels asked;
    m2_parcels answered;
    if (status == M2_OK && (status = m2_team_exchange(team, sent, &asked, &arena, error)) == M2_OK) {
        answer(source, round, columns, count, asked);
        status = m2_team_exchange(team, asked, &answered, &arena, error);
    }
    for (size_t i = 0; status == M2_OK && i < count; i++) {
        for (size_t row = 0; row < rows; row++) {
            values[row * count + i] = ((const double *)(answered.bytes + at[i]))[row];
        }
    }
    m2_arena_free(&arena);
    return status;
}
