/* A scratch folder for the tests of reading, and a study read from a command line. */
#ifndef M2_TESTS_INPUT_SUPPORT_H
#define M2_TESTS_INPUT_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/hash.h"
#include "base/sizes.h"
#include "input/input.h"

#include <ftw.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static inline int enter_scratch(void **state) {
    static char folder[] = "/tmp/m2fpca-test-XXXXXX";
    *state = mkdtemp(folder);
    return *state ? chdir(folder) : -1;
}

static inline int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *walk) {
    (void)facts, (void)kind, (void)walk;
    return remove(path);
}

static inline int leave_scratch(void **state) {
    return nftw(*state, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

static inline void write_bytes(const char *path, const void *bytes, size_t count) {
    FILE *file = fopen(path, "wb");
    assert_non_null(file);
    assert_int_equal(fwrite(bytes, 1, count, file), count);
    assert_int_equal(fclose(file), 0);
}

static inline void write_text(const char *path, const char *text) {
    write_bytes(path, text, strlen(text));
}

static inline uint64_t draw(uint64_t *seed, uint64_t count) {
    *seed = m2_hash_mix(*seed, 1);
    return *seed % count;
}

static inline void assert_holds(const char *text, const char *phrase) {
    if (!strstr(text, phrase)) {
        fail_msg("'%s' is not in: %s", phrase, text);
    }
}

typedef struct {
    m2_status status;
    m2_error error;
    m2_input input;
    char warnings[2048];
} outcome;

/* `line` is the files and options, with single spaces between. */
static inline outcome try_reading_on(const m2_team *team, const char *line, const m2_study *like) {
    char words[1024];
    const char *inputs[16];
    m2_setting settings[32];
    m2_arguments arguments = {.inputs = inputs, .settings = settings};
    (void)snprintf(words, sizeof words, "%s", line);
    for (char *rest = words, *word = NULL; (word = strsep(&rest, " "));) {
        if (strncmp(word, "--", 2) != 0) {
            inputs[arguments.input_count++] = word;
        } else {
            bool flag = strstr(word, "-per-file");
            settings[arguments.setting_count++] = (m2_setting){word + 2, flag ? "" : strsep(&rest, " ")};
        }
    }
    m2_log log = {0};
    outcome read = {0};
    read.status = m2_input_read(team, &arguments, like, &log, &read.input, &read.error);
    for (size_t i = 0; i < log.warning_count; i++) {
        size_t used = strlen(read.warnings);
        (void)snprintf(read.warnings + used, sizeof read.warnings - used, "%s\n", log.warnings[i]);
    }
    m2_log_free(&log);
    return read;
}

static inline outcome try_reading(const char *line, const m2_study *like) {
    m2_team alone = m2_team_alone();
    return try_reading_on(&alone, line, like);
}

static inline outcome read_like(const char *line, const m2_study *like) {
    outcome read = try_reading(line, like);
    if (read.status != M2_OK) {
        fail_msg("%s: %s", line, read.error.message);
    }
    return read;
}

static inline void describe_covariates(const m2_covariates *covariates, size_t curve, FILE *out) {
    for (size_t q = 0; q < covariates->count; q++) {
        double value = covariates->values[curve * covariates->count + q];
        (void)fprintf(out, " %s=%g", covariates->item[q].name, value);
        if (covariates->item[q].level_count > 0) {
            (void)fprintf(out, ":%s", covariates->item[q].levels[(size_t)value]);
        }
    }
}

/* "grid | name:type(labels) | cohort/subject/day values | ...", with _ for a missing value. Free it. */
static inline char *describe_study(const m2_study *study, int digits) {
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    for (size_t t = 0; t < study->times; t++) {
        (void)fprintf(out, "%s ", m2_label_time(study->grid[t], study->clock).text);
    }
    (void)fputc('|', out);
    for (size_t j = 0; j < study->variables; j++) {
        const m2_variable *variable = &study->variable[j];
        (void)fprintf(out, " %s:%s", variable->name, m2_type_name(variable->type));
        for (size_t k = 0; k < variable->label_count; k++) {
            (void)fprintf(out, "%c%s", k ? '<' : ':', variable->labels[k]);
        }
    }
    for (size_t i = 0; i < study->curves; i++) {
        (void)fprintf(out, " | %s/%s/%s", study->cohort[i], study->subject[i], study->day[i]);
        for (size_t k = 0; k < m2_study_columns(study); k++) {
            double value = study->values[i * m2_study_columns(study) + k];
            (void)fprintf(out, isnan(value) ? " _" : " %.*g", digits, value);
        }
        describe_covariates(&study->covariates, i, out);
    }
    assert_int_equal(fclose(out), 0);
    return text;
}

#endif
