/* The inside of a job, for the two halves of the API and for the command line. */
#ifndef M2_API_JOB_H
#define M2_API_JOB_H

#include "commands/table.h"
#include "m2fpca/m2fpca.h"

struct m2fpca_job {
    const m2_command *command; /* NULL if there is none of that name */
    m2_setting *words;         /* in the order given; an input has no name */
    size_t word_count;
    m2_status mistake; /* the first made in building the job */
    m2_error error;
    m2_arena arena;
};

/* Records a mistake, unless the job has one already. */
m2_status m2_job_reject(m2fpca_job *job, m2_status status, const m2_error *error);

/* Refuses an unknown option, a flag with a value, and any other option without one. */
M2_MUST_USE m2_status m2_check_setting(const m2_command *command, const char *name, const char *value,
                                       m2_error *error);

/* Collective. The job's arguments, with options files spliced in, and its command line for a shell. */
M2_MUST_USE m2_status m2_job_arguments(const m2fpca_job *job, const m2_team *team, m2_arena *arena,
                                       m2_arguments *arguments, m2_error *error);
const char *m2_job_command_line(const m2fpca_job *job, m2_arena *arena);

/* m2fpca_job_run for a team. A command that is not collective can run on m2_team_alone() without MPI. */
m2_status m2_job_run(m2fpca_job *job, const m2_team *team);

#endif
