#include "api/job.h"

#include "commands/protection.h"
#include "rows/options_file.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_NESTED_FILES = 8 };

typedef struct {
    const char *path; /* NULL for the job's own words */
    m2_setting *words;
    size_t count;
} word_source;

static m2_status check_file_word(const m2_command *command, const char *path, m2_setting *word,
                                 m2_error *error) {
    if (strcmp(word->name, "input") == 0) {
        word->name = NULL;
        return M2_OK;
    }
    m2_error cause;
    m2_status status = m2_check_setting(command, word->name, word->value, &cause);
    return status == M2_OK ? status : m2_misuse(error, "%s: %s", path, cause.message);
}

/* Pairs of terminated texts, name then value; an input has an empty name. */
static m2_status splice_words(const m2fpca_job *job, FILE *packed, m2_arena *arena, m2_error *error) {
    word_source sources[MOST_NESTED_FILES + 1] = {{NULL, job->words, job->word_count}};
    m2_status status = M2_OK;
    for (size_t depth = 1; depth > 0 && status == M2_OK;) {
        word_source *source = &sources[depth - 1];
        if (source->count == 0) {
            depth--;
            continue;
        }
        m2_setting word = *source->words++;
        source->count--;
        status = source->path ? check_file_word(job->command, source->path, &word, error) : M2_OK;
        (void)fprintf(packed, "%s%c%s%c", word.name ? word.name : "", '\0', word.value, '\0');
        if (status == M2_OK && word.name && strcmp(word.name, "options") == 0) {
            if (depth > MOST_NESTED_FILES) {
                return m2_misuse(error, "%s: options files name each other in a circle", word.value);
            }
            source = &sources[depth++];
            source->path = word.value;
            status = m2_options_file_read(word.value, arena, &source->count, &source->words, error);
        }
    }
    return status;
}

static m2_status pack_words(const m2fpca_job *job, m2_arena *arena, char **bytes, size_t *size,
                            m2_error *error) {
    FILE *packed = open_memstream(bytes, size);
    if (!packed) {
        return m2_fail(error, "out of memory");
    }
    m2_status status = splice_words(job, packed, arena, error);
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
                         command->least_inputs, m2_plural(command->least_inputs));
    }
    if (arguments->input_count > command->most_inputs) {
        return m2_misuse(error, "%s does not expect the argument '%s'", command->name,
                         arguments->inputs[command->most_inputs]);
    }
    return M2_OK;
}

m2_status m2_job_arguments(const m2fpca_job *job, const m2_team *team, m2_arena *arena,
                           m2_arguments *arguments, m2_error *error) {
    char *packed = NULL;
    size_t size = 0;
    m2_status status = team->rank == 0 ? pack_words(job, arena, &packed, &size, error) : M2_OK;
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
        status = m2_protect_files(arguments, error);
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
