/* A team must read what one rank does: the same study, account, warnings and errors. */
#include "mpi/shared_scratch.h"

#include "store/study_file.h"

#include <sys/stat.h>
#include <zlib.h>

/* Every rank runs the same code, and only the first one's file is kept. */
static FILE *create(const char *path, const char *header) {
    MPI_Barrier(world.all);
    FILE *file = fopen(world.rank == 0 ? path : "/dev/null", "w");
    assert_non_null(file);
    (void)fputs(header, file);
    return file;
}

static void finish(FILE *file) {
    assert_int_equal(fclose(file), 0);
    MPI_Barrier(world.all);
}

static void assert_same_outline(const m2_study *a, const m2_study *b) {
    m2_study outlines[] = {*a, *b};
    outlines[0].curves = outlines[1].curves = 0;
    char *texts[] = {describe_study(&outlines[0], 17), describe_study(&outlines[1], 17)};
    assert_string_equal(texts[0], texts[1]);
    free(texts[0]);
    free(texts[1]);
    assert_int_equal(a->curves, b->curves);
    assert_memory_equal(a->grid, b->grid, a->times * sizeof(double));
    assert_true(!a->bin_edges == !b->bin_edges);
    assert_memory_equal(a->bin_edges, b->bin_edges, a->bin_edges ? (a->times + 1) * sizeof(double) : 0);
}

static bool starts_subject(const m2_study *study, size_t i) {
    return i == 0 || i == study->curves || strcmp(study->subject[i], study->subject[i - 1]) != 0 ||
           strcmp(study->cohort[i], study->cohort[i - 1]) != 0;
}

/* Each rank's run ends between subjects, and at the place nearest to an even share. */
static void assert_evenly_held(const m2_study *whole, m2_range held) {
    m2_range all[16];
    m2_team_gather(&world, &held, sizeof held, all);
    assert_int_equal(held.begin, world.rank ? all[world.rank - 1].end : 0);
    assert_int_equal(all[world.size - 1].end, whole->curves);
    assert_true(starts_subject(whole, held.end));
    double even = (double)(whole->curves * (world.rank + 1)) / (double)world.size;
    for (size_t i = 0; i <= whole->curves; i++) {
        assert_true(!starts_subject(whole, i) ||
                    fabs((double)i - even) > fabs((double)held.end - even) - 1e-9);
    }
}

static void assert_same_curves(const m2_study *part, const m2_study *whole) {
    size_t columns = m2_study_columns(whole);
    for (size_t i = 0; i < m2_length(part->held); i++) {
        size_t k = part->held.begin + i;
        assert_string_equal(part->cohort[i], whole->cohort[k]);
        assert_string_equal(part->subject[i], whole->subject[k]);
        assert_string_equal(part->day[i], whole->day[k]);
        assert_memory_equal(part->values + i * columns, whole->values + k * columns,
                            columns * sizeof(double));
        for (size_t q = 0, count = whole->covariates.count; q < count; q++) {
            assert_true(part->covariates.values[i * count + q] == whole->covariates.values[k * count + q]);
        }
    }
}

/* `phrase` must be in the error, the warnings or the account, which shows that the case is what it claims. */
static void check(const char *line, const char *phrase) {
    outcome alone = try_reading(line, NULL);
    outcome shared = try_reading_on(&world, line, NULL);
    assert_string_equal(shared.status ? shared.error.message : "", alone.status ? alone.error.message : "");
    assert_int_equal(shared.status, alone.status);
    assert_string_equal(shared.warnings, alone.warnings);
    if (alone.status != M2_OK) {
        assert_holds(alone.error.message, phrase);
        return;
    }
    assert_string_equal(shared.input.account, alone.input.account);
    assert_holds(strstr(alone.warnings, phrase) ? alone.warnings : alone.input.account, phrase);
    assert_same_outline(&shared.input.study, &alone.input.study);
    assert_evenly_held(&alone.input.study, shared.input.study.held);
    assert_same_curves(&shared.input.study, &alone.input.study);
    m2_input_free(&alone.input);
    m2_input_free(&shared.input);
}

enum { SUBJECTS = 13, DAYS = 3, TIMES = 8, ROWS = SUBJECTS * DAYS * TIMES };
typedef enum { SORTED, BY_TIME, SHUFFLED, ORDERS } row_order;

static size_t row_at(size_t i, row_order order) {
    const size_t rows[] = {i, i % (SUBJECTS * DAYS) * TIMES + i / (SUBJECTS * DAYS), i * 101 % ROWS};
    return rows[order];
}

/* Row `odd` is `text` instead. The first word of `woke` differs from one part of the file to the next. */
static void write_diary(const char *path, row_order order, size_t odd, const char *text) {
    FILE *file = create(path, "A diary\r\nid,arm,day,time,mood,size,woke,sure\r\n");
    for (size_t i = 0; i < ROWS; i++) {
        uint64_t row = row_at(i, order);
        size_t subject = row / TIMES / DAYS;
        uint64_t seed = row;
        if (i == odd) {
            (void)fprintf(file, "%s\r\n", text);
        } else if (subject % 4 != 1 || row / TIMES % DAYS == 0) {
            int mood = (int)draw(&seed, 5);
            double size = ldexp((double)draw(&seed, 1000000) - 3e5, (int)draw(&seed, 90) - 45);
            const char *woke = draw(&seed, 2) ? "yes" : "No";
            (void)fprintf(file, "s%zu,%c,%d,%d,%d,%.17g,%s,%d\r\n", subject, "AB"[subject % 2],
                          (int)(row / TIMES % DAYS), (int)(row % TIMES), mood, size, woke,
                          draw(&seed, 4) > 0);
        }
    }
    finish(file);
}

static void wide_rows_in_any_order(void **state) {
    (void)state;
    for (row_order order = SORTED; order < ORDERS; order++) {
        write_diary("d.csv", order, ROWS - 9, "s3,B,1,,2,3,yes,1");
        check("d.csv --cohort arm", "with values but no time, the first in d.csv, line ");
        check("d.csv --cohort arm --bins 2 --var size:agg=sum --var mood --var woke", "2 bins");
        check("d.csv --bins 3 --from 1 --to 7 --var woke:continuous:agg=sum --var size:mask=sure",
              "under a mask");
        check("d.csv --var woke:agg=sum --var size --bins 2 --where arm=B --where mood>0 --min-days 2 "
              "--max-days 2",
              "by --min-days 2, and so 3 subjects");
        check("d.csv --id arm,id --var size:unless=sure --min-seen 0.25", "by --min-seen");
        check("d.csv --covariate arm:reference=B --covariate day", "arm: A, against B");
        check("d.csv --covariate mood", "is both '0' and '3' for subject s0 on day 0");
    }
}

static void errors_name_the_same_place(void **state) {
    (void)state;
    const char *const cases[][3] = {
        {"s1,A,1,2,3,4,yes,1,5", "", "has 9 fields"},
        {"s1,A,1,08:00,3,4,yes,1", "", "but an earlier time is"},
        {"s1,A,1,2,often,4,yes,1", "", "'often' is not a finite number"},
        {"s1,A,1,2,3,4,maybe,1", " --var woke", "several words"},
        {"s1,A,1,2,3,4,yes,2", " --var sure:binary", "a third value"},
        {"s1,A,1,2,3,\"4,yes,1", "", "a quote opens here"},
        {"s1,A,01/02/2024,2,3,4,yes,1", "", "could be day first or month first"},
    };
    for (size_t k = 0; k < M2_COUNT(cases); k++) {
        char line[64];
        (void)snprintf(line, sizeof line, "d.csv%s", cases[k][1]);
        write_diary("d.csv", SORTED, k % 2 ? ROWS - 30 : ROWS / 2 + 5, cases[k][0]);
        check(line, cases[k][2]);
    }
    check("d.csv absent.csv", "cannot open absent.csv");
}

/* Each rank meets only some of the words. */
static void a_scale_is_pieced_together(void **state) {
    (void)state;
    static const char *const words[] = {"Often", "Never", "Always", "Rarely", "Sometimes"};
    FILE *file = create("scale.csv", "id,time,x\n");
    for (int i = 0; i < 200; i++) {
        (void)fprintf(file, "s%03d,%d,%s\n", i / 4, i % 4, words[(i / 50 + i % 2) % 5]);
    }
    finish(file);
    check("scale.csv --var x", "Never, Rarely, Sometimes, Often, Always");
}

/* No one rank sees both halves. */
static void faults_between_ranks_are_found(void **state) {
    (void)state;
    FILE *file = create("halves.csv", "id,time,x\n");
    for (int i = 0; i < 200; i++) {
        (void)fprintf(file, "s%03d,%d,%d\n", i / 4, i % 4, i < 40 ? 0 : 1 + (i > 160));
    }
    finish(file);
    check("halves.csv --var x:binary", "line 163, column 3 (x): the binary variable x has a third value");
    file = create("twice.csv", "id,t1,t2\n");
    for (int i = 0; i < 90; i++) {
        (void)fprintf(file, "s%d,%d,%d\n", i % 89, i, i % 7);
    }
    finish(file);
    check("x=twice.csv", "line 91, column 1 (id): the subject has an earlier row too");
}

/* The second kind of note looks so like rows that a cut falls inside it. */
static void quoted_line_breaks_are_not_cut(void **state) {
    (void)state;
    for (int like_rows = 0; like_rows < 2; like_rows++) {
        FILE *file = create("notes.csv", "id,time,x,note\n");
        for (int i = 0; i < 24; i++) {
            (void)fprintf(file, "s%d,%d,%d,\"first", i / 4, i % 4, i * i % 17);
            for (int k = 0; k < (like_rows ? 40 : 3); k++) {
                (void)fputs(like_rows ? "\nz,1,99,text" : "\nand \"\"more\"\"", file);
            }
            (void)fputs("\"\n", file);
        }
        (void)fputs("s9,,1,\n", file);
        finish(file);
        check("notes.csv --var x", like_rows ? "notes.csv, line 986" : "notes.csv, line 98");
    }
}

static void long_files_name_variables_in_any_order(void **state) {
    (void)state;
    const char *const names[] = {"Steps", "worn", "b", "steps", "A"};
    FILE *file = create("long.csv", "id,variable,time,value\n");
    uint64_t seed = 1;
    for (int j = 0; j < 5; j++) {
        for (int i = 0; i < 7 * 48; i++) {
            int value = j == 1 ? i % 48 > 3 : (int)draw(&seed, 90) * (i % 48 < 20 || i % 48 > 30);
            (void)fprintf(file, "p%d,%s,2024-03-%02d %02d:00,%d\n", i / 48, names[j], 9 + i / 24 % 2, i % 24,
                          value);
        }
    }
    finish(file);
    check("long.csv", "4 variables");
    check("long.csv --var steps:nonwear=600 --var b:mask=worn --var a:unless=worn --bins 6",
          "Left out 154 values by --var steps:nonwear=600");
}

static void write_minutes(const char *path, int subject) {
    FILE *file = create(path, "time;count\n");
    uint64_t seed = (uint64_t)subject;
    for (int i = 0; i < 48 * (1 + subject % 3); i++) {
        (void)fprintf(file, "%02d/%02d/2024 %02d:%02d;%d,5\n", 3, 13 + i / 48, i / 2 % 24, i % 2 * 30,
                      (int)draw(&seed, 500));
    }
    finish(file);
}

static void many_files_are_dealt_out(void **state) {
    (void)state;
    assert_true(world.rank > 0 || mkdir("folder", 0700) == 0);
    FILE *table = create("subjects.csv", "id,age,site\n");
    for (int subject = 1; subject <= 11; subject++) {
        char path[32];
        (void)snprintf(path, sizeof path, "folder/p%d.csv", subject);
        write_minutes(path, subject);
        (void)fprintf(table, "p%d,%d,%s\n", subject, 10 * subject,
                      subject == 7  ? ""
                      : subject % 2 ? "north"
                                    : "south");
    }
    finish(table);
    check("folder --id-per-file", "23 curves of 11 subjects");
    check(
        "folder --id-per-file --subjects subjects.csv --cohort site --where age>=30 --from 18:00 --to 06:00",
        "by --where 'age>=30', and so 2 subjects");
}

static void joined_and_compressed_files(void **state) {
    (void)state;
    write_diary("d.csv", SHUFFLED, ROWS, "");
    gzFile packed = gzopen(world.rank == 0 ? "wear.csv.gz" : "/dev/null", "w");
    FILE *counts = create("count.csv", "id,day,t0,t1,t2,t3\n");
    (void)gzputs(packed, "id,day,t0,t1,t2,t3\n");
    for (int i = 0; i < 45; i++) {
        (void)fprintf(counts, "s%d,0%d,%d,%d,,%d\n", i / 3, i % 3, i, 7 * i % 31, i * i);
        (void)gzprintf(packed, "s%d,%d,1,%d,1,%d\n", 14 - i / 3, i % 3, i % 2, i % 5 > 0);
    }
    assert_int_equal(gzclose(packed), Z_OK);
    finish(counts);
    check("count=count.csv d.csv wear=wear.csv.gz --cohort arm --var count:mask=wear --var mood",
          "no cohort, of 2 subjects");
    check("wear=wear.csv.gz d.csv count=count.csv --var count:mask=wear --var mood",
          "2 subjects are in only one file");
}

static void a_stored_study_is_read_by_rows(void **state) {
    (void)state;
    write_diary("d.csv", SORTED, ROWS, "");
    outcome read = read_like("d.csv --cohort arm --covariate day:reference=1 --bins 4", NULL);
    const m2_study *study = &read.input.study;
    m2_team alone = m2_team_alone();
    m2_writer *writer = NULL;
    if (world.rank == 0) {
        assert_int_equal(m2_writer_open(&alone, "study.h5", &writer, &read.error), M2_OK);
        m2_write_study_outline(writer, study);
        m2_write_array(writer, "/values", M2_FLOAT64, M2_SHAPE(study->curves, study->variables, study->times),
                       study->values);
        assert_int_equal(m2_writer_commit(writer, &read.error), M2_OK);
    }
    m2_input_free(&read.input);
    MPI_Barrier(world.all);
    check("study.h5", "levels No, yes");
    check("study.h5 --covariate day", "day: 0, 2, against 1");
    check("study.h5 d.csv --cohort arm --var size:mask=sure --var woke", "were combined");
}

/* Enough curves, in no order, that no rank may make cells for them all. */
static void scattered_values_travel_loose(void **state) {
    (void)state;
    FILE *file = create("scattered.csv", "id,time,x,on\n");
    uint64_t seed = 5;
    for (int i = 0; i < 6000; i++) {
        int subject = (int)draw(&seed, 700);
        int time = (int)draw(&seed, 30) * 20;
        (void)fprintf(file, "%d,%d,%d.1,%s\n", subject, time, i, draw(&seed, 2) ? "on" : "off");
    }
    finish(file);
    check("scattered.csv --bins 600 --from 0 --to 600", "600 bins");
}

/* As on a cluster where the data are on the first node's own disk. */
static void files_that_only_the_first_rank_sees(void **state) {
    write_diary("d.csv", SHUFFLED, ROWS, "");
    outcome alone = read_like("d.csv", NULL);
    assert_int_equal(chdir(world.rank ? "/" : *state), 0);
    outcome shared = try_reading_on(&world, "d.csv", NULL);
    assert_int_equal(chdir(*state), 0);
    assert_int_equal(shared.status, M2_OK);
    assert_evenly_held(&alone.input.study, shared.input.study.held);
    assert_same_curves(&shared.input.study, &alone.input.study);
    m2_input_free(&alone.input);
    m2_input_free(&shared.input);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(wide_rows_in_any_order),
                                       cmocka_unit_test(errors_name_the_same_place),
                                       cmocka_unit_test(a_scale_is_pieced_together),
                                       cmocka_unit_test(faults_between_ranks_are_found),
                                       cmocka_unit_test(quoted_line_breaks_are_not_cut),
                                       cmocka_unit_test(long_files_name_variables_in_any_order),
                                       cmocka_unit_test(many_files_are_dealt_out),
                                       cmocka_unit_test(joined_and_compressed_files),
                                       cmocka_unit_test(a_stored_study_is_read_by_rows),
                                       cmocka_unit_test(scattered_values_travel_loose),
                                       cmocka_unit_test(files_that_only_the_first_rank_sees)};
    start_world();
    return end_world(cmocka_run_group_tests(tests, enter_shared_scratch, leave_shared_scratch));
}
