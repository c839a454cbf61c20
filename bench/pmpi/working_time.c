/* Preloaded into a rank, it measures the CPU time that the rank spends outside MPI, and appends the seconds
 * to the file that WORKING_TIME_FILE names. That time does not depend on how many ranks share a core. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define EXPORTED __attribute__((visibility("default")))

static double working, left_mpi_at;
static int depth; /* MPI-IO may call MPI */

static double cpu_seconds(void) {
    struct timespec now;
    (void)clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void enter(void) {
    if (depth++ == 0 && left_mpi_at > 0) {
        working += cpu_seconds() - left_mpi_at;
    }
}

static int leave(int status) {
    if (--depth == 0) {
        left_mpi_at = cpu_seconds();
    }
    return status;
}

/* MPI's arguments are at most twelve pointers and integers. Each takes one register or stack slot on 64-bit
 * Linux, so one signature passes them all on, and mpi.h is left out. */
#define PARAMETERS                                                                                           \
    long a, long b, long c, long d, long e, long f, long g, long h, long i, long j, long k, long l
#define WRAP(name)                                                                                           \
    int PMPI_##name(PARAMETERS);                                                                             \
    EXPORTED int MPI_##name(PARAMETERS) {                                                                    \
        enter();                                                                                             \
        return leave(PMPI_##name(a, b, c, d, e, f, g, h, i, j, k, l));                                       \
    }

/* Every call that can wait, of those that the engine, ScaLAPACK and HDF5 may make. */
/* clang-format off */
WRAP(Init) WRAP(Init_thread)
WRAP(Send) WRAP(Rsend) WRAP(Ssend) WRAP(Isend) WRAP(Recv) WRAP(Irecv) WRAP(Sendrecv) WRAP(Probe) WRAP(Iprobe)
WRAP(Wait) WRAP(Waitall) WRAP(Waitany) WRAP(Waitsome) WRAP(Test) WRAP(Testall) WRAP(Testany) WRAP(Testsome)
WRAP(Barrier) WRAP(Bcast) WRAP(Reduce) WRAP(Allreduce) WRAP(Reduce_scatter) WRAP(Reduce_scatter_block)
WRAP(Scan) WRAP(Exscan) WRAP(Gather) WRAP(Gatherv) WRAP(Allgather) WRAP(Allgatherv) WRAP(Scatter) WRAP(Scatterv)
WRAP(Alltoall) WRAP(Alltoallv) WRAP(Alltoallw)
WRAP(Comm_create) WRAP(Comm_dup) WRAP(Comm_split) WRAP(Comm_split_type) WRAP(Comm_free)
WRAP(Win_create) WRAP(Win_allocate) WRAP(Win_allocate_shared) WRAP(Win_free) WRAP(Win_fence) WRAP(Win_sync)
WRAP(Win_lock) WRAP(Win_lock_all) WRAP(Win_unlock) WRAP(Win_unlock_all) WRAP(Win_flush) WRAP(Win_flush_all)
WRAP(Get) WRAP(Put) WRAP(Fetch_and_op) WRAP(Compare_and_swap)
WRAP(File_open) WRAP(File_close) WRAP(File_set_size) WRAP(File_set_view) WRAP(File_sync) WRAP(File_write_at_all)

int PMPI_Finalize(void);
/* clang-format on */

EXPORTED int MPI_Finalize(void) {
    enter();
    const char *path = getenv("WORKING_TIME_FILE");
    FILE *file = path ? fopen(path, "a") : NULL;
    if (file) {
        (void)fprintf(file, "%.6f\n", working);
        (void)fclose(file);
    }
    return PMPI_Finalize();
}
