/* What a command line asks for. */
#ifndef M2_CLI_REQUEST_H
#define M2_CLI_REQUEST_H

#include "api/job.h"

typedef enum { M2_RUN_JOB, M2_SHOW_HELP, M2_SHOW_VERSION, M2_SHOW_DESCRIPTION, M2_SHOW_NO_COMMAND } m2_action;

typedef struct {
    m2_action action;
    m2fpca_job *job; /* holds any mistake; NULL for the program's own help and version */
} m2_request;

/* `words` follow the program's name and end with NULL. The caller frees the job. */
m2_request m2_parse_request(char *const *words);

#endif
