#include "api/job.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static m2_status read_options_file(const m2_command *command, const char *path, FILE *packed,
                                   m2_error *error) {
    (void)command;
    (void)packed;
    return m2_fail(error, "cannot read options from %s yet", path);
}

static void pack(FILE *packed, m2_setting setting) {
    (void)fprintf(packed, "%s%c%s%c", setting.name ? setting.name : "", '\0', setting.value, '\0');
}

/* Pairs of terminated texts, name then value; an input has an empty name. */
static m2_status pack_words(const m2fpca_job *job, char **bytes, size_t *size, m2_error *error) {
    FILE *packed = open_memstream(bytes, size);
    if (!packed) {
        return m2_fail(error, "out of memory");
    }
    m2_status status = M2_OK;
    for (size_t i = 0; status == M2_OK && i < job->word_count; i++) {
        m2_setting word = job->words[i];
        if (word.name && strcmp(word.name, "options") == 0) {
            status = read_options_file(job->command, word.value, packed, error);
        } else {
            pack(packed, word);
        }
    }
    return fclose(packed) != 0 && status == M2_OK ? m2_fail(error, "out of memory") : status;
}

static void unpack_words(const char *bytes, size_t size, m2_arguments *arguments) {
    for (const char *name = bytes; name < bytes + size;) {
        const char *value = name + strlen(name) + 1;
        if (*name) {
            arguments->settings[arguments->setting_count++] = (m2_setting){name, value};
        } else {
            arguments->inputs[arguments->input_count++] = value;
        }
        name = value + strlen(value) + 1;
    }
}

static m2_status check_input_count(const m2_command *command, const m2_arguments *arguments,
                                   m2_error *error) {
    if (arguments->input_count < command->least_inputs) {
        return m2_misuse(error, "%s needs %s%zu input file%s", command->name,
                         command->most_inputs > command->least_inputs ? "at least " : "",
                         command->least_inputs, command->least_inputs == 1 ? "" : "s");
    }
    if (arguments->input_count > command->most_inputs) {
        return m2_misuse(error, "%s does not expect the argument '%s'", command->name,
                         arguments->inputs[command->most_inputs]);
    }
    return M2_OK;
}

static bool is_file(const char *path, const struct stat *file) {
    struct stat other;
    return stat(path, &other) == 0 && other.st_dev == file->st_dev && other.st_ino == file->st_ino;
}

/* Whether a word of the job names the file as one to read: an input, NAME=FILE, --options or --subjects. */
static bool reads_file(m2_setting word, const struct stat *file) {
    if (word.name) {
        return (strcmp(word.name, "options") == 0 || strcmp(word.name, "subjects") == 0) &&
               is_file(word.value, file);
    }
    const char *equals = strchr(word.value, '=');
    return is_file(word.value, file) || (equals && is_file(equals + 1, file));
}

static m2_status protect_inputs(const m2fpca_job *job, const m2_arguments *arguments, m2_error *error) {
    const char *output = m2_argument(arguments, "output");
    struct stat file;
    if (!output || stat(output, &file) != 0 || !S_ISREG(file.st_mode)) {
        return M2_OK;
    }
    for (size_t i = 0; i < job->word_count; i++) {
        if (reads_file(job->words[i], &file)) {
            return m2_misuse(error, "the output %s would replace an input; choose another name", output);
        }
    }
    return M2_OK;
}

m2_status m2_job_arguments(const m2fpca_job *job, const m2_team *team, m2_arena *arena,
                           m2_arguments *arguments, m2_error *error) {
    char *packed = NULL;
    size_t size = 0;
    m2_status status = team->rank == 0 ? pack_words(job, &packed, &size, error) : M2_OK;
    m2_team_broadcast(team, &size, sizeof size, 0);
    char *bytes = M2_NEW(arena, char, size + 1);
    size_t most_words = size / 2;
    *arguments = (m2_arguments){.inputs = M2_NEW(arena, const char *, most_words),
                                .settings = M2_NEW(arena, m2_setting, most_words)};
    if (bytes && packed) {
        memcpy(bytes, packed, size);
    }
    free(packed);
    status = m2_agree(team, status == M2_OK ? m2_arena_status(arena, error) : status, error);
    if (status != M2_OK || !bytes) {
        return status;
    }
    m2_team_broadcast(team, bytes, size, 0);
    unpack_words(bytes, size, arguments);
    status = check_input_count(job->command, arguments, error);
    if (status == M2_OK && team->rank == 0) {
        status = protect_inputs(job, arguments, error);
    }
    return m2_agree(team, status, error);
}

static void quote(FILE *line, const char *text) {
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,:/@%";
    if (*text && text[strspn(text, plain)] == '\0') {
        (void)fputs(text, line);
        return;
    }
    (void)fputc('\'', line);
    for (const char *c = text; *c; c++) {
        (void)(*c == '\'' ? fputs("'\\''", line) : fputc(*c, line));
    }
    (void)fputc('\'', line);
}

static void write_word(FILE *line, const m2_command *command, m2_setting word) {
    const m2_option *option = NULL;
    m2_error unused;
    if (!word.name) {
        (void)fputs(word.value[0] == '-' && word.value[1] ? " ./" : " ", line);
        quote(line, word.value);
    } else if (m2_find_option(command, word.name, &option, &unused) == M2_OK) {
        char letter = m2_short_option(word.name);
        (void)(letter ? fprintf(line, " -%c", letter) : fprintf(line, " --%s", word.name));
        if (option->placeholder) {
            (void)fputc(' ', line);
            quote(line, word.value);
        }
    }
}

const char *m2_job_command_line(const m2fpca_job *job, m2_arena *arena) {
    char *text = NULL;
    size_t size = 0;
    FILE *line = open_memstream(&text, &size);
    for (size_t i = 0; line && i < job->word_count; i++) {
        write_word(line, job->command, job->words[i]);
    }
    if (!line || fclose(line) != 0) {
        arena->failed = true;
    }
    const char *whole = m2_arena_format(arena, "m2fpca %s%s", job->command->name, text ? text : "");
    free(text);
    return whole;
}
