/* A team must give the warnings that one rank does, word for word. */
#include "mpi/shared_scratch.h"
#include "unit/doubtful_studies.h"

static void warnings_do_not_depend_on_the_ranks(void **state) {
    (void)state;
    for (size_t i = 0; i < M2_COUNT(doubtful_studies); i++) {
        const doubtful_study *study = &doubtful_studies[i];
        MPI_Barrier(world.all);
        if (world.rank == 0) {
            write_doubtful_study(study, "a.csv", (i + world.size) % 2);
            write_doubtful_study(study, "b.csv", true);
        }
        MPI_Barrier(world.all);
        char line[256];
        (void)snprintf(line, sizeof line, "a.csv%s%s", *study->options ? " " : "", study->options);
        outcome shared = try_reading_on(&world, line, NULL);
        assert_int_equal(shared.status, M2_OK);
        assert_int_equal(!shared.warnings[0], !study->said[0]);
        if (world.rank == i % world.size) {
            outcome alone = read_like(line, NULL);
            assert_string_equal(shared.warnings, alone.warnings);
            m2_input_free(&alone.input);
        }
        m2_input_free(&shared.input);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(warnings_do_not_depend_on_the_ranks)};
    start_world();
    return end_world(cmocka_run_group_tests(tests, enter_shared_scratch, leave_shared_scratch));
}
