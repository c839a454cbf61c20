#include "cli/blas_threads.h"
#include "cli/help.h"
#include "cli/launch.h"
#include "cli/manual.h"
#include "cli/request.h"

#include <string.h>
#include <unistd.h>

/* The loader calls this before it initialises any library. */
__attribute__((section(".preinit_array"), used)) static void (*const before_libraries)(void) = m2_hide_cores;

static m2_status serve(m2_request request, const m2_team *team) {
    const m2_command *command = request.job ? request.job->command : NULL;
    m2_status status = request.action == M2_SHOW_NO_COMMAND ? M2_BAD_USAGE : M2_OK;
    if (request.action == M2_RUN_JOB) {
        status = m2_job_run(request.job, team);
    }
    if (team->rank != 0) {
        return status;
    }
    if (request.action == M2_SHOW_VERSION) {
        (void)printf("m2fpca %s\n", m2fpca_version());
    } else if (request.action == M2_SHOW_DESCRIPTION) {
        m2_write_description(stdout);
    } else if (request.action != M2_RUN_JOB) {
        m2_write_help(status == M2_OK ? stdout : stderr, command);
    } else if (status != M2_OK) {
        (void)fprintf(stderr, "m2fpca: %s%s\n",
                      status == M2_STOPPED ? "" : "error: ", m2fpca_job_error(request.job));
        if (status == M2_BAD_USAGE) {
            (void)fprintf(stderr, "See 'm2fpca %s%s--help'.\n", command ? command->name : "",
                          command ? " " : "");
        }
    }
    return status;
}

/* The first rank's status, as far as a rank that does not do the work can tell it. */
static m2_status foresee(m2_request request) {
    if (request.action != M2_RUN_JOB || !request.job) {
        return request.action == M2_SHOW_NO_COMMAND ? M2_BAD_USAGE : M2_OK;
    }
    m2_status status = request.job->mistake;
    for (size_t i = 0; status == M2_OK && i < request.job->word_count; i++) {
        m2_setting word = request.job->words[i];
        status =
            word.name || strcmp(word.value, "-") == 0 || access(word.value, R_OK) == 0 ? M2_OK : M2_FAILED;
    }
    return status;
}

int main(int argc, char **argv) {
    m2_show_cores();
    if (argc > 2 && strcmp(argv[1], "--tied") == 0) {
        return m2_become_tied(argv + 2);
    }
    m2_request request = m2_parse_request(argc > 0 ? argv + 1 : argv);
    const m2_command *command = request.action == M2_RUN_JOB && request.job ? request.job->command : NULL;
    /* A rank may start MPI only once, and only if all do, so a script's serial commands do without it. */
    bool needs_mpi = m2_is_launched_directly() || (command && command->collective &&
                                                   (request.job->mistake == M2_OK || m2_has_other_ranks()));
    if (!needs_mpi && m2_is_spare_rank()) {
        m2_status foreseen = foresee(request);
        m2fpca_job_free(request.job);
        (void)sleep(foreseen != M2_OK); /* mpirun kills the rank that explains as soon as another fails */
        return (int)foreseen;
    }
    m2_team team = {0};
    m2_error error;
    m2_status status = m2_launch(needs_mpi, &team, &error);
    if (status == M2_OK) {
        status = serve(request, &team);
    } else if (*error.message) {
        (void)fprintf(stderr, "m2fpca: error: %s\n", error.message);
    }
    m2fpca_job_free(request.job);
    return m2_land(&team, status);
}
