/* The ranks that work on one thing together. Every call here is collective, and sizes may exceed 2^31. */
#ifndef M2_PARALLEL_TEAM_H
#define M2_PARALLEL_TEAM_H

#include "base/arena.h"
#include "base/sizes.h"

#include <mpi.h>
#include <stdbool.h>

typedef struct {
    MPI_Comm all;
    MPI_Comm node;    /* the members that share this rank's memory */
    MPI_Comm leaders; /* the first member of each node; MPI_COMM_NULL on the others */
    size_t rank, size, node_rank, node_size;
    size_t node_start; /* how many members the earlier nodes have */
} m2_team;

/* Works on a duplicate of `communicator`. */
void m2_team_create(MPI_Comm communicator, m2_team *team);
/* Members that pass the same colour form one smaller team, in their old order. */
void m2_team_split(const m2_team *team, size_t colour, m2_team *part);
/* This rank by itself. Nothing here or in the writer calls MPI for such a team. */
m2_team m2_team_alone(void);
/* The same members as if each had a node of its own. It borrows from `team`, and is not freed. */
m2_team m2_team_apart(const m2_team *team);
void m2_team_free(m2_team *team);

/* Gives every member the status and message of the lowest rank that failed. */
m2_status m2_team_first_failure(const m2_team *team, m2_status status, m2_error *error);

/* The same, in a form from which static analysis can tell that a local failure is never lost. */
M2_MUST_USE static inline m2_status m2_agree(const m2_team *team, m2_status status, m2_error *error) {
    m2_status agreed = m2_team_first_failure(team, status, error);
    return agreed == M2_OK ? status : agreed;
}

void m2_team_broadcast(const m2_team *team, void *bytes, size_t count, size_t root);
/* The first member's bytes become those of `sender`. The other members do nothing. */
void m2_team_send_to_first(const m2_team *team, void *bytes, size_t count, size_t sender);
void m2_team_sum(const m2_team *team, double *values, size_t count);
/* Only `receiver` gets the sums. */
void m2_team_sum_to(const m2_team *team, double *values, size_t count, size_t receiver);
double m2_team_max(const m2_team *team, double value);

/* `mine` is `count` bytes on every member; `all` gets them by rank. */
void m2_team_gather(const m2_team *team, const void *mine, size_t count, void *all);

/* Parcels laid end to end, one for or from each member by rank. */
typedef struct {
    char *bytes;
    size_t *start; /* of each parcel, and then the end of the last */
} m2_parcels;

/* Every member sends a parcel, perhaps empty, to every member. What arrives is allocated in the arena. */
M2_MUST_USE m2_status m2_team_exchange(const m2_team *team, m2_parcels sent, m2_parcels *received,
                                       m2_arena *arena, m2_error *error);
/* Every member gets every member's parcel. */
M2_MUST_USE m2_status m2_team_publish(const m2_team *team, const void *mine, size_t count,
                                      m2_parcels *received, m2_arena *arena, m2_error *error);

/* Memory held once a node. A zeroed one may be freed. */
typedef struct {
    void *memory; /* zeroed, 64-byte aligned */
    size_t bytes;
    bool windowed;
    MPI_Win window;
} m2_shared;

M2_MUST_USE m2_status m2_shared_create(const m2_team *team, size_t bytes, m2_shared *shared, m2_error *error);
/* The same, but not zeroed, so that a page costs only the member that fills it. */
M2_MUST_USE m2_status m2_shared_reserve(const m2_team *team, size_t bytes, m2_shared *shared,
                                        m2_error *error);
/* What any member of a node wrote before this call, all of that node can read after it. */
void m2_shared_sync(const m2_team *team, const m2_shared *shared);
/* Each byte was written by at most one member of the team; afterwards every node has all of them. */
void m2_shared_merge(const m2_team *team, const m2_shared *shared);
void m2_shared_free(m2_shared *shared);

/* Counters from which a node's members draw their next work, each starting at 0. */
M2_MUST_USE m2_status m2_counters_create(const m2_team *team, size_t count, m2_shared *counters,
                                         m2_error *error);
/* Adds `step` and returns what was there before. Local. */
size_t m2_counter_draw(const m2_shared *counters, size_t which, size_t step);

#endif
