#include "commands/table.h"

/* One line a command, in the order of the help text: COMMAND(fit) stands for m2_fit_command. */
/* clang-format off */
#define ALL_COMMANDS(COMMAND) \
    COMMAND(fit) \
    COMMAND(predict) \
    COMMAND(simulate) \
    COMMAND(info) \
    COMMAND(export) \
    COMMAND(report) \
    COMMAND(compare) \
    COMMAND(biomarkers) \
    COMMAND(classify) \
    /* the end */
/* clang-format on */

#define DECLARE(name) extern const m2_command m2_##name##_command;
#define ADDRESS(name) &m2_##name##_command,

ALL_COMMANDS(DECLARE)

const m2_command *const m2_commands[] = {ALL_COMMANDS(ADDRESS) NULL};
