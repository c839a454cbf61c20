#include "api/job.h"
#include "api/settings.h"

#include <errno.h>
#include <string.h>

static m2_status run_command(const m2_command *command, m2_call call, m2_error *error) {
    m2_team alone = m2_team_alone();
    if (!command->collective) {
        if (call.team->rank != 0) {
            return M2_OK;
        }
        call.team = &alone;
    }
    m2_status status = command->run(&call, error);
    if (call.results && fflush(call.results) != 0 && status == M2_OK) {
        status = m2_fail(error, "cannot write to standard output: %s", strerror(errno));
    }
    return status;
}

/* A caller who started MPI for a single thread has promised that there is no other. */
static bool threads_allowed(void) {
    int started = 0;
    int level = MPI_THREAD_FUNNELED;
    MPI_Initialized(&started);
    if (started) {
        MPI_Query_thread(&level);
    }
    return level >= MPI_THREAD_FUNNELED;
}

static m2_status run_with(const m2fpca_job *job, const m2_team *team, m2_arena *arena, m2_error *error) {
    m2_arguments arguments;
    const char *command_line = m2_job_command_line(job, arena);
    m2_status status = m2_job_arguments(job, team, arena, &arguments, error);
    if (status != M2_OK) {
        return status;
    }
    if (m2_argument(&arguments, "help")) {
        return m2_misuse(error, "--help works only on the command line");
    }
    bool first = team->rank == 0;
    m2_log log = {.stream = first ? stderr : NULL, .quiet = m2_argument(&arguments, "quiet") != NULL};
    if (threads_allowed()) {
        m2_log_watch(&log, job->command->name);
    }
    m2_call call = {&arguments, command_line, team, &log, first ? stdout : NULL};
    status = run_command(job->command, call, error);
    m2_log_free(&log);
    return m2_agree(team, status, error);
}

m2_status m2_job_run(m2fpca_job *job, const m2_team *team) {
    m2_error error = {"out of memory"};
    if (job && job->mistake != M2_OK) {
        error = job->error;
    }
    m2_status status = m2_agree(team, job ? job->mistake : M2_FAILED, &error);
    if (status == M2_OK) {
        m2_arena arena = {0};
        m2_settings callers = m2_settings_apply();
        status = run_with(job, team, &arena, &error);
        m2_settings_restore(callers);
        m2_arena_free(&arena);
    }
    if (job) {
        job->error = status == M2_OK ? (m2_error){""} : error;
    }
    return status;
}

m2fpca_status m2fpca_job_run(m2fpca_job *job, MPI_Comm communicator) {
    int started = 0;
    int finished = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&finished);
    if (!started || finished || communicator == MPI_COMM_NULL) {
        if (job) {
            m2_error_set(&job->error, "a job needs a communicator, between MPI_Init and MPI_Finalize");
        }
        return M2FPCA_BAD_USAGE;
    }
    m2_team team;
    m2_team_create(communicator, &team);
    m2_status status = m2_job_run(job, &team);
    m2_team_free(&team);
    return (m2fpca_status)status;
}
