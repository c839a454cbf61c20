/* Help for the terminal, made from the command and option tables. */
#ifndef M2_CLI_HELP_H
#define M2_CLI_HELP_H

#include "commands/table.h"

/* With no command, the list of commands. */
void m2_write_help(FILE *stream, const m2_command *command);

/* What follows "m2fpca COMMAND" in the command's usage. */
const char *m2_usage_arguments(const m2_command *command);

typedef struct {
    char text[1024];
} m2_sentence;
m2_sentence m2_summary_sentence(const m2_command *command);

#endif
