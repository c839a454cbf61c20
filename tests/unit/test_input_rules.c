/* The options that name subjects, mend values and leave data out. */
#include "input_examples.h"

#include "assembly/cells.h"

#include <sys/stat.h>

#define ROWS "id,time,x,arm\na,1,.1,A\na,2,.2,A\nb,1,.3,B\nb,2,.4,\n"
#define DAYS                                                                                                 \
    "id,day,time,x\na,10,1,.1\na,10,2,.2\na,2,1,.3\na,2,2,.4\na,1,1,.5\nb,1,1,.6\nb,1,2,.7\nb,2,2,.8\nc,1,"  \
    "1,.9\n"

static const example ids[] = {
    {"a.csv b.csv --id-per-file",
     {"Title\ntime,x\n1,.1\ntime,x\n2,.2\n", "x,time\n.3,1\n.4,2\n"},
     "1 2 | x:continuous | /a/ 0.1 0.2 | /b/ 0.3 0.4",
     "2 subjects"},
    {"x=a.csv x=b.csv --id-per-file",
     {"day,1,2\n1,1,2.5\n", "day,1,2\n1,.3,.4\n2,.5,.6\n"},
     "1 2 | x:continuous | /a/1 1 2.5 | /b/1 0.3 0.4 | /b/2 0.5 0.6",
     ""},
    {"a.csv --id-per-file",
     {"id,time,x\n7,1,.1\n8,2,.2\n"},
     "1 2 | x:continuous | /a/ 0.1 0.2",
     "several values in 1 file"},
    {"a.csv --id site,nr",
     {"site,nr,time,x\na_b,c,1,.1\na,b_c,1,.2\na,b_c,2,.3\na_b,c,2,.4\n"},
     "1 2 | x:continuous | /a\\_b_c/ 0.1 0.4 | /a_b_c/ 0.2 0.3",
     ""},
    {"a.csv --id p,q",
     {"\"p,q\",p,q,time\nz,.1,.2,1\nz,.3,.4,2\n"},
     "1 2 | p:continuous q:continuous | /z/ 0.1 0.3 0.2 0.4",
     ""},
    {"a.csv --id site,nr --subjects b.csv --cohort arm",
     {"site,nr,time,x\n1,1,1,.1\n1,1,2,.2\n2,1,1,.3\n2,1,2,.4\n", "nr,arm,site\n1,B,1\n1,A,2\n"},
     "1 2 | x:continuous | A/2_1/ 0.3 0.4 | B/1_1/ 0.1 0.2",
     ""},
    {"a.csv --id site,nr",
     {"site,nr,time,x\n1,,1,.1\n"},
     NULL,
     "line 2, column 1 (site): the row has values but no subject"},
    {"a.csv", {"time,x\n1,.1\n"}, NULL, "--id-per-file"},
};

static const example conditions[] = {
    {"a.csv --where arm=a", {ROWS}, "1 2 | x:continuous | /a/ 0.1 0.2", "Left out 2 rows by --where 'arm=a'"},
    {"a.csv --where arm!=A", {ROWS}, "1 2 | x:continuous | /b/ 0.3 0.4", ""},
    {"a.csv --var x --where arm!=NA --where x<=.2",
     {ROWS},
     "1 2 | x:continuous | /a/ 0.1 0.2",
     "1 row by --where 'arm!=NA'\nLeft out 1 row by --where 'x<=.2'"},
    {"a.csv --var x --where seen<=2024-03-02 --where seen>08:00",
     {"id,time,x,seen\na,1,.1,2024-03-01 09:00\na,2,.2,2024-03-02 23:00\n"
      "b,1,.3,2024-03-02 08:00\nb,2,.4,2024-03-03 09:00\n"},
     "1 2 | x:continuous | /a/ 0.1 0.2",
     ""},
    {"a.csv --var x --where arm=C --where none --where x<.3", {ROWS}, "1 2 | x:continuous | /a/ 0.1 0.2", ""},
    {"a.csv --where id!=7",
     {"id,time,x\n7,1,.1\n007,1,.2\n007,2,.3\n"},
     "1 2 | x:continuous | /007/ 0.2 0.3",
     ""},
    {"a.csv --where ok=1",
     {"id;time;x;ok\na;1;0,5;1,0\na;2;0,7;1\na;3;junk;0\n"},
     "1 2 | x:continuous | /a/ 0.5 0.7",
     ""},
    {"a.csv --var x --subjects b.csv --where age<65 --na -99",
     {ROWS "c,1,.5,A\n", "id,age\na,-99\nb,64\n"},
     "1 2 | x:continuous | /b/ 0.3 0.4",
     "3 rows by --where 'age<65', and so 2 subjects"},
    {"a.csv b.csv --where arm=A",
     {ROWS, "id,time,y\na,1,.5\na,2,.6\n"},
     "1 2 | x:continuous y:continuous | /a/ 0.1 0.2 0.5 0.6",
     "does not apply to 1 file with no column 'arm', such as b.csv"},
    {"a.csv --where arm>1", {ROWS}, NULL, "line 2, column 4 (arm): 'A' cannot be compared with 1"},
    {"a.csv --where group=A", {ROWS}, NULL, "there is no column 'group'"},
    {"a.csv --where arm=C", {ROWS}, NULL, "--where 'arm=C' leaves no row"},
    {"a.csv --var x --where seen>2024-02-01",
     {"id,time,x,seen\na,1,.1,01/03/2024\na,2,.2,01/03/2024\n"},
     NULL,
     "--dates"},
};

static const example days[] = {
    {"a.csv --min-seen 1",
     {DAYS},
     "1 2 | x:continuous | /a/2 0.3 0.4 | /a/10 0.1 0.2 | /b/1 0.6 0.7",
     "Left out 3 curves by --min-seen 1, and so 1 subject"},
    {"a.csv --min-seen 0.51 --min-days 2 --max-days 1",
     {DAYS},
     "1 2 | x:continuous | /a/2 0.3 0.4",
     "Left out 1 curve by --min-days 2, and so 1 subject\nLeft out 1 curve by --max-days 1\n"},
    {"a.csv --min-seen 0.5 --min-days 3",
     {DAYS},
     "1 2 | x:continuous | /a/1 0.5 _ | /a/2 0.3 0.4 | /a/10 0.1 0.2",
     "Left out 0 curves by --min-seen 0.5"},
    {"a.csv --min-days 4", {DAYS}, NULL, "--min-days 4 leaves no curve"},
};

static const example keys[] = {
    {"a.csv --var x:na=99,skip --var y",
     {"id,time,x,y\na,1,99,99\na,2,Skip,.5\na,3,.5,98\n"},
     "1 2 3 | x:continuous y:continuous | /a/ _ _ 0.5 99 0.5 98",
     ""},
    {"a.csv --var x:map=Low=40,HIGH=400,<5=2.5,999=0",
     {"id,time,x\na,1,low\na,2,High\na,3,<5\na,4,999\na,5,77.5\na,6,low\n"},
     "1 2 3 4 5 6 | x:continuous | /a/ 40 400 2.5 0 77.5 40",
     ""},
    {"a.csv --var x", {"id,time,x\na,1,LO\na,2,7\n"}, NULL, "--var 'x:map=LO=NUMBER'"},
    {"a.csv --var x:unless=bad",
     {"id,time,x,bad\na,1,.1,0\na,2,.2,yes\na,3,.3,\na,4,.4,2\n"},
     "1 3 | x:continuous | /a/ 0.1 0.3",
     "2 values under a mask"},
    {"a.csv b.csv --var x:unless=bad:mask=on",
     {"id,time,x\na,.1,.1\na,.2,.2\na,.3,.3\na,1e-9,.4\na,2e-9,.5\n",
      "id,time,bad,on\na,.1,0,1\na,.2,1,1\na,1e-9,0,0\n"},
     "2e-09 0.1 0.3 | x:continuous | /a/ 0.5 0.1 0.3",
     "2 values under a mask"},
    {"a.csv --var x:unless=bda", {"id,time,x,bad\na,1,.1,0\n"}, NULL, "unless=bda matches no variable"},
    {"a.csv --var x:continuous:nonwear=2",
     {"id,time,x\na,1,0\na,2,5\na,3,0\na,4,0\n"},
     "1 2 | x:continuous | /a/ 0 5",
     "for minutes of the day"},
};

static void subjects_are_named(void **state) {
    (void)state;
    check_examples(ids, M2_COUNT(ids), NULL);
}

static void rows_are_filtered(void **state) {
    (void)state;
    check_examples(conditions, M2_COUNT(conditions), NULL);
}

static void days_and_subjects_are_left_out(void **state) {
    (void)state;
    check_examples(days, M2_COUNT(days), NULL);
}

static void values_are_mended(void **state) {
    (void)state;
    check_examples(keys, M2_COUNT(keys), NULL);
}

static void bad_rules_are_misuse(void **state) {
    (void)state;
    const char *const lines[] = {
        "a.csv --where arm",       "a.csv --where =A",      "a.csv --where x=>1",
        "a.csv --where arm<B",     "a.csv --min-seen 70",   "a.csv --max-days 0",
        "a.csv --var x:nonwear=0", "a.csv --var x:map=Low", "a.csv --var x:map=a=1,A=2"};
    write_text("a.csv", ROWS);
    for (size_t i = 0; i < M2_COUNT(lines); i++) {
        assert_int_equal(try_reading(lines[i], NULL).status, M2_BAD_USAGE);
    }
}

static void a_folder_stands_for_its_data_files(void **state) {
    (void)state;
    assert_int_equal(mkdir("week", 0700) | mkdir("week/old", 0700), 0);
    assert_holds(try_reading("week", NULL).error.message, "holds no data file");
    write_text("week/p10.csv", "time,x\n1,.1\n2,.2\n");
    write_text("week/p.2.txt", "time\tx\n1\t.3\n2\t.4\n");
    write_text("week/.DS_Store", "\1");
    write_text("week/README.md", "Two subjects");
    write_text("week/who.csv", "id,arm\np10,A\np.2,B\n");
    const example folder = {"week/ --id-per-file --subjects week/who.csv --cohort arm",
                            {NULL},
                            "1 2 | x:continuous | A/p10/ 0.1 0.2 | B/p.2/ 0.3 0.4",
                            "Read week/p10.csv"};
    check_examples(&folder, 1, NULL);
    assert_holds(try_reading("week --id-per-file --output week/p10.csv", NULL).error.message,
                 "would replace an input");
}

static void the_order_of_files_changes_no_name(void **state) {
    (void)state;
    const char *const study = "1 2 | Mood:continuous | /a/ 0.1 0.2 | /b/ 0.3 0.4";
    const example orders[] = {
        {"a.csv b.csv", {"id,time,mood\na,1,.1\na,2,.2\n", "id,time,Mood\nb,1,.3\nb,2,.4\n"}, study, ""},
        {"b.csv a.csv", {NULL}, study, ""}};
    check_examples(orders, M2_COUNT(orders), NULL);
}

enum { EPOCH = 10, DAY = 1440 / EPOCH, LENGTH = 3 * DAY, NONWEAR = 90 };

/* By the definition. A value of -1 has no row. */
static bool is_unworn(const int *counts, int at) {
    int first = at;
    int last = at;
    while (first > 0 && counts[first - 1] == 0) {
        first--;
    }
    while (last + 1 < LENGTH && counts[last + 1] == 0) {
        last++;
    }
    return counts[at] == 0 && (last - first + 1) * EPOCH >= NONWEAR;
}

/* In any order of the rows, across midnight, and across the edges of the window. */
static void nonwear_follows_its_definition(void **state) {
    (void)state;
    uint64_t seed = 3;
    size_t struck = 0;
    for (int trial = 0; trial < 30; trial++) {
        int counts[LENGTH];
        for (int i = 0; i < LENGTH; i++) {
            counts[i] = draw(&seed, 8) ? 0 : (int)draw(&seed, 9) - 1;
        }
        FILE *out = fopen("a.csv", "w");
        (void)fputs("id,time,x\n", out);
        for (int k = 0; k < LENGTH; k++) {
            int i = trial % 2 ? k * 125 % LENGTH : k;
            if (counts[i] >= 0) {
                (void)fprintf(out, "a,2024-%s %02d:%02d:00,%d\n",
                              (const char *[]){"02-28", "02-29", "03-01"}[i / DAY], i % DAY / 6,
                              i % 6 * EPOCH, counts[i]);
            }
        }
        assert_int_equal(fclose(out), 0);
        outcome read =
            read_like("a.csv --var x:truncated:nonwear=90 --from 00:30 --to 23:30 --bins 138", NULL);
        assert_int_equal(read.input.study.curves, 3);
        for (int k = 0; k < 3 * 138; k++) {
            int i = k / 138 * DAY + k % 138 + 3;
            double value = read.input.study.values[k];
            assert_true(counts[i] < 0 || is_unworn(counts, i) ? isnan(value) : value == counts[i]);
            struck += is_unworn(counts, i);
        }
        m2_input_free(&read.input);
    }
    assert_true(struck > 3000);
}

/* Whatever the order of its values, and however they are split between cells that are later joined. */
static void a_cell_holds_the_exact_sum(void **state) {
    (void)state;
    uint64_t seed = 1;
    m2_cell_store store = {.budget = SIZE_MAX};
    m2_cell first = 0;
    assert_true(m2_cell_add_sum(&store, &first, (m2_sum){{0}, 0, 0})); /* makes its first page */
    for (int trial = 0; trial < 2000; trial++) {
        m2_sum wanted = {{0}, 0, 0};
        m2_cell parts[2] = {0, 0};
        for (size_t left = trial == 0 ? 140000 : 2 + draw(&seed, 12); left > 0; left--) {
            double whole = trial == 0 ? M2_TALLY_MOST_VALUE : (double)(draw(&seed, 3) * draw(&seed, 140000));
            double value =
                trial == 0 || draw(&seed, 6) ? whole : ldexp(whole - 7, (int)draw(&seed, 200) - 100);
            m2_sum_add(&wanted, value);
            assert_true(m2_cell_add(&store, &parts[draw(&seed, 2)], value));
        }
        assert_true(m2_cell_add_sum(&store, &parts[0], m2_cell_contents(&store, parts[1])));
        m2_sum found = m2_cell_contents(&store, parts[0]);
        assert_memory_equal(&found, &wanted, sizeof found);
    }
    m2_cell_store_free(&store);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(subjects_are_named),
                                       cmocka_unit_test(rows_are_filtered),
                                       cmocka_unit_test(days_and_subjects_are_left_out),
                                       cmocka_unit_test(values_are_mended),
                                       cmocka_unit_test(bad_rules_are_misuse),
                                       cmocka_unit_test(a_folder_stands_for_its_data_files),
                                       cmocka_unit_test(the_order_of_files_changes_no_name),
                                       cmocka_unit_test(nonwear_follows_its_definition),
                                       cmocka_unit_test(a_cell_holds_the_exact_sum)};
    return cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
}
