/* Progress while the caller is stuck in one call: here, in reading what the log prints. */
#include "reference_tables.h"

#include "base/log.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

/* Reads on until `wanted` has come, and returns all that did. */
static const char *await(int descriptor, const char *wanted) {
    static char text[1 << 16];
    memset(text, 0, sizeof text);
    for (size_t length = 0; !strstr(text, wanted); length++) {
        assert_true(length + 1 < sizeof text);
        assert_int_equal(read(descriptor, text + length, 1), 1);
    }
    return text;
}

static m2_log watch_pipe(int *reading_end, bool quiet) {
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    *reading_end = ends[0];
    return (m2_log){.stream = fdopen(ends[1], "w"), .quiet = quiet, .patience = 0.01};
}

static void finish(m2_log *log, int reading_end) {
    m2_log_free(log);
    assert_int_equal(fclose(log->stream), 0);
    assert_int_equal(close(reading_end), 0);
}

static void a_long_call_is_not_silent(void **state) {
    (void)state;
    int reader = -1;
    m2_log log = watch_pipe(&reader, false);
    m2_log_watch(&log, "fit");
    m2_progress(&log, "eigenvalues", 0);
    assert_null(strchr(await(reader, "eigenvalues: running for "), '\r'));
    m2_progress(&log, "curves", 0.25);
    (void)await(reader, "curves: 25% after ");
    m2_progress(&log, "curves", 1);
    (void)await(reader, "fit: running for ");
    finish(&log, reader);
}

static void a_quiet_log_gives_only_warnings(void **state) {
    (void)state;
    int reader = -1;
    m2_log log = watch_pipe(&reader, true);
    log.patience = 1e-12;
    m2_log_watch(&log, "fit");
    assert_null(log.watcher);
    m2_progress(&log, "curves", 0.25);
    m2_progress(&log, "curves", 0.5);
    m2_note(&log, "a note");
    m2_warn(&log, "%d ties", 3);
    assert_string_equal(await(reader, "\n"), "warning: 3 ties\n");
    finish(&log, reader);
}

static void a_terminal_gets_a_bar_that_notes_erase(void **state) {
    (void)state;
    int screen = posix_openpt(O_RDWR | O_NOCTTY);
    if (screen < 0 || grantpt(screen) != 0 || unlockpt(screen) != 0) {
        skip();
    }
    m2_log log = {.stream = fdopen(open(ptsname(screen), O_WRONLY | O_NOCTTY), "w")};
    m2_log_watch(&log, "fit");
    m2_progress(&log, "curves", 0.5);
    (void)await(screen, "\rcurves [############............] 50% after ");
    m2_note(&log, "a note");
    assert_non_null(strstr(await(screen, "a note"), "\r\033[Ka note"));
    finish(&log, screen);
}

int main(void) {
    (void)alarm(120); /* a silent log would leave the tests waiting */
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_long_call_is_not_silent),
        cmocka_unit_test(a_quiet_log_gives_only_warnings),
        cmocka_unit_test(a_terminal_gets_a_bar_that_notes_erase),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
