/* Starting and ending the program's process: alone, under mpirun or under srun. */
#ifndef M2_CLI_LAUNCH_H
#define M2_CLI_LAUNCH_H

#include "parallel/team.h"

/* Sets up the team of all ranks. A process by itself starts MPI only if `needs_mpi`. On failure there is no
 * team, and the message is empty on all processes but one. */
M2_MUST_USE m2_status m2_launch(bool needs_mpi, m2_team *team, m2_error *error);

/* Collective. Returns the exit status, if it returns. */
int m2_land(m2_team *team, m2_status status);

#endif
