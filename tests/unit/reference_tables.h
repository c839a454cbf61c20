/* Reads the tables in tests/reference. */
#ifndef M2_TESTS_REFERENCE_TABLES_H
#define M2_TESTS_REFERENCE_TABLES_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static inline FILE *open_reference(const char *name) {
    char path[4096];
    (void)snprintf(path, sizeof path, "%s/%s", M2_REFERENCE_DIR, name);
    FILE *file = fopen(path, "r");
    assert_non_null(file);
    return file;
}

static inline void read_reference_numbers(const char *name, size_t count, double *numbers) {
    FILE *file = open_reference(name);
    for (size_t i = 0; i < count; i++) {
        char field[64];
        assert_int_equal(fscanf(file, " %63[^,\n],", field), 1);
        numbers[i] = strtod(field, NULL);
    }
    (void)fclose(file);
}

static inline void assert_near(double actual, double expected, double tolerance) {
    if (!(fabs(actual - expected) <= tolerance)) {
        fail_msg("%.12g is not within %g of %.12g", actual, tolerance, expected);
    }
}

#endif
