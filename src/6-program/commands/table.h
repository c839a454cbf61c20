/* The commands, and the options that each takes. */
#ifndef M2_COMMANDS_TABLE_H
#define M2_COMMANDS_TABLE_H

#include "commands/command.h"

/* Ends with NULL. */
extern const m2_command *const m2_commands[];

/* A command's own groups and then the one that all commands share; NULL past the last. With no command, only
 * the shared one. */
const m2_option_group *m2_command_group(const m2_command *command, size_t index);

/* These suggest a near name when they fail. */
M2_MUST_USE m2_status m2_find_command(const char *name, const m2_command **command, m2_error *error);
M2_MUST_USE m2_status m2_find_option(const m2_command *command, const char *name, const m2_option **option,
                                     m2_error *error);

/* '\0' or NULL if there is none. */
char m2_short_option(const char *name);
const char *m2_long_option(char letter);

#endif
