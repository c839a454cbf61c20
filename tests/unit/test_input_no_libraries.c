/* The table of formats as a build without the optional libraries has it. This copy hides the engine's. */
#include "input_support.h"

#include "rows/formats.c" /* NOLINT(bugprone-suspicious-include) */

static void a_file_that_cannot_be_read_says_why(void **state) {
    (void)state;
    const char *const cases[][2] = {
        {"$FL2@(#) SPSS DATA FILE", "a is an SPSS file; this m2fpca was built without the ReadStat library"},
        {"<stata_dta><header>", "install it (Debian's libreadstat-dev) and build it again"},
        {"PK\3\4", "built without libzip and Expat; save the file as CSV, or install them"},
        {"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
         "of the old kind (.xls), or one with a password; save it as .xlsx"},
        {"RDX3\nX\n", "an R data file"}};
    for (size_t i = 0; i < M2_COUNT(cases); i++) {
        write_text("a", cases[i][0]);
        outcome read = try_reading("a", NULL);
        assert_int_equal(read.status, M2_FAILED);
        assert_holds(read.error.message, cases[i][1]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_file_that_cannot_be_read_says_why)};
    return cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
}
