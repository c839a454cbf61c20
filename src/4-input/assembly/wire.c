#include "assembly/wire.h"

#include <stdlib.h>

void m2_put_size(m2_wire *wire, size_t size) {
    M2_PUT(wire, size);
}

void m2_put_string(m2_wire *wire, const char *text) {
    bool present = text;
    M2_PUT(wire, present);
    m2_put(wire, text, text ? strlen(text) + 1 : 0);
}

size_t m2_take_size(m2_delivery *delivery) {
    size_t size = 0;
    M2_TAKE(delivery, size);
    return size;
}

const char *m2_take_string(m2_delivery *delivery) {
    bool present = false;
    M2_TAKE(delivery, present);
    const char *text = present ? delivery->at : NULL;
    delivery->at += text ? strlen(text) + 1 : 0;
    return text;
}

const char *m2_keep_string(m2_delivery *delivery, m2_arena *arena) {
    const char *text = m2_take_string(delivery);
    return text ? m2_arena_format(arena, "%s", text) : NULL;
}

void m2_sum_counts(const m2_team *team, size_t *counts, size_t count) {
    double batch[512]; /* exact up to 2^53 */
    for (size_t done = 0; done < count; done += M2_COUNT(batch)) {
        size_t length = m2_min(M2_COUNT(batch), count - done);
        for (size_t i = 0; i < length; i++) {
            batch[i] = (double)counts[done + i];
        }
        m2_team_sum(team, batch, length);
        for (size_t i = 0; i < length; i++) {
            counts[done + i] = (size_t)batch[i];
        }
    }
}

static m2_status check(const m2_team *team, const m2_wire *wire, m2_error *error) {
    return m2_agree(team, wire->failed ? m2_no_memory(error) : M2_OK, error);
}

static m2_status empty(m2_wire *wire, m2_status status) {
    free(wire->bytes);
    *wire = (m2_wire){0};
    return status;
}

m2_status m2_wire_publish(const m2_team *team, m2_wire *wire, m2_parcels *received, m2_arena *arena,
                          m2_error *error) {
    m2_status status = check(team, wire, error);
    if (status == M2_OK) {
        status = m2_team_publish(team, wire->bytes, wire->count, received, arena, error);
    }
    return empty(wire, status);
}

m2_status m2_wire_exchange(const m2_team *team, m2_wire *wire, size_t *start, m2_parcels *received,
                           m2_arena *arena, m2_error *error) {
    m2_status status = check(team, wire, error);
    if (status == M2_OK) {
        start[team->size] = wire->count;
        status = m2_team_exchange(team, (m2_parcels){wire->bytes, start}, received, arena, error);
    }
    return empty(wire, status);
}
