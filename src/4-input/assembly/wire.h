/* Bytes on their way between ranks. They are taken out in the order in which they were put in. */
#ifndef M2_ASSEMBLY_WIRE_H
#define M2_ASSEMBLY_WIRE_H

#include "base/grow.h"
#include "parallel/team.h"

#include <stdlib.h>
#include <string.h>

/* Start from {0}. Sending it tests `failed`, and leaves it empty. */
typedef struct {
    char *bytes;
    size_t count, capacity;
    bool failed;
} m2_wire;

static inline void m2_put(m2_wire *wire, const void *bytes, size_t count) {
    if (!M2_RESERVE(wire->bytes, wire->capacity, wire->count + count)) {
        wire->failed = true;
    } else if (count > 0) {
        memcpy(wire->bytes + wire->count, bytes, count);
        wire->count += count;
    }
}
#define M2_PUT(wire, object) m2_put((wire), &(object), sizeof(object))
void m2_put_size(m2_wire *wire, size_t size);
void m2_put_string(m2_wire *wire, const char *text); /* NULL is fine */

/* What is left of the bytes from one rank. */
typedef struct {
    const char *at, *end;
} m2_delivery;

static inline m2_delivery m2_delivery_from(m2_parcels parcels, size_t rank) {
    return (m2_delivery){parcels.bytes + parcels.start[rank], parcels.bytes + parcels.start[rank + 1]};
}

static inline m2_delivery m2_delivery_of_all(m2_parcels parcels, const m2_team *team) {
    return (m2_delivery){parcels.bytes, parcels.bytes + parcels.start[team->size]};
}

static inline void m2_take(m2_delivery *delivery, void *bytes, size_t count) {
    memcpy(bytes, delivery->at, count);
    delivery->at += count;
}
#define M2_TAKE(delivery, object) m2_take((delivery), &(object), sizeof(object))
size_t m2_take_size(m2_delivery *delivery);
/* It lasts as long as the parcels do. */
const char *m2_take_string(m2_delivery *delivery);

/* A copy in the arena. */
const char *m2_keep_string(m2_delivery *delivery, m2_arena *arena);

/* Collective. Each count becomes its sum over the team. */
void m2_sum_counts(const m2_team *team, size_t *counts, size_t count);
/* Collective. Every rank gets every rank's wire. */
M2_MUST_USE m2_status m2_wire_publish(const m2_team *team, m2_wire *wire, m2_parcels *received,
                                      m2_arena *arena, m2_error *error);
/* The same, unless `status` is a failure on some rank. */
M2_MUST_USE static inline m2_status m2_wire_publish_if(m2_status status, const m2_team *team, m2_wire *wire,
                                                       m2_parcels *received, m2_arena *arena,
                                                       m2_error *error) {
    status = m2_agree(team, status, error);
    if (status != M2_OK) {
        free(wire->bytes);
        return status;
    }
    return m2_wire_publish(team, wire, received, arena, error);
}
/* Collective. The wire holds a part for each rank in turn; `start` has their starts, and room for the end. */
M2_MUST_USE m2_status m2_wire_exchange(const m2_team *team, m2_wire *wire, size_t *start,
                                       m2_parcels *received, m2_arena *arena, m2_error *error);

#endif
