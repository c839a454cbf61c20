/* Teams, shared memory and the store, in one program because each launch of it costs a moment. */
#include "mpi/support.h"

#include "store/study_file.h"

#include <math.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

static char directory[] = "/tmp/m2fpca-test-XXXXXX";

static int enter_directory(void **state) {
    (void)state;
    memset(directory + sizeof directory - 7, 'X', 6);
    bool made = world.rank != 0 || mkdtemp(directory);
    m2_team_broadcast(&world, directory, sizeof directory, 0);
    return made ? chdir(directory) : -1;
}

/* Fails if anything but the result was left behind. */
static int leave_directory(void **state) {
    (void)state;
    MPI_Barrier(world.all);
    return world.rank == 0 && (unlink("result.h5") != 0 || rmdir(directory) != 0) ? -1 : 0;
}

static void all_learn_the_lowest_failure(void **state) {
    (void)state;
    m2_error error = {""};
    assert_int_equal(m2_agree(&world, M2_OK, &error), M2_OK);
    size_t first = world.size / 2;
    m2_status mine = world.rank > first ? m2_fail(&error, "later") : M2_OK;
    mine = world.rank == first ? m2_misuse(&error, "first") : mine;
    assert_int_equal(m2_agree(&world, mine, &error), M2_BAD_USAGE);
    assert_string_equal(error.message, "first");
}

static void parts_reduce_among_themselves(void **state) {
    (void)state;
    m2_team part;
    m2_team_split(&world, world.rank % 2, &part);
    assert_int_equal(part.rank, world.rank / 2);
    double sums[] = {1, (double)part.rank};
    m2_team_sum(&part, sums, 2);
    assert_int_equal((size_t)sums[0], (world.size + 1 - world.rank % 2) / 2);
    assert_int_equal((size_t)sums[1], part.size * (part.size - 1) / 2);
    assert_int_equal((size_t)m2_team_max(&part, (double)part.rank), part.size - 1);
    m2_team_free(&part);
}

static void check_merge(const m2_team *team) {
    enum { BYTES = 1001 };
    m2_shared shared;
    m2_error error;
    assert_int_equal(m2_shared_create(team, BYTES, &shared, &error), M2_OK);
    assert_int_equal((uintptr_t)shared.memory % 64, 0);
    unsigned char *bytes = shared.memory;
    for (size_t i = team->rank; i < BYTES - 1; i += team->size) {
        assert_int_equal(bytes[i], 0);
        bytes[i] = (unsigned char)(i * 7);
    }
    m2_shared_merge(team, &shared);
    for (size_t i = 0; i < BYTES; i++) {
        assert_int_equal(bytes[i], i < BYTES - 1 ? (unsigned char)(i * 7) : 0);
    }
    m2_shared_free(&shared);
    assert_int_equal(m2_shared_create(team, 0, &shared, &error), M2_OK);
    m2_shared_free(&shared);
}

static void every_node_gets_all_bytes(void **state) {
    (void)state;
    check_merge(&world);
    m2_team cluster;
    (void)setenv("M2FPCA_RANKS_PER_NODE", "2", 1);
    m2_team_create(world.all, &cluster);
    (void)unsetenv("M2FPCA_RANKS_PER_NODE");
    assert_int_equal(cluster.node_rank, world.rank % 2);
    check_merge(&cluster);
    m2_team_free(&cluster);
}

static void too_much_shared_memory_is_refused(void **state) {
    (void)state;
    m2_shared shared;
    m2_error error;
    assert_int_equal(m2_shared_create(&world, (size_t)1 << 60U, &shared, &error), M2_FAILED);
    assert_non_null(strstr(error.message, world.size > 1 ? "/dev/shm" : "out of memory"));
    m2_shared_free(&shared);
}

static void write_example(const m2_study *study) {
    m2_writer *writer = NULL;
    m2_error error;
    assert_int_equal(m2_writer_open(&world, "result.h5", &writer, &error), M2_OK);
    m2_write_header(writer, "fit", world.rank == 0 ? "m2fpca fit 'é'" : NULL);
    m2_write_study_outline(writer, study);
    m2_write_number_attribute(writer, "/timing", "total", 1.5 + (double)world.rank);
    m2_write_texts(writer, "/warnings", 0, NULL);
    const int64_t counts[6][2] = {{0, 1}, {2, 3}, {4, 5}, {6, 7}, {8, 9}, {10, INT64_MAX}};
    for (size_t first = 0; first < 6; first += 3) {
        m2_range rows = m2_share(3, world.rank, world.size);
        rows = (m2_range){first + rows.begin, first + rows.end};
        m2_write_rows(writer, "/a/b/counts", M2_INT64, M2_SHAPE(6, 2), rows, counts + rows.begin);
    }
    assert_int_equal(m2_writer_commit(writer, &error), M2_OK);
}

static void check_counts(const m2_reader *reader) {
    m2_error error;
    int64_t rows[4];
    assert_int_equal(
        m2_read_rows(reader, "/a/b/counts", M2_INT64, M2_SHAPE(6, 2), (m2_range){2, 4}, rows, &error), M2_OK);
    assert_memory_equal(rows, ((int64_t[]){4, 5, 6, 7}), sizeof rows);
    assert_int_equal(
        m2_read_rows(reader, "/a/b/counts", M2_INT64, M2_SHAPE(2, 6), (m2_range){0, 0}, rows, &error),
        M2_FAILED);
    assert_string_equal(error.message, "result.h5: /a/b/counts has shape 6 x 2, but 2 x 6 is expected");
    assert_false(m2_reader_has(reader, "/a/c/counts"));
}

static void a_study_comes_back_as_written(void **state) {
    (void)state;
    m2_variable variables[] = {{"mood/é", M2_ORDINAL, 2, (const char *[]){"low", "high"}, NULL, NULL},
                               {"steps", M2_TRUNCATED, 0, NULL, NULL, NULL}};
    const char *blanks[] = {"", ""};
    m2_study study = {2,
                      2,
                      2,
                      {0, 2},
                      variables,
                      (double[]){9, 11},
                      (double[]){8, 10, 12},
                      true,
                      (const char *[]){"007", "Zoë"},
                      blanks,
                      blanks,
                      NULL,
                      {0}};
    write_example(world.rank == 0 ? &study : &(m2_study){.curves = 2, .variables = 2, .times = 2});

    m2_reader *reader = NULL;
    m2_arena arena = {0};
    m2_error error;
    m2_study found;
    assert_int_equal(m2_reader_open_result("result.h5", "truth", &reader, &error), M2_FAILED);
    assert_int_equal(m2_reader_open_result("result.h5", "fit", &reader, &error), M2_OK);
    assert_int_equal(m2_read_study_outline(reader, true, &arena, &found, &error), M2_OK);
    assert_string_equal(found.variable[0].name, "mood/é");
    assert_string_equal(found.variable[0].labels[1], "high");
    assert_int_equal(found.variable[1].type, M2_TRUNCATED);
    assert_int_equal(found.variable[1].label_count, 0);
    assert_true(found.clock);
    assert_memory_equal(found.bin_edges, study.bin_edges, 3 * sizeof(double));
    assert_string_equal(found.subject[1], "Zoë");
    assert_string_equal(found.day[1], "");
    assert_string_equal(m2_read_text_attribute(reader, "/", "command", &arena), "m2fpca fit 'é'");
    assert_true(m2_read_number_attribute(reader, "/timing", "total") == 1.5);
    assert_true(isnan(m2_read_number_attribute(reader, "/", "command")));
    assert_string_equal(m2_store_path(&arena, "/univariate", "a/b%", "scores"),
                        "/univariate/a%2Fb%25/scores");
    assert_string_equal(m2_store_path(&arena, "/cohorts", ".", NULL), "/cohorts/%2E");
    check_counts(reader);
    m2_reader_close(reader);
    m2_arena_free(&arena);
}

static void each_rank_writes_its_own_runs(void **state) {
    (void)state;
    enum { ROWS = 9 };
    const char *names[] = {"a", "", "the longest, on a late rank", "é"};
    m2_range runs[ROWS];
    double mine[2 * ROWS];
    size_t count = 0;
    for (size_t row = ROWS; row-- > 0;) { /* in falling order, and none for the first of several ranks */
        if (world.size == 1 || 1 + row % (world.size - 1) == world.rank) {
            mine[2 * count] = (double)row;
            mine[2 * count + 1] = (double)row + 0.5;
            runs[count++] = (m2_range){row, row + 1};
        }
    }
    m2_range rows = m2_share(M2_COUNT(names), world.rank, world.size);
    m2_writer *writer = NULL;
    m2_error error;
    assert_int_equal(m2_writer_open(&world, "result.h5", &writer, &error), M2_OK);
    m2_write_runs(writer, "/numbers", M2_FLOAT64, M2_SHAPE(ROWS, 2), count, runs, count ? mine : NULL);
    m2_write_text_rows(writer, "/names", M2_COUNT(names), rows, names + rows.begin);
    assert_int_equal(m2_writer_commit(writer, &error), M2_OK);

    m2_reader *reader = NULL;
    m2_arena arena = {0};
    double *numbers = NULL;
    const char **texts = NULL;
    assert_int_equal(m2_reader_open("result.h5", &reader, &error), M2_OK);
    assert_int_equal(m2_read_doubles(reader, "/numbers", M2_SHAPE(ROWS, 2), &arena, &numbers, &error), M2_OK);
    assert_int_equal(m2_read_texts(reader, "/names", M2_COUNT(names), &arena, &texts, &error), M2_OK);
    for (size_t i = 0; i < M2_COUNT(mine); i++) {
        assert_true(numbers[i] == (double)i / 2);
        assert_string_equal(texts[i % M2_COUNT(names)], names[i % M2_COUNT(names)]);
    }
    m2_reader_close(reader);
    m2_arena_free(&arena);
}

static void a_full_disk_leaves_the_older_file(void **state) {
    (void)state;
    enum { COUNT = 1 << 21 };
    write_example(&(m2_study){0});
    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
    m2_writer *writer = NULL;
    m2_error error;
    m2_arena arena = {0};
    assert_int_equal(m2_writer_open(&world, "result.h5", &writer, &error), M2_OK);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){COUNT, usual.rlim_max}), 0);
    const double *zeros = M2_NEW(&arena, double, COUNT / 20); /* two of them fit */
    for (char name[] = "/a"; name[1] <= 'c'; name[1]++) {
        m2_range rows = m2_share(COUNT / 20, world.rank, world.size);
        m2_write_rows(writer, name, M2_FLOAT64, M2_SHAPE(COUNT / 20), rows, zeros);
    }
    m2_write_header(writer, "truth", "");
    assert_int_equal(m2_writer_commit(writer, &error), M2_FAILED);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &usual), 0);
    assert_string_equal(error.message, "cannot write result.h5: File too large");
    m2_reader *reader = NULL;
    assert_int_equal(m2_reader_open_result("result.h5", "fit", &reader, &error), M2_OK);
    check_counts(reader);
    m2_reader_close(reader);
    m2_arena_free(&arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_learn_the_lowest_failure),
        cmocka_unit_test(parts_reduce_among_themselves),
        cmocka_unit_test(every_node_gets_all_bytes),
        cmocka_unit_test(too_much_shared_memory_is_refused),
        cmocka_unit_test_setup_teardown(a_study_comes_back_as_written, enter_directory, leave_directory),
        cmocka_unit_test_setup_teardown(each_rank_writes_its_own_runs, enter_directory, leave_directory),
        cmocka_unit_test_setup_teardown(a_full_disk_leaves_the_older_file, enter_directory, leave_directory),
    };
    return run_on_all_ranks(tests);
}
