#include "parallel/team.h"

#include <string.h>

/* MPI counts are ints, so a long parcel goes in pieces, which arrive in order. */
enum { PIECE_BYTES = 1 << 30 };

void m2_team_gather(const m2_team *team, const void *mine, size_t count, void *all) {
    if (team->size == 1) {
        memcpy(all, mine, count);
    } else {
        MPI_Allgather(mine, (int)count, MPI_BYTE, all, (int)count, MPI_BYTE, team->all);
    }
}

/* `start` holds each parcel's length one place on. */
static m2_status make_room(const m2_team *team, m2_parcels *parcels, m2_arena *arena, m2_error *error) {
    for (size_t member = 0; member < team->size; member++) {
        parcels->start[member + 1] += parcels->start[member];
    }
    parcels->bytes = M2_NEW(arena, char, parcels->start[team->size]);
    return m2_agree(team, m2_arena_status(arena, error), error);
}

static size_t parcel_length(m2_parcels parcels, size_t member) {
    return parcels.start[member + 1] - parcels.start[member];
}

static size_t count_pieces(const m2_team *team, m2_parcels parcels) {
    return team->size + parcels.start[team->size] / PIECE_BYTES;
}

static void swap_parcels(const m2_team *team, m2_parcels sent, m2_parcels received, MPI_Request *requests) {
    int count = 0;
    /* Each rank starts with its next neighbour, so that no one rank is everyone's first. */
    for (size_t step = 1; step < team->size; step++) {
        size_t from = (team->rank + team->size - step) % team->size;
        size_t to = (team->rank + step) % team->size;
        for (size_t at = received.start[from]; at < received.start[from + 1]; at += PIECE_BYTES) {
            MPI_Irecv(received.bytes + at, (int)m2_min(PIECE_BYTES, received.start[from + 1] - at), MPI_BYTE,
                      (int)from, 0, team->all, &requests[count++]);
        }
        for (size_t at = sent.start[to]; at < sent.start[to + 1]; at += PIECE_BYTES) {
            MPI_Isend(sent.bytes + at, (int)m2_min(PIECE_BYTES, sent.start[to + 1] - at), MPI_BYTE, (int)to,
                      0, team->all, &requests[count++]);
        }
    }
    if (parcel_length(sent, team->rank) > 0) {
        memcpy(received.bytes + received.start[team->rank], sent.bytes + sent.start[team->rank],
               parcel_length(sent, team->rank));
    }
    for (int i = 0; i < count; i++) {
        MPI_Wait(&requests[i], MPI_STATUS_IGNORE);
    }
}

m2_status m2_team_exchange(const m2_team *team, m2_parcels sent, m2_parcels *received, m2_arena *arena,
                           m2_error *error) {
    size_t *lengths = M2_NEW(arena, size_t, team->size);
    *received = (m2_parcels){.start = M2_NEW(arena, size_t, team->size + 1)};
    if (m2_agree(team, m2_arena_status(arena, error), error) != M2_OK) {
        return M2_FAILED;
    }
    for (size_t member = 0; member < team->size; member++) {
        received->start[member + 1] = lengths[member] = parcel_length(sent, member);
    }
    if (team->size > 1) {
        MPI_Alltoall(lengths, sizeof *lengths, MPI_BYTE, received->start + 1, sizeof *lengths, MPI_BYTE,
                     team->all);
    }
    if (make_room(team, received, arena, error) != M2_OK) {
        return M2_FAILED;
    }
    MPI_Request *requests =
        M2_NEW(arena, MPI_Request, count_pieces(team, sent) + count_pieces(team, *received));
    m2_status status = m2_agree(team, m2_arena_status(arena, error), error);
    if (status == M2_OK) {
        swap_parcels(team, sent, *received, requests);
    }
    return status;
}

m2_status m2_team_publish(const m2_team *team, const void *mine, size_t count, m2_parcels *received,
                          m2_arena *arena, m2_error *error) {
    *received = (m2_parcels){.start = M2_NEW(arena, size_t, team->size + 1)};
    if (m2_agree(team, m2_arena_status(arena, error), error) != M2_OK) {
        return M2_FAILED;
    }
    m2_team_gather(team, &count, sizeof count, received->start + 1);
    if (make_room(team, received, arena, error) != M2_OK) {
        return M2_FAILED;
    }
    if (count > 0) {
        memcpy(received->bytes + received->start[team->rank], mine, count);
    }
    for (size_t member = 0; member < team->size; member++) {
        m2_team_broadcast(team, received->bytes + received->start[member], parcel_length(*received, member),
                          member);
    }
    return M2_OK;
}
