#include "cli/request.h"

#include <string.h>

enum { NAME_BYTES = 128 };

static bool asks_for_help(const char *word) {
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static bool is_option_of(const m2_command *command, const char *word) {
    const m2_option *option = NULL;
    m2_error unused;
    return strncmp(word, "--", 2) == 0 && m2_find_option(command, word + 2, &option, &unused) == M2_OK;
}

/* Splits --name=value and -ovalue. */
static m2_status split_option(const m2_command *command, const char *word, char name[NAME_BYTES],
                              const char **value, m2_error *error) {
    if (word[1] == '-') {
        size_t length = strcspn(word + 2, "=");
        (void)snprintf(name, NAME_BYTES, "%.*s", (int)length, word + 2);
        *value = word[2 + length] ? word + 3 + length : NULL;
        return M2_OK;
    }
    (void)snprintf(name, NAME_BYTES, "-%s", word);
    if (is_option_of(command, name)) { /* else "-output x" would write a file named "utput" */
        return m2_misuse(error, "%s has no option %s; did you mean %s?", command->name, word, name);
    }
    const char *long_name = m2_long_option(word[1]);
    (void)snprintf(name, NAME_BYTES, "--%s", long_name ? long_name : "");
    if (!is_option_of(command, name)) {
        return m2_misuse(error, "%s has no option %s", command->name, word);
    }
    (void)snprintf(name, NAME_BYTES, "%s", long_name);
    *value = word[2] ? word + 2 + (word[2] == '=') : NULL;
    return M2_OK;
}

/* Returns how many words it took. */
static size_t take_option(m2fpca_job *job, char *const *words) {
    char name[NAME_BYTES];
    const char *value = NULL;
    const m2_option *option = NULL;
    m2_error error;
    m2_status status = split_option(job->command, words[0], name, &value, &error);
    if (status == M2_OK) {
        status = m2_find_option(job->command, name, &option, &error);
    }
    if (status != M2_OK) {
        (void)m2_job_reject(job, status, &error);
        return 1;
    }
    /* A value may start with a dash, as in "--na -99", but another option is a sign that it was forgotten. */
    bool takes_next = option->placeholder && !value && words[1] && !is_option_of(job->command, words[1]);
    (void)m2fpca_job_set(job, name, takes_next ? words[1] : value);
    return takes_next ? 2 : 1;
}

static m2_action take_arguments(m2fpca_job *job, char *const *words) {
    bool only_inputs = false;
    while (*words) {
        const char *word = *words;
        if (only_inputs || word[0] != '-' || word[1] == '\0') {
            (void)m2fpca_job_add_input(job, *words++);
        } else if (strcmp(word, "--") == 0) {
            only_inputs = true;
            words++;
        } else if (asks_for_help(word)) {
            return M2_SHOW_HELP;
        } else if (strcmp(word, "--version") == 0) {
            return M2_SHOW_VERSION;
        } else {
            words += take_option(job, words);
        }
    }
    return M2_RUN_JOB;
}

m2_request m2_parse_request(char *const *words) {
    if (!words[0]) {
        return (m2_request){M2_SHOW_NO_COMMAND, NULL};
    }
    if (strcmp(words[0], "--version") == 0) {
        return (m2_request){M2_SHOW_VERSION, NULL};
    }
    if (strcmp(words[0], "--describe") == 0) {
        return (m2_request){M2_SHOW_DESCRIPTION, NULL};
    }
    bool help = asks_for_help(words[0]) || strcmp(words[0], "help") == 0;
    if (help && !words[1]) {
        return (m2_request){M2_SHOW_HELP, NULL};
    }
    m2fpca_job *job = m2fpca_job_new(words[help ? 1 : 0]);
    if (!job || !job->command) {
        return (m2_request){M2_RUN_JOB, job};
    }
    return (m2_request){help ? M2_SHOW_HELP : take_arguments(job, words + 1), job};
}
