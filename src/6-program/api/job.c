#include "api/job.h"

#include <stdlib.h>
#include <string.h>

_Static_assert((int)M2FPCA_FAILED == M2_FAILED && (int)M2FPCA_BAD_USAGE == M2_BAD_USAGE &&
                   (int)M2FPCA_STOPPED == M2_STOPPED,
               "public and inner statuses are converted by a cast");

const char *m2fpca_version(void) {
    return M2_VERSION;
}

m2fpca_job *m2fpca_job_new(const char *command) {
    m2fpca_job *job = calloc(1, sizeof *job);
    if (job) {
        job->mistake = m2_find_command(command ? command : "", &job->command, &job->error);
    }
    return job;
}

m2_status m2_job_reject(m2fpca_job *job, m2_status status, const m2_error *error) {
    if (job->mistake == M2_OK && status != M2_OK) {
        job->mistake = status;
        job->error = *error;
    }
    return job->mistake;
}

static m2_status add_word(m2fpca_job *job, const char *name, const char *value, m2_error *error) {
    m2_setting *words = realloc(job->words, (job->word_count + 1) * sizeof *words);
    if (!words) {
        return m2_fail(error, "out of memory");
    }
    job->words = words;
    words[job->word_count++] = (m2_setting){name ? m2_arena_format(&job->arena, "%s", name) : NULL,
                                            m2_arena_format(&job->arena, "%s", value ? value : "")};
    return m2_arena_status(&job->arena, error);
}

m2_status m2_check_setting(const m2_command *command, const char *name, const char *value, m2_error *error) {
    const m2_option *option = NULL;
    m2_status status = m2_find_option(command, name, &option, error);
    if (status != M2_OK) {
        return status;
    }
    if (option->placeholder && !value) {
        return m2_misuse(error, "--%s needs a value: --%s %s", name, name, option->placeholder);
    }
    if (!option->placeholder && value && *value) {
        return m2_misuse(error, "--%s takes no value, but was given '%s'", name, value);
    }
    return M2_OK;
}

m2fpca_status m2fpca_job_set(m2fpca_job *job, const char *option, const char *value) {
    if (!job || job->mistake != M2_OK) {
        return job ? (m2fpca_status)job->mistake : M2FPCA_FAILED;
    }
    m2_error error;
    m2_status status = m2_check_setting(job->command, option ? option : "", value, &error);
    if (status == M2_OK) {
        status = add_word(job, option, value, &error);
    }
    return (m2fpca_status)m2_job_reject(job, status, &error);
}

m2fpca_status m2fpca_job_add_input(m2fpca_job *job, const char *path) {
    if (!job) {
        return M2FPCA_FAILED;
    }
    m2_error error;
    m2_status status = path && *path ? add_word(job, NULL, path, &error)
                                     : m2_misuse(&error, "an input file has an empty name");
    return (m2fpca_status)m2_job_reject(job, status, &error);
}

const char *m2fpca_job_error(const m2fpca_job *job) {
    return job ? job->error.message : "out of memory";
}

void m2fpca_job_free(m2fpca_job *job) {
    if (job) {
        free(job->words);
        m2_arena_free(&job->arena);
        free(job);
    }
}
