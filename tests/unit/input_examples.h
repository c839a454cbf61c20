/* Small files, and the studies or errors that they must give. The files are a.csv, b.csv and c.csv. */
#ifndef M2_TESTS_INPUT_EXAMPLES_H
#define M2_TESTS_INPUT_EXAMPLES_H

#include "input_support.h"

typedef struct {
    const char *line, *files[3];
    const char *study, *said; /* `said` is in the account, the warnings or, with no study, the error */
} example;

static inline void check_examples(const example *examples, size_t count, const m2_study *like) {
    for (const example *e = examples; e < examples + count; e++) {
        for (size_t i = 0; i < M2_COUNT(e->files) && e->files[i]; i++) {
            write_text((const char *[]){"a.csv", "b.csv", "c.csv"}[i], e->files[i]);
        }
        outcome read = e->study ? read_like(e->line, like) : try_reading(e->line, like);
        if (!e->study) {
            assert_holds(read.error.message, e->said);
            assert_int_equal(read.status, M2_FAILED);
            continue;
        }
        char *study = describe_study(&read.input.study, 6);
        assert_string_equal(study, e->study);
        assert_holds(strstr(read.warnings, e->said) ? read.warnings : read.input.account, e->said);
        free(study);
        m2_input_free(&read.input);
    }
}

#endif
