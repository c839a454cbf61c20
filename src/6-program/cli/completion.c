#include "cli/manual.h"
#include "commands/table.h"

#include <string.h>

/* A placeholder such as "long|wide" or "K|bic" lists, in lower case, the words that an option takes. */
static void write_choices(FILE *stream, const char *placeholder) {
    while (*placeholder) {
        size_t length = strcspn(placeholder, "|");
        if (strspn(placeholder, "abcdefghijklmnopqrstuvwxyz-") == length) {
            (void)fprintf(stream, " %.*s", (int)length, placeholder);
        }
        placeholder += length + (placeholder[length] == '|');
    }
}

static void write_command(FILE *stream, const m2_command *command) {
    (void)fprintf(stream, "    %s)\n", command->name);
    for (size_t g = 0; m2_command_group(command, g); g++) {
        for (const m2_option *option = m2_command_group(command, g)->options; option->name; option++) {
            (void)fprintf(stream, "        options+=' --%s'\n", option->name);
            if (option->placeholder && strchr(option->placeholder, '|')) {
                (void)fprintf(stream, "        [[ $previous == --%s ]] && choices='", option->name);
                write_choices(stream, option->placeholder);
                (void)fputs("'\n", stream);
            }
        }
    }
    (void)fputs("        ;;\n", stream);
}

void m2_write_bash_completion(FILE *stream) {
    (void)fputs("# Bash completion for m2fpca. With no match, bash offers file names.\n"
                "_m2fpca() {\n"
                "    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}\n"
                "    local options='' choices='' commands='",
                stream);
    for (const m2_command *const *each = m2_commands; *each; each++) {
        (void)fprintf(stream, " %s", (*each)->name);
    }
    (void)fputs("'\n    case ${COMP_WORDS[1]} in\n    help) choices=$commands ;;\n", stream);
    for (const m2_command *const *each = m2_commands; *each; each++) {
        write_command(stream, *each);
    }
    (void)fputs("    esac\n"
                "    if ((COMP_CWORD == 1)); then\n"
                "        choices=\"$commands help --help --version\"\n"
                "    elif [[ $current == -* ]]; then\n"
                "        choices=$options\n"
                "    fi\n"
                "    mapfile -t COMPREPLY < <(compgen -W \"$choices\" -- \"$current\")\n"
                "}\n"
                "complete -o default -F _m2fpca m2fpca\n",
                stream);
}
