#include "cli/launch.h"

#include "store/output.h"

#include <dlfcn.h>
#include <hdf5.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static long environment_number(const char *name, long absent) {
    const char *text = getenv(name);
    return text ? strtol(text, NULL, 10) : absent;
}

static bool has_launcher(void) {
    return getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK") || getenv("PMI_RANK") || getenv("PMI_FD");
}

/* Every rank must come to the same answer, or they would pick transports that cannot talk to each other. */
static bool on_one_node(void) {
    long ranks = environment_number("OMPI_COMM_WORLD_SIZE", 0);
    return ranks > 0 ? ranks == environment_number("OMPI_COMM_WORLD_LOCAL_SIZE", 0)
                     : environment_number("SLURM_STEP_NUM_NODES", 0) == 1;
}

static void suggest(const char *name, const char *value) {
    (void)setenv(name, value, 0);
}

/* Most of Open MPI's start-up goes into probing networks, which one node does not need. */
static void choose_components(bool alone) {
    suggest("OMPI_MCA_sharedfp", "^lockedfile,sm"); /* they leave lock files, for a feature never used */
    if (!alone && !on_one_node()) {
        return;
    }
    if (!getenv("OMPI_MCA_mtl")) {
        suggest("OMPI_MCA_pml", "ob1");
    }
    suggest("OMPI_MCA_btl", alone ? "self" : "self,vader");
    suggest("OMPI_MCA_osc", "sm");
    suggest("OMPI_MCA_fcoll",
            "individual"); /* each rank's rows are contiguous, so gathering them only copies */
    if (alone) {
        suggest("OMPI_MCA_ess_singleton_isolated", "1");
        (void)unsetenv(
            "SLURM_STEP_ID"); /* or Open MPI would look for a launcher, in a shell that srun began */
    }
}

static m2_status check_srun(m2_error *error) {
    long tasks = environment_number("SLURM_STEP_NUM_TASKS", 1);
    if (tasks <= 1) {
        return M2_OK;
    }
    *error = (m2_error){""};
    if (environment_number("SLURM_PROCID", 0) == 0) {
        m2_error_set(error,
                     "srun started %ld tasks that cannot reach each other; use 'srun --mpi=pmix' or mpirun",
                     tasks);
    }
    return M2_BAD_USAGE;
}

static void die_tidily(int number) {
    m2_output_remove_unfinished();
    (void)raise(number);
}

static void handle_signals(void) {
    (void)signal(SIGXFSZ, SIG_IGN); /* a file size limit becomes a failed write, with a message */
    const int endings[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < M2_COUNT(endings); i++) {
        struct sigaction action;
        if (sigaction(endings[i], NULL, &action) == 0 && action.sa_handler == SIG_DFL) {
            action = (struct sigaction){.sa_handler = die_tidily, .sa_flags = (int)SA_RESETHAND};
            (void)sigaction(endings[i], &action, NULL);
        }
    }
}

m2_status m2_launch(bool needs_mpi, m2_team *team, m2_error *error) {
    bool alone = !has_launcher();
    m2_status status = alone && needs_mpi ? check_srun(error) : M2_OK;
    if (status != M2_OK) {
        return status;
    }
    handle_signals();
    /* HDF5 crashes while shutting down if a file failed to close. Opened first, it hooks neither exit nor
     * MPI. */
    (void)H5dont_atexit();
    (void)H5open();
    *team = m2_team_alone();
    if (needs_mpi || !alone) {
        choose_components(alone);
        MPI_Init(NULL, NULL);
        m2_team_create(MPI_COMM_WORLD, team);
    }
    return M2_OK;
}

static bool child_of_mpirun(void) {
    char text[64];
    (void)snprintf(text, sizeof text, "/proc/%d/comm", (int)getppid());
    FILE *file = fopen(text, "re");
    if (!file) {
        return false;
    }
    bool found =
        fgets(text, sizeof text, file) && (strncmp(text, "mpirun", 6) == 0 ||
                                           strncmp(text, "mpiexec", 7) == 0 || strncmp(text, "orte", 4) == 0);
    (void)fclose(file);
    return found;
}

/* Open MPI 4's mpirun buries our message under ten lines about a non-zero exit status. It takes the same
 * status from MPI_Abort in silence, if the rank's own notice is switched off. All work is finished and closed
 * by now. A rank with a script around it has to return to that script, so then all ranks exit in the usual
 * way. */
static void spare_the_banner(const m2_team *team, m2_status status) {
    bool *quiet = dlsym(RTLD_DEFAULT, "orte_execute_quiet");
    (void)fflush(NULL);
    if (m2_team_max(team, !quiet || !child_of_mpirun()) > 0 || !quiet) {
        return;
    }
    *quiet = true;
    if (team->rank == 0) {
        MPI_Abort(MPI_COMM_WORLD, (int)status);
    }
    MPI_Barrier(team->all); /* mpirun can hang if an abort meets MPI_Finalize */
}

int m2_land(m2_team *team, m2_status status) {
    int started = 0;
    MPI_Initialized(&started);
    if (started) {
        if (status != M2_OK && on_one_node()) {
            spare_the_banner(team, status);
        }
        m2_team_free(team);
        MPI_Finalize();
    }
    return (int)status;
}
