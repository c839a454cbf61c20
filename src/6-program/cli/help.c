#include "cli/help.h"

#include <ctype.h>
#include <string.h>

enum { LINE_WIDTH = 80, OPTION_COLUMN = 26, COMMAND_COLUMN = 14, USAGE_COLUMN = 11 };

/* Continues a line that has reached `column`, and ends the last one. */
static void wrap(FILE *stream, const char *text, size_t column, size_t indent) {
    for (text += strspn(text, " \n"); *text; text += strspn(text, " \n")) {
        size_t length = strcspn(text, " \n");
        if (column > indent && column + 1 + length > LINE_WIDTH) {
            (void)fputc('\n', stream);
            column = 0;
        }
        size_t gap = column <= indent ? indent - column : 1;
        (void)fprintf(stream, "%*s%.*s", (int)gap, "", (int)length, text);
        column += gap + length;
        text += length;
    }
    (void)fputc('\n', stream);
}

static void write_option(FILE *stream, const m2_option *option) {
    char letter = m2_short_option(option->name);
    int column = letter ? fprintf(stream, "  -%c, ", letter) : fprintf(stream, "  ");
    column += fprintf(stream, "--%s%s%s", option->name, option->placeholder ? " " : "",
                      option->placeholder ? option->placeholder : "");
    if (column + 2 > OPTION_COLUMN) {
        (void)fputc('\n', stream);
        column = 0;
    }
    wrap(stream, option->help, (size_t)column, OPTION_COLUMN);
}

static const char *after_word(const char *text, const char *word) {
    size_t length = strlen(word);
    return strncmp(text, word, length) == 0 && text[length] == ' ' ? text + length + 1 : text;
}

const char *m2_usage_arguments(const m2_command *command) {
    return after_word(after_word(command->usage, "m2fpca"), command->name);
}

m2_sentence m2_summary_sentence(const m2_command *command) {
    m2_sentence sentence;
    const char *summary = command->summary;
    (void)snprintf(sentence.text, sizeof sentence.text, "%c%s%s", toupper((unsigned char)summary[0]),
                   summary + 1, summary[strlen(summary) - 1] == '.' ? "" : ".");
    return sentence;
}

static void write_command_help(FILE *stream, const m2_command *command) {
    int column = fprintf(stream, "Usage: m2fpca %s", command->name);
    wrap(stream, m2_usage_arguments(command), (size_t)column, USAGE_COLUMN);
    (void)fputc('\n', stream);
    wrap(stream, m2_summary_sentence(command).text, 0, 0);
    for (size_t g = 0; m2_command_group(command, g); g++) {
        const m2_option_group *group = m2_command_group(command, g);
        (void)fprintf(stream, "\n%s:\n", group->title ? group->title : "Options");
        for (const m2_option *option = group->options; option->name; option++) {
            write_option(stream, option);
        }
    }
}

void m2_write_help(FILE *stream, const m2_command *command) {
    if (command) {
        write_command_help(stream, command);
        return;
    }
    (void)fputs("Usage: m2fpca COMMAND [ARGUMENTS]\n\n"
                "Functional principal components of curves that mix continuous, truncated,\n"
                "ordinal and binary variables.\n\nCommands:\n",
                stream);
    for (const m2_command *const *each = m2_commands; *each; each++) {
        wrap(stream, (*each)->summary, (size_t)fprintf(stream, "  %s", (*each)->name), COMMAND_COLUMN);
    }
    (void)fputs("\n'm2fpca COMMAND --help' lists a command's options; 'm2fpca --version' gives the\n"
                "version. To use P cores, put 'mpirun -n P' or 'srun --mpi=pmix' in front.\n",
                stream);
}
