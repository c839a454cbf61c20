#include "mpi/support.h"

#include "base/hash.h"
#include "checkpoint/checkpoint.h"

#include <glob.h>
#include <signal.h>
#include <string.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <unistd.h>

enum { JOB = 11, OTHER_JOB = 12, WIDTH = 3, ROW_BYTES = WIDTH * sizeof(uint64_t), MOST_ROWS = 30000 };
enum { HEADER_BYTES = 48 };

static char directory[64];
static m2_log messages;
static m2_error error;
static m2_team alone;
static uint64_t buffer[MOST_ROWS * WIDTH];

static glob_t files(void) {
    char pattern[80];
    glob_t found = {0};
    (void)snprintf(pattern, sizeof pattern, "%s/*", directory);
    (void)glob(pattern, 0, NULL, &found);
    return found;
}

static size_t file_count(void) {
    glob_t found = files();
    size_t count = found.gl_pathc;
    globfree(&found);
    return count;
}

static int private_directory(void **state) {
    (void)state;
    alone = m2_team_alone();
    (void)snprintf(directory, sizeof directory, "/tmp/m2fpca-checkpoint-XXXXXX");
    return mkdtemp(directory) == NULL;
}

static int common_directory(void **state) {
    int failed = world.rank == 0 ? private_directory(state) : 0;
    m2_team_broadcast(&world, directory, sizeof directory, 0);
    return failed;
}

static int clean_up(void **state) {
    (void)state;
    MPI_Barrier(world.all);
    glob_t found = files();
    for (size_t i = 0; i < found.gl_pathc; i++) {
        (void)unlink(found.gl_pathv[i]);
    }
    globfree(&found);
    (void)rmdir(directory);
    m2_log_free(&messages);
    return 0;
}

static m2_checkpoint *start(const m2_team *team, uint64_t job) {
    m2_checkpoint *checkpoint = NULL;
    m2_log_free(&messages);
    messages = (m2_log){0};
    assert_int_equal(m2_checkpoint_open(team, directory, job, &messages, &checkpoint, &error), M2_OK);
    return checkpoint;
}

static m2_status save(m2_checkpoint *checkpoint, uint64_t key, m2_range rows) {
    for (size_t i = 0; i < m2_length(rows) * WIDTH; i++) {
        buffer[i] = m2_hash_mix(key, rows.begin * WIDTH + i);
    }
    return m2_checkpoint_save(checkpoint, &(m2_saved_rows){key, rows, ROW_BYTES, buffer}, 1, &error);
}

/* Whatever is found must be right. */
static bool finds(m2_checkpoint *checkpoint, uint64_t key, m2_range rows) {
    memset(buffer, 0, m2_length(rows) * ROW_BYTES);
    bool found = m2_checkpoint_load(checkpoint, &(m2_saved_rows){key, rows, ROW_BYTES, buffer}, 1);
    for (size_t i = 0; found && i < m2_length(rows) * WIDTH; i++) {
        assert_int_equal(buffer[i], m2_hash_mix(key, rows.begin * WIDTH + i));
    }
    return found;
}

static void assert_warned_once(const char *phrase) {
    assert_int_equal(messages.warning_count, 1);
    assert_non_null(strstr(messages.warnings[0], phrase));
}

static void every_rank_finds_what_any_saved(void **state) {
    (void)state;
    m2_checkpoint *checkpoint = start(&world, JOB);
    assert_false(finds(checkpoint, 1, (m2_range){0, 1}));
    assert_int_equal(save(checkpoint, 1, m2_share(MOST_ROWS, world.rank, world.size)), M2_OK);
    m2_checkpoint_close(checkpoint, false);

    checkpoint = start(&world, JOB);
    assert_true(finds(checkpoint, 1, (m2_range){0, MOST_ROWS}));
    assert_false(finds(checkpoint, 1, (m2_range){MOST_ROWS - 1, MOST_ROWS + 1}));
    assert_false(finds(checkpoint, 2, (m2_range){0, 1}));
    assert_false(m2_checkpoint_load(checkpoint, &(m2_saved_rows){1, {0, 1}, ROW_BYTES - 8, buffer}, 1));
    assert_int_equal(messages.warning_count, 0);
    m2_checkpoint_close(checkpoint, true);
    MPI_Barrier(world.all);
    assert_int_equal(file_count(), 0);
}

/* Seventy runs make more journals than a rank keeps open. */
static void overlapping_pieces_cover_exactly_their_union(void **state) {
    (void)state;
    enum { ROWS = 300, KEYS = 2 };
    bool saved[KEYS][ROWS] = {0};
    for (uint64_t run = 0; run < 70; run++) {
        size_t begin = m2_hash_mix(run, 1) % ROWS;
        m2_range rows = {begin, m2_min(ROWS, begin + 1 + m2_hash_mix(run, 2) % 24)};
        m2_checkpoint *checkpoint = start(&alone, JOB);
        assert_int_equal(save(checkpoint, run % KEYS, rows), M2_OK);
        m2_checkpoint_close(checkpoint, false);
        memset(&saved[run % KEYS][begin], true, m2_length(rows));
    }
    m2_checkpoint *checkpoint = start(&alone, JOB);
    for (size_t key = 0; key < KEYS; key++) {
        for (size_t begin = 0; begin < ROWS; begin++) {
            bool covered = true;
            for (size_t end = begin + 1; end <= m2_min(ROWS, begin + 40); end++) {
                covered = covered && saved[key][end - 1];
                assert_int_equal(finds(checkpoint, key, (m2_range){begin, end}), covered);
            }
        }
    }
    m2_checkpoint_close(checkpoint, true);
}

enum { RECORDS = 3, RECORD_BYTES = HEADER_BYTES + ROW_BYTES, JOURNAL_BYTES = RECORDS * RECORD_BYTES };

/* Saves one journal, with one row under each key, and opens it for damage. */
static FILE *small_journal(void) {
    m2_checkpoint *checkpoint = start(&alone, JOB);
    for (uint64_t key = 0; key < RECORDS; key++) {
        assert_int_equal(save(checkpoint, key, (m2_range){0, 1}), M2_OK);
    }
    m2_checkpoint_close(checkpoint, false);
    glob_t found = files();
    assert_int_equal(found.gl_pathc, 1);
    FILE *file = fopen(found.gl_pathv[0], "r+");
    assert_non_null(file);
    globfree(&found);
    return file;
}

static void flip(FILE *file, off_t offset) {
    unsigned char byte = 0;
    assert_int_equal(pread(fileno(file), &byte, 1, offset), 1);
    byte ^= 1U << (offset % 8);
    assert_int_equal(pwrite(fileno(file), &byte, 1, offset), 1);
}

static void a_journal_cut_anywhere_keeps_its_whole_records(void **state) {
    (void)state;
    FILE *file = small_journal();
    for (off_t length = JOURNAL_BYTES; length >= 0; length--) {
        assert_int_equal(ftruncate(fileno(file), length), 0);
        assert_int_equal(flock(fileno(file), LOCK_EX), 0); /* or the close would remove it */
        m2_checkpoint *checkpoint = start(&alone, JOB);
        assert_int_equal(messages.warning_count, length % RECORD_BYTES != 0);
        for (off_t key = 0; key < RECORDS; key++) {
            assert_int_equal(finds(checkpoint, key, (m2_range){0, 1}), key < length / RECORD_BYTES);
        }
        m2_checkpoint_close(checkpoint, true);
    }
    assert_int_equal(fclose(file), 0);
}

static void any_altered_byte_is_noticed(void **state) {
    (void)state;
    FILE *file = small_journal();
    assert_int_equal(flock(fileno(file), LOCK_EX), 0);
    for (off_t offset = 0; offset < JOURNAL_BYTES; offset++) {
        flip(file, offset);
        m2_checkpoint *checkpoint = start(&alone, JOB);
        assert_warned_once("altered");
        off_t hit = offset / RECORD_BYTES;
        for (off_t key = 0; key < RECORDS; key++) {
            bool survives = key < hit || (key > hit && offset % RECORD_BYTES >= HEADER_BYTES);
            assert_int_equal(finds(checkpoint, key, (m2_range){0, 1}), survives);
        }
        m2_checkpoint_close(checkpoint, true);
        flip(file, offset);
    }
    m2_checkpoint *checkpoint = start(&alone, JOB);
    flip(file, HEADER_BYTES);
    assert_false(finds(checkpoint, 0, (m2_range){0, 1}));
    m2_checkpoint_close(checkpoint, true);
    assert_warned_once("changed during the run");
    assert_int_equal(fclose(file), 0);
}

static void another_jobs_work_is_neither_used_nor_removed(void **state) {
    (void)state;
    assert_int_equal(fclose(small_journal()), 0);
    m2_checkpoint *checkpoint = start(&alone, OTHER_JOB);
    assert_warned_once("other data");
    assert_false(finds(checkpoint, 0, (m2_range){0, 1}));
    m2_checkpoint_close(checkpoint, true);

    glob_t found = files();
    assert_int_equal(found.gl_pathc, 1);
    char disguise[160];
    (void)snprintf(disguise, sizeof disguise, "%s/%016x-%016x-0.journal", directory, OTHER_JOB, 0);
    assert_int_equal(rename(found.gl_pathv[0], disguise), 0);
    globfree(&found);
    checkpoint = start(&alone, OTHER_JOB);
    assert_warned_once("altered");
    assert_false(finds(checkpoint, 0, (m2_range){0, 1}));
    m2_checkpoint_close(checkpoint, false);
}

static void a_running_twin_keeps_its_journal(void **state) {
    (void)state;
    m2_checkpoint *twin = start(&alone, JOB);
    assert_int_equal(save(twin, 0, (m2_range){0, 5}), M2_OK);
    m2_checkpoint *checkpoint = start(&alone, JOB);
    assert_true(finds(checkpoint, 0, (m2_range){0, 5}));
    m2_checkpoint_close(checkpoint, true);
    assert_int_equal(file_count(), 1);
    m2_checkpoint_close(twin, true);
    assert_int_equal(file_count(), 0);
}

static void a_refused_write_is_an_error_and_loses_nothing_older(void **state) {
    (void)state;
    m2_checkpoint *checkpoint = start(&alone, JOB);
    assert_int_equal(save(checkpoint, 0, (m2_range){0, 5}), M2_OK);
    struct rlimit limit;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &limit), 0);
    (void)signal(SIGXFSZ, SIG_IGN);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){1000, limit.rlim_max}), 0);
    m2_status status = save(checkpoint, 1, (m2_range){0, 100});
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &limit), 0);
    assert_int_equal(status, M2_FAILED);
    assert_non_null(strstr(error.message, "File too large"));
    assert_int_equal(save(checkpoint, 2, (m2_range){0, 1}), M2_FAILED);
    m2_checkpoint_close(checkpoint, false);

    checkpoint = start(&alone, JOB);
    assert_true(finds(checkpoint, 0, (m2_range){0, 5}));
    assert_false(finds(checkpoint, 1, (m2_range){0, 100}));
    m2_checkpoint_close(checkpoint, true);
}

static void unfit_directories_are_refused_on_every_rank(void **state) {
    (void)state;
    m2_checkpoint *checkpoint = NULL;
    assert_int_equal(m2_checkpoint_open(&world, "/dev/null/x", JOB, &messages, &checkpoint, &error),
                     M2_FAILED);
    assert_non_null(strstr(error.message, "'/dev/null/x': Not a directory"));
    if (world.size > 1) { /* each rank has a directory of its own here, as on a node's local disk */
        assert_int_equal(m2_checkpoint_open(&world, directory, JOB, &messages, &checkpoint, &error),
                         M2_FAILED);
        assert_non_null(strstr(error.message, "all nodes share"));
    }
    assert_null(checkpoint);
    assert_int_equal(file_count(), 0);
}

static void signals_ask_for_a_stop_until_the_close(void **state) {
    (void)state;
    const int numbers[] = {SIGTERM, SIGUSR1};
    for (size_t i = 0; i < M2_COUNT(numbers); i++) {
        void (*former)(int) = signal(numbers[i], SIG_IGN);
        m2_checkpoint *checkpoint = start(&alone, JOB);
        assert_int_equal(m2_checkpoint_poll(checkpoint, &error), M2_OK);
        assert_int_equal(raise(numbers[i]), 0);
        assert_int_equal(m2_checkpoint_poll(checkpoint, &error), M2_STOPPED);
        assert_int_equal(m2_checkpoint_poll(NULL, &error), M2_OK);
        m2_checkpoint_close(checkpoint, false);
        assert_true(signal(numbers[i], former) == SIG_IGN);
    }
}

#define in_private(test) cmocka_unit_test_setup_teardown(test, private_directory, clean_up)

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(every_rank_finds_what_any_saved, common_directory, clean_up),
        in_private(overlapping_pieces_cover_exactly_their_union),
        in_private(a_journal_cut_anywhere_keeps_its_whole_records),
        in_private(any_altered_byte_is_noticed),
        in_private(another_jobs_work_is_neither_used_nor_removed),
        in_private(a_running_twin_keeps_its_journal),
        in_private(a_refused_write_is_an_error_and_loses_nothing_older),
        in_private(unfit_directories_are_refused_on_every_rank),
        in_private(signals_ask_for_a_stop_until_the_close),
    };
    return run_on_all_ranks(tests);
}
