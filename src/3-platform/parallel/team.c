#include "parallel/team.h"

#include <stdint.h>
#include <stdlib.h>

/* MPI counts are ints, and reductions allocate a copy of what they are given. */
enum { PIECE_BYTES = 1 << 26 };

static void describe(MPI_Comm communicator, size_t *rank, size_t *size) {
    int value = 0;
    MPI_Comm_rank(communicator, &value);
    *rank = (size_t)value;
    MPI_Comm_size(communicator, &value);
    *size = (size_t)value;
}

/* M2FPCA_RANKS_PER_NODE treats a machine as several nodes: a copy for each socket, or a cluster on a desk. */
static size_t ranks_per_node_limit(void) {
    const char *text = getenv("M2FPCA_RANKS_PER_NODE");
    return text ? strtoul(text, NULL, 10) : 0;
}

static void find_nodes(m2_team *team) {
    describe(team->all, &team->rank, &team->size);
    MPI_Comm_split_type(team->all, MPI_COMM_TYPE_SHARED, (int)team->rank, MPI_INFO_NULL, &team->node);
    size_t most = ranks_per_node_limit();
    if (most > 0) {
        MPI_Comm whole = team->node;
        describe(whole, &team->node_rank, &team->node_size);
        MPI_Comm_split(whole, (int)(team->node_rank / most), (int)team->rank, &team->node);
        MPI_Comm_free(&whole);
    }
    describe(team->node, &team->node_rank, &team->node_size);
    MPI_Comm_split(team->all, team->node_rank == 0 ? 0 : MPI_UNDEFINED, (int)team->rank, &team->leaders);
    uint64_t members = team->node_size;
    if (team->node_rank == 0) {
        MPI_Scan(MPI_IN_PLACE, &members, 1, MPI_UINT64_T, MPI_SUM, team->leaders);
    }
    MPI_Bcast(&members, 1, MPI_UINT64_T, 0, team->node);
    team->node_start = members - team->node_size;
}

void m2_team_create(MPI_Comm communicator, m2_team *team) {
    MPI_Comm_dup(communicator, &team->all);
    MPI_Comm_set_errhandler(team->all, MPI_ERRORS_ARE_FATAL);
    find_nodes(team);
}

void m2_team_split(const m2_team *team, size_t colour, m2_team *part) {
    MPI_Comm_split(team->all, (int)colour, (int)team->rank, &part->all);
    find_nodes(part);
}

m2_team m2_team_alone(void) {
    return (m2_team){
        .all = MPI_COMM_SELF, .node = MPI_COMM_SELF, .leaders = MPI_COMM_SELF, .size = 1, .node_size = 1};
}

m2_team m2_team_apart(const m2_team *team) {
    return (m2_team){team->all, MPI_COMM_SELF, team->all, team->rank, team->size, 0, 1, team->rank};
}

void m2_team_free(m2_team *team) {
    if (team->size == 0 || team->all == MPI_COMM_SELF) {
        return;
    }
    if (team->leaders != MPI_COMM_NULL) {
        MPI_Comm_free(&team->leaders);
    }
    MPI_Comm_free(&team->node);
    MPI_Comm_free(&team->all);
    team->size = 0;
}

m2_status m2_team_first_failure(const m2_team *team, m2_status status, m2_error *error) {
    if (team->size == 1) {
        return status;
    }
    int first = (int)(status == M2_OK ? team->size : team->rank);
    MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, team->all);
    if ((size_t)first == team->size) {
        return M2_OK;
    }
    m2_team_broadcast(team, &status, sizeof status, (size_t)first);
    m2_team_broadcast(team, error, sizeof *error, (size_t)first);
    return status;
}

void m2_team_broadcast(const m2_team *team, void *bytes, size_t count, size_t root) {
    for (size_t done = 0; team->size > 1 && done < count; done += PIECE_BYTES) {
        MPI_Bcast((char *)bytes + done, (int)m2_min(PIECE_BYTES, count - done), MPI_BYTE, (int)root,
                  team->all);
    }
}

void m2_team_send_to_first(const m2_team *team, void *bytes, size_t count, size_t sender) {
    for (size_t done = 0; sender != 0 && done < count; done += PIECE_BYTES) {
        int piece = (int)m2_min(PIECE_BYTES, count - done);
        if (team->rank == sender) {
            MPI_Send((char *)bytes + done, piece, MPI_BYTE, 0, 0, team->all);
        } else if (team->rank == 0) {
            MPI_Recv((char *)bytes + done, piece, MPI_BYTE, (int)sender, 0, team->all, MPI_STATUS_IGNORE);
        }
    }
}

void m2_team_sum(const m2_team *team, double *values, size_t count) {
    const size_t piece = PIECE_BYTES / sizeof *values;
    for (size_t done = 0; team->size > 1 && done < count; done += piece) {
        MPI_Allreduce(MPI_IN_PLACE, values + done, (int)m2_min(piece, count - done), MPI_DOUBLE, MPI_SUM,
                      team->all);
    }
}

void m2_team_sum_to(const m2_team *team, double *values, size_t count, size_t receiver) {
    const size_t piece = PIECE_BYTES / sizeof *values;
    const bool mine = team->rank == receiver;
    for (size_t done = 0; team->size > 1 && done < count; done += piece) {
        MPI_Reduce(mine ? MPI_IN_PLACE : values + done, mine ? values + done : NULL,
                   (int)m2_min(piece, count - done), MPI_DOUBLE, MPI_SUM, (int)receiver, team->all);
    }
}

double m2_team_max(const m2_team *team, double value) {
    if (team->size > 1) {
        MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, team->all);
    }
    return value;
}
