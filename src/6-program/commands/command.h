/* One command of the program. Each is defined in the file of its name and listed in table.c. */
#ifndef M2_COMMANDS_COMMAND_H
#define M2_COMMANDS_COMMAND_H

#include "base/arguments.h"
#include "base/log.h"
#include "parallel/team.h"

typedef struct {
    const m2_arguments *arguments;
    const char *command_line; /* quoted as for a shell */
    const m2_team *team;
    m2_log *log;
    FILE *results; /* standard output on the first rank, NULL elsewhere */
} m2_call;

typedef struct {
    const char *title;
    const m2_option *options;
} m2_option_group;

typedef struct {
    const char *name, *usage, *summary;
    m2_option_group groups[5]; /* unused ones are zeroed */
    size_t least_inputs, most_inputs;
    bool collective; /* else only the first rank runs it, and the others learn its status */
    m2_status (*run)(const m2_call *call, m2_error *error);
} m2_command;

#endif
