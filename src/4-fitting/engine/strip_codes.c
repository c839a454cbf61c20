/* A code travels in the fewest of 1, 2 and 4 bytes that hold it. */
#include "engine/strip_codes.h"

#include "engine/columns.h"

#include <string.h>

size_t m2_code_limit(const m2_margin_table *margins, size_t cohort, m2_range columns) {
    size_t limit = 1;
    for (size_t column = columns.begin; column < columns.end; column++) {
        limit = m2_max(limit, m2_level_count(margins, cohort, column));
    }
    return limit;
}

static size_t code_bytes(const m2_margin_table *margins, size_t column) {
    size_t limit = 1;
    for (size_t cohort = 0; cohort < margins->cohorts; cohort++) {
        limit = m2_max(limit, m2_level_count(margins, cohort, column));
    }
    return limit <= UINT8_MAX ? 1 : limit <= UINT16_MAX ? 2 : 4;
}

/* Padded, so that the next column is aligned. */
static size_t column_bytes(const m2_data *data, const m2_margin_table *margins, size_t column) {
    return m2_divide_up(data->study.curves * code_bytes(margins, column), 4) * 4;
}

/* Narrow codes are raised by 1, since -1 is missing. */
static void narrow(const int32_t *codes, size_t count, size_t bytes, void *packed) {
    for (size_t i = 0; bytes == 1 && i < count; i++) {
        ((uint8_t *)packed)[i] = (uint8_t)(codes[i] + 1);
    }
    for (size_t i = 0; bytes == 2 && i < count; i++) {
        ((uint16_t *)packed)[i] = (uint16_t)(codes[i] + 1);
    }
    memcpy(packed, codes, bytes == 4 ? count * bytes : 0);
}

static void widen(const void *packed, size_t count, size_t bytes, int32_t *codes) {
    for (size_t i = 0; bytes == 1 && i < count; i++) {
        codes[i] = ((const uint8_t *)packed)[i] - 1;
    }
    for (size_t i = 0; bytes == 2 && i < count; i++) {
        codes[i] = ((const uint16_t *)packed)[i] - 1;
    }
    memcpy(codes, packed, bytes == 4 ? count * bytes : 0);
}

/* Without bytes yet, this only sets where the parcels start. */
static void pack(const m2_data *data, const m2_margin_table *margins, const m2_range *asked,
                 m2_parcels parcels) {
    for (size_t rank = 0, bytes = 0; rank < data->team->size; rank++) {
        for (size_t column = asked[rank].begin; column < asked[rank].end; column++) {
            if (margins->codes[column] && parcels.bytes) {
                narrow(margins->codes[column], data->study.curves, code_bytes(margins, column),
                       parcels.bytes + bytes);
            }
            bytes += margins->codes[column] ? column_bytes(data, margins, column) : 0;
        }
        parcels.start[rank + 1] = bytes;
    }
}

m2_status m2_fetch_codes(const m2_data *data, const m2_margin_table *margins, m2_range columns,
                         int32_t *codes, m2_error *error) {
    const m2_team *team = data->team;
    m2_arena arena = {0};
    m2_range *asked = M2_NEW(&arena, m2_range, team->size);
    m2_parcels sent = {NULL, M2_NEW(&arena, size_t, team->size + 1)};
    m2_parcels arrived;
    m2_status status = m2_agree(team, m2_arena_status(&arena, error), error);
    if (status == M2_OK) {
        m2_team_gather(team, &columns, sizeof columns, asked);
        pack(data, margins, asked, sent);
        sent.bytes = M2_NEW(&arena, char, sent.start[team->size]);
        pack(data, margins, asked, sent);
        status = m2_team_exchange(team, sent, &arrived, &arena, error);
    }
    for (size_t column = columns.begin; status == M2_OK && column < columns.end; column++) {
        size_t *next = &arrived.start[m2_column_owner(&data->study, team->size, column)];
        widen(arrived.bytes + *next, data->study.curves, code_bytes(margins, column),
              codes + (column - columns.begin) * data->study.curves);
        *next += column_bytes(data, margins, column);
    }
    m2_arena_free(&arena);
    return status;
}
