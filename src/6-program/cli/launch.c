#include "cli/launch.h"

#include "store/output.h"

#include <dlfcn.h>
#include <errno.h>
#include <hdf5.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#ifdef OPEN_MPI
static const char mpi_name[] = "Open MPI", srun_interface[] = "pmix";
#else
static const char mpi_name[] = "MPICH or its kin", srun_interface[] = "pmi2";
#endif

static long environment_number(const char *name, long absent) {
    const char *text = getenv(name);
    return text ? strtol(text, NULL, 10) : absent;
}

/* What launchers tell their ranks. One that is started inside another's job step comes first. */
static const struct {
    const char *rank, *size;
} launchers[] = {{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
                 {"PMI_RANK", "PMI_SIZE"},
                 {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"}};

typedef struct {
    long rank, size; /* a size of 0 is unknown */
    bool offers_mpi;
} place;

static place find_place(void) {
    place found = {.rank = environment_number("PMIX_RANK", environment_number("PMI_RANK", 0)),
                   .offers_mpi = getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK") ||
                                 getenv("PMI_RANK") || getenv("PMI_FD")};
    for (size_t i = 0; i < M2_COUNT(launchers) && found.size == 0; i++) {
        found.size = environment_number(launchers[i].size, 0);
        found.rank = found.size ? environment_number(launchers[i].rank, found.rank) : found.rank;
    }
    return found;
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

/* Isolated runs would all share one folder, and one that ends removes it under another that is starting. */
static void choose_session_folder(void) {
    const char *base = getenv("OMPI_MCA_orte_tmpdir_base");
    base = base ? base : getenv("TMPDIR");
    char path[PATH_MAX];
    int length =
        snprintf(path, sizeof path, "%s/m2fpca-mpi.%u.%d", base && *base ? base : "/tmp", getuid(), getpid());
    if (length > 0 && (size_t)length < sizeof path) {
        suggest("OMPI_MCA_orte_top_session_dir", path);
    }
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
        choose_session_folder();
        (void)unsetenv(
            "SLURM_STEP_ID"); /* or Open MPI would look for a launcher, in a shell that srun began */
    }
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

/* A launcher lets each rank start MPI once. The only rank needs no launcher, so its script may run us often.
 */
static void leave_launcher(void) {
    const char *prefixes[] = {"PMI_",           "PMIX_",        "OMPI_COMM_WORLD_",
                              "OMPI_MCA_orte_", "OMPI_MCA_ess", "OMPI_MCA_pmix"};
    for (size_t entry = 0; environ[entry];) {
        char name[256];
        (void)snprintf(name, sizeof name, "%.*s", (int)strcspn(environ[entry], "="), environ[entry]);
        bool launchers_own = false;
        for (size_t i = 0; i < M2_COUNT(prefixes); i++) {
            launchers_own |= strncmp(name, prefixes[i], strlen(prefixes[i])) == 0;
        }
        bool removed = launchers_own && getenv(name) && unsetenv(name) == 0;
        entry = removed ? 0 : entry + 1;
    }
}

/* Each would do the whole job, and all would write the same output. */
static m2_status refuse_lone_ranks(place here, m2_error *error) {
    *error = (m2_error){""};
    if (here.rank != 0) {
        (void)sleep(here.offers_mpi); /* mpirun kills the rank that explains as soon as another fails */
        return M2_BAD_USAGE;
    }
    if (!here.offers_mpi) {
        return m2_misuse(error,
                         "srun started %ld tasks that cannot reach each other; use 'srun --mpi=%s' or mpirun",
                         here.size, srun_interface);
    }
    return m2_misuse(
        error,
        "the launcher started %ld ranks that cannot reach each other; use the mpirun of %s, which "
        "m2fpca was built on, or 'srun --mpi=%s'",
        here.size, mpi_name, srun_interface);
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

static m2_status start_mpi(place here, m2_team *team, m2_error *error) {
    if (here.offers_mpi && here.size == 1 && !child_of_mpirun()) {
        leave_launcher();
        here.offers_mpi = false;
    }
    if (!here.offers_mpi && here.size > 1) {
        return refuse_lone_ranks(here, error);
    }
    choose_components(!here.offers_mpi);
    int level = 0;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &level); /* for the log's thread */
    m2_team_create(MPI_COMM_WORLD, team);
    return team->size == 1 && here.size > 1 ? refuse_lone_ranks(here, error) : M2_OK;
}

bool m2_has_other_ranks(void) {
    place here = find_place();
    return here.offers_mpi && here.size != 1;
}

bool m2_is_spare_rank(void) {
    place here = find_place();
    return here.offers_mpi && here.rank != 0;
}

/* A shell's last command takes its place as mpirun's child, so the name of what was launched must match too.
 */
bool m2_is_launched_directly(void) {
    const char *launched = getenv("OMPI_COMMAND");
    return launched && strcmp(basename(launched), program_invocation_short_name) == 0 && child_of_mpirun();
}

m2_status m2_launch(bool needs_mpi, m2_team *team, m2_error *error) {
    handle_signals();
    /* HDF5 crashes while shutting down if a file failed to close. Opened first, it hooks neither exit nor
     * MPI. */
    (void)H5dont_atexit();
    (void)H5open();
    *team = m2_team_alone();
    return needs_mpi ? start_mpi(find_place(), team, error) : M2_OK;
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

int m2_become_tied(char *const *words) {
    (void)prctl(PR_SET_PDEATHSIG, SIGTERM);
    (void)execvp(words[0], words);
    (void)fprintf(stderr, "m2fpca: error: cannot run %s: %s\n", words[0], strerror(errno));
    return M2_FAILED;
}
