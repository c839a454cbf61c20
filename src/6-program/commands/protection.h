/* No command writes over a file that it reads, or twice to one file. */
#ifndef M2_COMMANDS_PROTECTION_H
#define M2_COMMANDS_PROTECTION_H

#include "base/arguments.h"

/* Checks every output that an option names. It is done before any command runs. */
M2_MUST_USE m2_status m2_protect_files(const m2_arguments *arguments, m2_error *error);

/* For an output whose name a command makes itself. */
M2_MUST_USE m2_status m2_protect_inputs(const m2_arguments *arguments, const char *output, m2_error *error);

#endif
