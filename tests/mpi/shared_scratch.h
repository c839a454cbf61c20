/* One scratch folder for all ranks. */
#ifndef M2_TESTS_MPI_SHARED_SCRATCH_H
#define M2_TESTS_MPI_SHARED_SCRATCH_H

#include "mpi/support.h"
#include "unit/input_support.h"

static inline int enter_shared_scratch(void **state) {
    static char folder[] = "/tmp/m2fpca-test-XXXXXX";
    *state = world.rank == 0 ? mkdtemp(folder) : folder;
    m2_team_broadcast(&world, folder, sizeof folder, 0);
    return chdir(folder);
}

static inline int leave_shared_scratch(void **state) {
    MPI_Barrier(world.all);
    return world.rank == 0 ? leave_scratch(state) : 0;
}

#endif
