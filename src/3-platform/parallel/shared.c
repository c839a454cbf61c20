#include "parallel/team.h"

#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/statvfs.h>

enum { ALIGNMENT = 64, MERGE_BYTES = 1 << 24, WINDOW_OVERHEAD = 1 << 20 };

static double gigabytes(size_t bytes) {
    return (double)bytes / 1e9;
}

/* Fresh pages are zero and cost nothing until they are touched. */
static m2_status create_private(m2_shared *shared, m2_error *error) {
    void *memory =
        mmap(NULL, shared->bytes + ALIGNMENT, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) {
        return m2_fail(error, "out of memory for %.3g GB; ask for more memory", gigabytes(shared->bytes));
    }
    shared->memory = memory;
    return M2_OK;
}

/* A window that outgrows its file system hangs or dies of SIGBUS, so it has to be refused beforehand. */
static m2_status check_room(size_t bytes, m2_error *error) {
    const char *chosen = getenv("OMPI_MCA_osc_sm_backing_directory");
    const char *directory = chosen ? chosen : "/dev/shm";
    struct statvfs system;
    if (statvfs(directory, &system) != 0 || system.f_blocks == 0) {
        return M2_OK;
    }
    size_t room = system.f_bavail * system.f_frsize;
    if (room >= bytes + bytes / 16 + WINDOW_OVERHEAD) { /* Open MPI wants 5% to spare */
        return M2_OK;
    }
    return m2_fail(
        error,
        "the ranks of a node need %.3g GB of shared memory, but %s has %.3g GB free; enlarge it "
        "(docker run --shm-size), name a roomier directory in OMPI_MCA_osc_sm_backing_directory, or "
        "set M2FPCA_RANKS_PER_NODE=1 to give each rank its own copy",
        gigabytes(bytes), directory, gigabytes(room));
}

static void create_window(const m2_team *team, m2_shared *shared) {
    char *start = NULL;
    int unit = 1;
    MPI_Aint size = team->node_rank == 0 ? (MPI_Aint)(shared->bytes + ALIGNMENT) : 0;
    MPI_Win_allocate_shared(size, unit, MPI_INFO_NULL, team->node, &start, &shared->window);
    MPI_Win_shared_query(shared->window, 0, &size, &unit, &start);
    MPI_Win_lock_all(MPI_MODE_NOCHECK, shared->window);
    shared->windowed = true;
    /* Mappings start on page boundaries, so every member finds the same offset. */
    shared->memory = start + (ALIGNMENT - (uintptr_t)start % ALIGNMENT) % ALIGNMENT;
}

m2_status m2_shared_reserve(const m2_team *team, size_t bytes, m2_shared *shared, m2_error *error) {
    *shared = (m2_shared){.bytes = bytes};
    m2_status status = M2_OK;
    if (bytes > SIZE_MAX / 4) {
        status = m2_fail(error, "out of memory for %.3g GB", gigabytes(bytes));
    } else if (team->node_size == 1) {
        status = create_private(shared, error);
    } else if (team->node_rank == 0) {
        status = check_room(bytes, error);
    }
    status = m2_agree(team, status, error);
    if (status != M2_OK) {
        m2_shared_free(shared);
    } else if (team->node_size > 1) {
        create_window(team, shared);
    }
    return status;
}

m2_status m2_shared_create(const m2_team *team, size_t bytes, m2_shared *shared, m2_error *error) {
    m2_status status = m2_shared_reserve(team, bytes, shared, error);
    if (shared->windowed) {
        m2_range mine = m2_share(bytes, team->node_rank, team->node_size);
        memset((char *)shared->memory + mine.begin, 0, m2_length(mine));
        m2_shared_sync(team, shared);
    }
    return status;
}

void m2_shared_sync(const m2_team *team, const m2_shared *shared) {
    if (shared->windowed) {
        MPI_Win_sync(shared->window);
        MPI_Barrier(team->node);
        MPI_Win_sync(shared->window);
    }
}

void m2_shared_merge(const m2_team *team, const m2_shared *shared) {
    m2_shared_sync(team, shared);
    if (team->node_size == team->size) {
        return;
    }
    for (size_t done = 0; team->node_rank == 0 && done < shared->bytes; done += MERGE_BYTES) {
        MPI_Allreduce(MPI_IN_PLACE, (char *)shared->memory + done,
                      (int)m2_min(MERGE_BYTES, shared->bytes - done), MPI_BYTE, MPI_BOR, team->leaders);
    }
    m2_shared_sync(team, shared);
}

void m2_shared_free(m2_shared *shared) {
    if (shared->windowed) {
        MPI_Win_unlock_all(shared->window);
        MPI_Win_free(&shared->window);
    } else if (shared->memory) {
        (void)munmap(shared->memory, shared->bytes + ALIGNMENT);
    }
    *shared = (m2_shared){0};
}

/* Each has a cache line of its own. */
m2_status m2_counters_create(const m2_team *team, size_t count, m2_shared *counters, m2_error *error) {
    return m2_shared_create(team, count * ALIGNMENT, counters, error);
}

size_t m2_counter_draw(const m2_shared *counters, size_t which, size_t step) {
    return atomic_fetch_add((atomic_size_t *)((char *)counters->memory + which * ALIGNMENT), step);
}
