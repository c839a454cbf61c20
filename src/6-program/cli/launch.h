/* Starting and ending the program's process: alone, under mpirun or under srun. */
#ifndef M2_CLI_LAUNCH_H
#define M2_CLI_LAUNCH_H

#include "parallel/team.h"

/* What an MPI launcher has told this process: that it is one of several, and that it is not the first. */
bool m2_has_other_ranks(void);
bool m2_is_spare_rank(void);

/* Whether mpirun started this process itself, with no script around it. Then all ranks run it, and only once.
 */
bool m2_is_launched_directly(void);

/* Sets up the team: all ranks if `needs_mpi`, and else this process alone. On failure the message is empty on
 * all processes but one. */
M2_MUST_USE m2_status m2_launch(bool needs_mpi, m2_team *team, m2_error *error);

/* Collective. Returns the exit status, if it returns. */
int m2_land(m2_team *team, m2_status status);

/* Becomes the command in `words`, which gets SIGTERM when the process that started this one ends. R and
 * Python start the program or its launcher so, to leave no ranks behind if they are killed. Returns only on
 * failure. */
int m2_become_tied(char *const *words);

#endif
