/* Layouts, values, times and joins, by example. */
#include "input_examples.h"

static const example layouts[] = {
    {"a.csv",
     {"id,time,y,x\ns10,2,0.5,1\ns2,1,1.5,0\ns2,2,,1\ns3,1,NA,.\n"},
     "1 2 | y:continuous x:binary | /s2/ 1.5 _ 0 1 | /s10/ _ 0.5 _ 1",
     "Left out 1 curve with no value"},
    {"a.csv",
     {"ID,Day,Variable,Time,Value\n007,2,v10,0,1.5\n7,02,V2,0,2.5\n7,2.0,v2,1,3.5\n"},
     "0 1 | V2:continuous v10:continuous | /007/2 _ _ 1.5 _ | /7/2 2.5 3.5 _ _",
     "long"},
    {"x=a.csv",
     {"id,wave2,t0,t0.5,t2\na,9,1.5,2.5,3.5\n"},
     "0 0.5 2 | x:continuous | /a/ 1.5 2.5 3.5",
     "matrix"},
    {"a.csv --var b --var a*:ordinal --var a2:truncated",
     {"id,time,a1,a2,b,c\n1,1,1,0,.5,0\n1,2,2,3,.7,0\n"},
     "1 2 | b:continuous a1:ordinal a2:truncated | /1/ 0.5 0.7 1 2 0 3",
     ""},
    {"a.csv",
     {"\"id\" \"time\" \"x\"\n\"1\" \"a\" 1 0.5\n\"2\" \"a\" 2 1.5\n"},
     "1 2 | x:continuous | /a/ 0.5 1.5",
     ""},
    {"a.csv",
     {"id,time,x,X\n1,1,.5,.6\nid,time,x,X\n1,2,.7,.8\n"},
     "1 2 | x:continuous X:continuous | /1/ 0.5 0.7 0.6 0.8",
     ""},
    {"a.csv",
     {"id,time,x,note\n1,1,.5,a\n1,2,.7,b\n2,3,,c\n"},
     "1 2 | x:continuous | /1/ 0.5 0.7",
     "as text"},
    {"a.csv --time day", {"id,day,x\n1,1,.5\n1,2,.7\n"}, "1 2 | x:continuous | /1/ 0.5 0.7", ""},
    {"a.csv --id site --cohort site --day month,day",
     {"site,month,day,time,x\nb,10,1,1,.1\nb,2,1,2,.2\na,1,1,1,.3\na,2,1,2,.4\n"},
     "1 2 | x:continuous | a/a/1-1 0.3 _ | a/a/2-1 _ 0.4 | b/b/2-1 _ 0.2 | b/b/10-1 0.1 _",
     "2 cohorts"},
    {"a.csv",
     {"id,time,x\nAnn\xc2\xa0Lee,1,.5\nAnn Lee,2,.7\nZo\xeb,1,.1\nZo\xc3\xab,2,.2\n"},
     "1 2 | x:continuous | /Ann Lee/ 0.5 0.7 | /Zo\xc3\xab/ 0.1 0.2",
     "Windows-1252"},
    {"a.csv --encoding CP1251",
     {"id,time,x\n\xdf,1,.5\n\xdf,2,.7\n"},
     "1 2 | x:continuous | /\xd0\xaf/ 0.5 0.7",
     ""},
};

static const example values[] = {
    {"a.csv --bins 2 --from 0 --to 2 --var o:ordinal --var b:binary --var c --var s:agg=sum",
     {"id,time,o,b,c,s\n1,0,10,0.1,1.5,1\n1,.5,20,0.2,2,2\n1,1,10,.1,1,4\n1,1.5,50,.1,,\n1,1.9,10,.2,,\n1,2,"
      "9,,,\n"},
     "0.5 1.5 | o:ordinal b:binary c:continuous s:continuous | /1/ 20 20 0.2 0.1 1.75 1 3 4",
     "1 row outside"},
    {"a.csv --bins 2 --var x:ordinal:cap=6",
     {"id,time,x\n1,0,4\n1,0,7\n1,1,7\n2,1,5\n"},
     "0.5 1.5 | x:ordinal | /1/ 5 6 | /2/ _ 5",
     ""},
    {"a.csv --var x:levels=low,mid,high,top:cap=high",
     {"id,time,x\n1,1,LOW\n1,1,top\n1,2,top\n"},
     "1 2 | x:ordinal:low<mid<high | /1/ 1 2",
     ""},
    {"a.csv --var x:levels=1,2,3", {"id,time,x\n1,1,1\n1,1,3.0\n1,2,3\n"}, "1 2 | x:ordinal | /1/ 2 3", ""},
    {"a.csv",
     {"id,time,a,b,c\n1,1,yes,work,TRUE\n1,1,No,work,TRUE\n1,2,no,home,\n"},
     "1 2 | a:binary:No<yes b:binary:home<work c:binary:false<TRUE | /1/ 1 0 1 0 1 _",
     ""},
    {"a.csv --na -99 --na skip --na 2",
     {"id,time,x\n1,1,-99.0\n1,1,.5\n1,2,Skip\n1,2,2\n1,2,.7\n1,-99,.1\n"},
     "1 2 | x:continuous | /1/ 0.5 0.7",
     "1 row with values but no time"},
    {"a.csv --bins 2 --var x:agg=logsum:mask=w",
     {"id,time,x,w\n1,0,1,1\n1,0,3,TRUE\n1,0,9,0\n1,1,0,\n2,1,5,no\n"},
     "0.5 1.5 | x:continuous | /1/ 2.07944 0",
     "2 values under a mask"},
    {"a.csv --var x:agg=logmean:mask=w",
     {"id,variable,time,value\n1,x,1,1\n1,x,1,7\n1,x,2,0\n1,x,3,4\n1,w,3,0\n"},
     "1 2 | x:continuous | /1/ 1.38629 0",
     ""},
    {"a.csv",
     {"id,time,s,t,o\n1,1,0,0,1\n1,2,0,0,2\n1,3,0,0,3\n1,4,100,7.5,2\n1,5,37,0.1,1\n"},
     "1 2 3 4 5 | s:continuous t:truncated o:ordinal | /1/ 0 0 0 100 37 0 0 0 7.5 0.1 1 2 3 2 1",
     "a slider"},
    {"a.csv --cohort c --var x:ordinal",
     {"id,c,time,x\n1,a,1,1\n1,a,1,5\n1,a,2,2\n1,b,1,3\n1,b,2,4\n"},
     "1 2 | x:ordinal | a/1/ 2 2 | b/1/ 3 4",
     ""},
    {"a.csv",
     {"id\ttime\tx\n1\t1\t1,234\n1\t2\t2,5\n"},
     "1 2 | x:continuous | /1/ 1.234 2.5",
     "decimal commas"},
    {"a.csv",
     {"id\ttime\tx\n1\t1\t1,234\n1\t2\t2.5\n"},
     "1 2 | x:continuous | /1/ 1234 2.5",
     "group thousands"},
    {"a.csv --decimal point", {"id,time,x\n1,1,\"1,234\"\n1,2,2\n"}, "1 2 | x:continuous | /1/ 1234 2", ""},
};

static const example times[] = {
    {"a.csv",
     {"id,time,x\n1,2/3/2024 8:00 AM,.1\n1,2/3/2024 1:00 PM,.2\n1,2/13/2024 8:00 AM,.3\n"},
     "08:00 13:00 | x:continuous | /1/2024-02-03 0.1 0.2 | /1/2024-02-13 0.3 _",
     "month first"},
    {"a.csv --dates dmy",
     {"id,time,x\n1,2/3/2024 8:00,.1\n1,2/3/2024 13:00,.2\n"},
     "08:00 13:00 | x:continuous | /1/2024-03-02 0.1 0.2",
     ""},
    {"a.csv",
     {"id,day,time,x\n1,4,2/3/2024 8:00,.1\n1,4,2/3/2024 13:00,.2\n"},
     "08:00 13:00 | x:continuous | /1/4 0.1 0.2",
     ""},
    {"a.csv",
     {"id,time,x\n1,2024-10-27T02:30+02:00,.1\n1,2024-10-27T02:30+01:00,.3\n1,2024-10-27T03:30+01:00,.5\n"},
     "02:30 03:30 | x:continuous | /1/2024-10-27 0.2 0.5",
     ""},
    {"a.csv --from 22:00 --to 02:00 --bins 2",
     {"id,time,x\n1,2024-02-29 23:00,.1\n1,2024-03-01 00:00,.2\n1,2024-03-01 02:00,.3\n"},
     "23:00 01:00 | x:continuous | /1/2024-02-29 0.1 0.2",
     "1 row outside"},
    {"a.csv --from 22:00 --to 02:00 --bins 2",
     {"id,day,time,x\n1,3,23:00,.1\n1,3,01:00,.2\n"},
     "23:00 01:00 | x:continuous | /1/3 0.1 0.2",
     ""},
    {"x=a.csv --from 22:00 --to 02:00 --bins 2",
     {"id,day,01:00,23:00\n1,1,.1,.2\n1,2,.3,\n"},
     "23:00 01:00 | x:continuous | /1/0 _ 0.1 | /1/1 0.2 0.3",
     ""},
    {"a.csv",
     {"id,time,x\n1,1713434400,.1\n1,1713438000000,.2\n"},
     "10:00 11:00 | x:continuous | /1/2024-04-18 0.1 0.2",
     "Unix"},
    {"a.csv --time-unit excel",
     {"id,time,x\n1,45400.25,.1\n1,45400.3333333,.2\n"},
     "06:00 08:00 | x:continuous | /1/2024-04-18 0.1 0.2",
     ""},
    {"a.csv --time-unit minutes",
     {"id,time,x\n1,90,.1\n1,600,.2\n"},
     "01:30 10:00 | x:continuous | /1/ 0.1 0.2",
     ""},
    {"a.csv",
     {"id,time,x\n1,08:10,.1\n1,15:20,.2\n2,09:30,.3\n2,12:40,.4\n"},
     "09:00 11:00 13:00 15:00 | x:continuous | /1/ 0.1 _ _ 0.2 | /2/ 0.3 _ 0.4 _",
     "chosen because"},
    {"a.csv",
     {"id,time,x\n1,2024-01-01 13:10,.1\n1,2024-01-02 00:20,.2\n2,2024-01-01 23:30,.3\n"},
     "14:30 17:30 20:30 23:30 | x:continuous | /1/2024-01-01 0.1 _ _ 0.2 | /2/2024-01-01 _ _ _ 0.3",
     ""},
    {"a.csv --bins 3 --from 0.1 --to 0.4",
     {"id,time,x\n1,0.1,.1\n1,0.2,.2\n1,0.3,.3\n1,0.4,.4\n"},
     "0.15 0.25 0.35 | x:continuous | /1/ 0.1 0.2 0.3",
     ""},
};

#define HOURS "h1,h2,h3,h4,h5,h6,h7,h8,h9,h10,h11,h12,h13,h14,h15,h16,h17,h18,h19,h20,h21,h22,h23,h24\n"

static const example joins[] = {
    {"n=b.csv w=c.csv a.csv --id who --id b.csv=SEQN --var mood --var n:agg=sum:mask=w --bins 2 --from 0 "
     "--to 4",
     {"who,time,mood\n1,2024-01-02 01:30,.5\n2,2024-01-02 03:00,.7\n",
      "SEQN,day," HOURS "1,2.1.2024,1,2,4,8,16\n", "id,day," HOURS "1,2024-01-02,1,1,0,1\n"},
     "01:00 03:00 | mood:continuous n:continuous | /1/2024-01-02 0.5 _ 3 8 | /2/2024-01-02 _ 0.7 _ _",
     "1 subject is in only one file: 2"},
    {"b.csv a.csv --cohort-per-file",
     {"id,time,x\n1,1,.1\n1,2,.2\n", "id,time,x,y\n1,2,.3,.4\n"},
     "1 2 | x:continuous y:continuous | a/1/ 0.1 0.2 _ _ | b/1/ _ 0.3 _ 0.4",
     ""},
    {"a.csv --subjects b.csv --cohort arm",
     {"id,time,x\n1,1,.1\n2,2,.2\n3,2,.3\n2,1,.4\n", "SEQN,Arm\n2,p\n1,q\n3,NA\n"},
     "1 2 | x:continuous | p/2/ 0.4 0.2 | q/1/ 0.1 _",
     "no cohort, of 1 subject: 3"},
    {"a.csv b.csv --cohort site",
     {"id,time,x\n1,1,.1\n", "id,site,time,y\n1,n,2,.2\n"},
     "1 2 | x:continuous y:continuous | n/1/ 0.1 _ _ 0.2",
     ""},
};

static const example refusals[] = {
    {"a.csv",
     {"id,time,x\n1,1,2\n\n1,2,3 kg\n"},
     NULL,
     "a.csv, line 4, column 3 (x): '3 kg' is not a finite number"},
    {"a.csv --var x:continuous", {"id,time,x\n1,1,Inf\n"}, NULL, "a.csv, line 2, column 3 (x): 'Inf'"},
    {"a.csv",
     {"id,time,x\n1,soon,2\n"},
     NULL,
     "a.csv, line 2, column 2 (time): 'soon' is not a number, a clock"},
    {"a.csv",
     {"id,time,x\n1,1,2\n1,08:00,2\n"},
     NULL,
     "line 3, column 2 (time): '08:00' is a clock time, but"},
    {"a.csv", {"id,time,x\n1,1,2\n1,2,2,5\n"}, NULL, "a.csv, line 3, column 4: the row has 4 fields"},
    {"a.csv", {"id,time,x\n1,1,2\n\"1,2,2\n\"1\",3,2\n"}, NULL, "a.csv, line 3, column 1: a quote opens"},
    {"a.csv", {"id,time,x\n,1,2\n"}, NULL, "line 2, column 1 (id): the row has values but no subject"},
    {"a.csv",
     {"id,time,x\n1,1,2\n1,2,\"1,234\"\n"},
     NULL,
     "line 3, column 3 (x): '1,234' could have a decimal comma"},
    {"a.csv",
     {"id,time,x\n1,01/02/2024 9:00,2\n"},
     NULL,
     "line 2, column 2 (time): '01/02/2024 9:00' could be day first"},
    {"a.csv", {"id,time,x\n1,13/02/2024 9:00,2\n1,02/13/2024 8:00,2\n"}, NULL, "line 3, column 2 (time)"},
    {"a.csv --var x:binary",
     {"id,time,x\n1,1,0\n1,2,1\n1,3,9\n"},
     NULL,
     "line 4, column 3 (x): the binary variable x has a third"},
    {"a.csv --var x", {"id,time,x\n1,1,a\n1,2,b\n1,3,c\n"}, NULL, "levels="},
    {"a.csv --var x:levels=a,b",
     {"id,time,x\n1,1,c\n"},
     NULL,
     "line 2, column 3 (x): 'c' is not a level of x (a, b)"},
    {"a.csv --var x:agg=logsum", {"id,time,x\n1,1,-9\n"}, NULL, "line 2, column 3 (x): -9 has no log"},
    {"a.csv --var z",
     {"id,time,x,y\n1,1,1,1\n"},
     NULL,
     "--var z matches no variable in a.csv; there are x, y"},
    {"a.csv --var x:mask=w", {"id,time,x\n1,1,1\n"}, NULL, "mask=w matches no variable"},
    {"a.csv --var x --var y", {"id,time,x,y\n1,1,1\n1,2,1\n"}, NULL, "y has no value"},
    {"a.csv --id who", {"id,time,x\n1,1,1\n"}, NULL, "a.csv, line 1: there is no column 'who'"},
    {"a.csv --day date", {"id,time,x\n1,1,1\n"}, NULL, "there is no column 'date'"},
    {"a.csv --cohort arm", {"id,time,x\n1,1,1\n"}, NULL, "there is no column 'arm'"},
    {"a.csv", {"id,time,x,x\n1,1,1,2\n"}, NULL, "columns 3 and 4 are both named 'x'"},
    {"a.csv --from 5", {"id,time,x\n1,1,1\n"}, NULL, "outside the times"},
    {"a.csv", {"id,time,x\n1,2024-01-01,1\n1,2024-01-02,1\n"}, NULL, "a curve needs two times"},
    {"a.csv", {"id,time,x\n"}, NULL, "no values"},
    {"a.csv", {"\n \n"}, NULL, "a.csv is empty"},
    {"a.csv", {"PK\3\4"}, NULL, "Excel workbook"},
    {"none.csv", {""}, NULL, "cannot open none.csv"},
    {"x=a.csv", {"id,t1,t2\n1,1,2\n1,3,4\n"}, NULL, "line 3, column 1 (id): the subject has an earlier row"},
    {"x=a.csv", {"id,time,x\n1,1,2\n"}, NULL, "numbered columns"},
    {"a.csv b.csv", {"id,time,x\n1,08:00,1\n", "id,time,y\n1,480,1\n"}, NULL, "--time-unit"},
    {"a.csv b.csv --bins 2",
     {"id,time,x\n1,2024-01-01 08:00,1\n", "id,day,time,y\n1,1,09:00,1\n"},
     NULL,
     "cannot be joined"},
    {"a.csv b.csv --cohort c",
     {"id,time,x\n1,1,1\n", "id,c,time,y\n1,n,1,1\n1,s,1,1\n"},
     NULL,
     "both cohorts n and s"},
};

static void layouts_and_names(void **state) {
    (void)state;
    check_examples(layouts, M2_COUNT(layouts), NULL);
}

static void values_and_types(void **state) {
    (void)state;
    check_examples(values, M2_COUNT(values), NULL);
}

static void times_and_bins(void **state) {
    (void)state;
    check_examples(times, M2_COUNT(times), NULL);
}

static void joins_and_cohorts(void **state) {
    (void)state;
    check_examples(joins, M2_COUNT(joins), NULL);
}

static void bad_files_are_refused_with_their_place(void **state) {
    (void)state;
    check_examples(refusals, M2_COUNT(refusals), NULL);
}

static void bad_options_are_misuse(void **state) {
    (void)state;
    const char *lines[] = {"a.csv --var x:ordnal",         "a.csv --var x:agg=max",
                           "a.csv --var x:levels=a,A",     "a.csv --var x:cap=top",
                           "a.csv --var x:binary:agg=sum", "a.csv --bins 2881",
                           "a.csv --from 5 --to 5",        "a.csv --from noon",
                           "a.csv --time-unit weeks",      "a.csv --encoding none-such"};
    write_text("a.csv", "id,time,x\n1,1,1\n1,2,0\n");
    for (size_t i = 0; i < M2_COUNT(lines); i++) {
        assert_int_equal(try_reading(lines[i], NULL).status, M2_BAD_USAGE);
    }
}

static void new_curves_take_the_fits_outline(void **state) {
    (void)state;
    static const example examples[] = {
        {"b.csv --id who --var w:levels=lo,mid,hi --var o:ordinal --cohort gone",
         {"", "id,time,extra,w,O\n9,0.6,1,mid,7\n9,2.9,1,other,\n9,3.1,1,hi,1\n9,3.1,1,hi,3\n9,5,1,lo,1\n"},
         "1 2 4 | w:ordinal:lo<mid<hi o:ordinal | /9/ 1 _ 2 7 _ 2",
         "'other' is a level of w that the fit never saw"},
        {"b.csv",
         {"", "id,variable,time,value\n9,w,2,hi\n"},
         "1 2 4 | w:ordinal:lo<mid<hi o:ordinal | /9/ _ 2 _ _ _ _",
         ""},
        {"b.csv", {"", "id,time,z\n9,2,1\n"}, NULL, "no values of the fit's variables"}};
    write_text("a.csv", "who,time,w,o\n1,1,lo,1\n1,2,hi,2\n1,4,hi,3\n");
    outcome fit = read_like("a.csv --id who --var w:levels=lo,mid,hi --var o:ordinal", NULL);
    check_examples(examples, M2_COUNT(examples), &fit.input.study);
    m2_input_free(&fit.input);
}

/* Each subject has times of its own, and more in all than a grid may have. */
static void many_distinct_times_are_binned(void **state) {
    (void)state;
    FILE *out = fopen("a.csv", "w");
    (void)fputs("id,time,x\n", out);
    for (int row = 0; row < 4000; row++) {
        (void)fprintf(out, "%d,%d,%d\n", row % 10, row, row / 200);
    }
    assert_int_equal(fclose(out), 0);
    outcome read = read_like("a.csv", NULL);
    const m2_study *study = &read.input.study;
    assert_true(study->curves == 10 && study->times == 20 && study->bin_edges[20] == 4000);
    for (size_t k = 0; k < 200; k++) {
        assert_true(study->values[k] == (double)(k % 20));
    }
    m2_input_free(&read.input);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(layouts_and_names),
                                       cmocka_unit_test(values_and_types),
                                       cmocka_unit_test(times_and_bins),
                                       cmocka_unit_test(joins_and_cohorts),
                                       cmocka_unit_test(bad_files_are_refused_with_their_place),
                                       cmocka_unit_test(bad_options_are_misuse),
                                       cmocka_unit_test(new_curves_take_the_fits_outline),
                                       cmocka_unit_test(many_distinct_times_are_binned)};
    return cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
}
