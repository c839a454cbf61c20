/* What every MPI test needs: `return run_on_all_ranks(tests);` from main, and `world` in the tests. */
#ifndef M2_TESTS_MPI_SUPPORT_H
#define M2_TESTS_MPI_SUPPORT_H

#include "parallel/team.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

static m2_team world;

static inline void start_world(void) {
    /* A rank that went on after a failed assertion would leave the others waiting for it. */
    (void)setenv("CMOCKA_TEST_ABORT", "1", 1);
    MPI_Init(NULL, NULL);
    m2_team_create(MPI_COMM_WORLD, &world);
}

static inline int end_world(int failures) {
    m2_team_free(&world);
    MPI_Finalize();
    return failures;
}

#define run_on_all_ranks(tests) (start_world(), end_world(cmocka_run_group_tests(tests, NULL, NULL)))

#endif
