/* Covariates from the data, from --subjects and from the dates. */
#include "input_examples.h"

#define ROWS "id,time,x\na,1,.1\na,2,.2\nb,1,.3\nb,2,.4\nc,1,.5\nc,2,.6\n"
#define GRID "1 2 | x:continuous"
#define A " | /a/ 0.1 0.2"
#define B " | /b/ 0.3 0.4"
#define C " | /c/ 0.5 0.6"
#define TABLE "a.csv --subjects b.csv --covariate "

static const example sources[] = {
    {"a.csv --covariate age --covariate SEX",
     {"id,time,age,x,sex\na,1,30,.1,m\na,2,30.0,.2,\nb,1,,.3,f\nb,2,41.5,.4,f\n"},
     GRID A " age=30 SEX=1:m" B " age=41.5 SEX=0:f",
     "SEX: m, against f"},
    {"a.csv --covariate arm",
     {"id,arm,variable,time,value\na,B,x,1,.1\nb,A,x,1,.3\na,B,x,2,.2\nb,A,x,2,.4\n"},
     GRID A " arm=1:B" B " arm=0:A",
     ""},
    {"x=a.csv --covariate wave2",
     {"id,wave2,t1,t2\na,7,.1,.2\nb,8,.3,.4\n"},
     GRID A " wave2=7" B " wave2=8",
     "from 7 to 8"},
    {"a.csv --covariate bmi",
     {"id;time;x;bmi\na;1;0,1;21,5\na;2;0,2;21,5\nb;1;0,3;1,234\nb;2;0,4;1,234\n"},
     GRID A " bmi=21.5" B " bmi=1.234",
     ""},
    {TABLE "g", {ROWS, "id,g\nc,g10\nb,g2\na,g3\nd,g1\n"}, GRID A " g=1:g3" B " g=0:g2" C " g=2:g10", ""},
    {TABLE "g:reference=12:30",
     {ROWS, "id,g\na,08:00\nb,12:30\nc,08:00\n"},
     GRID A " g=1:08:00" B " g=0:12:30" C " g=1:08:00",
     ""},
    {TABLE "g", {ROWS, "id,g\na,10\nb,2\nc,3\n"}, GRID A " g=10" B " g=2" C " g=3", "if these are codes"},
    {TABLE "g:reference=3.0", {ROWS, "id,g\na,10\nb,2\nc,3\n"}, GRID A " g=2:10" B " g=1:2" C " g=0:3", ""},
    {TABLE "g --levels c.csv",
     {ROWS, "id,g\na,low\nb,high\nc,mid\n", "column,level\ng,low\ng,mid\ng,high\n"},
     GRID A " g=0:low" B " g=2:high" C " g=1:mid",
     ""},
    {TABLE "g",
     {ROWS, "id,g\na,Male\nb,male\nc,Male\n"},
     GRID A " g=0:Male" B " g=1:male" C " g=0:Male",
     "both 'Male' and 'male'"},
    {TABLE "g --cohort site",
     {"id,site,time,x\na,N,1,.1\na,N,2,.2\na,S,1,.3\na,S,2,.4\n", "id,site,g\na,S,2\na,N,1\n"},
     GRID " | N/a/ 0.1 0.2 g=1 | S/a/ 0.3 0.4 g=2",
     ""},
    {"a.csv --covariate weekend",
     {"id,day,time,x\na,2024-03-15,1,.1\na,2024-03-16,1,.2\na,2024-03-17,1,.3\na,2024-03-18,2,.4\n"},
     GRID " | /a/2024-03-15 0.1 _ weekend=0 | /a/2024-03-16 0.2 _ weekend=1 | /a/2024-03-17 0.3 _ weekend=1"
          " | /a/2024-03-18 _ 0.4 weekend=0",
     ""},
    {"a.csv --covariate work --from 22:00 --to 02:00 --bins 2",
     {"id,time,x,work\na,2024-03-15 23:00,.1,yes\na,2024-03-16 01:00,.2,no\na,2024-03-17 01:00,.3,no\n"},
     "23:00 01:00 | x:continuous | /a/2024-03-15 0.1 0.2 work=1:yes | /a/2024-03-16 _ 0.3 work=0:no",
     ""},
};

static const example gaps[] = {
    {"a.csv --covariate id",
     {"id,time,x\n7,1,.1\n7,2,.2\n"},
     GRID " | /7/ 0.1 0.2 id=7",
     "is the subjects' id"},
    {TABLE "g --na -9",
     {ROWS, "id,g\na,1\nb,-9\n"},
     GRID A " g=1",
     "Left out 2 curves by --covariate g, and so 2 subjects"},
    {TABLE "g",
     {ROWS, "id,g\na,u\nb,NA\nc,v\n"},
     GRID A " g=0:u" C " g=1:v",
     "1 curve has no value of the covariate g"},
    {TABLE "g", {ROWS, "id,g\nd,1\n"}, NULL, "are the ids in the first column of --subjects"},
    {TABLE "h",
     {ROWS, "id,g\na,1\n"},
     NULL,
     "--covariate h: there is no such column in the data or in --subjects; b.csv has id, g"},
    {"a.csv --covariate h", {ROWS}, NULL, "give --subjects"},
    {"a.csv --covariate weekend", {ROWS}, NULL, "needs days that are dates"},
    {"a.csv --covariate g",
     {"id,day,time,x,g\na,1,1,.1,5\na,1,2,.2,4\n"},
     NULL,
     "both '4' and '5' for subject a on day 1"},
    {TABLE "g", {ROWS, "id,g\na,1\na,2\nb,1\nc,1\n"}, NULL, "both '1' and '2' for subject a"},
    {TABLE "g", {ROWS, "id,g\na,45\nb,>89\nc,50\n"}, NULL, "both numbers, like 45, and words, like '>89'"},
    {TABLE "g", {ROWS, "id\tg\na\t1,234\nb\t2,500\nc\t3\n"}, NULL, "1,234"},
    {TABLE "g:reference=w",
     {ROWS, "id,g\na,u\nb,v\nc,v\n"},
     NULL,
     "no curve has the reference level 'w'; its levels are u, v"},
};

static const example new_curves[] = {
    {"a.csv", {"id,time,x,g,age\na,1,.1,U,3\na,2,.2,U,3\n"}, GRID A " g=1:u age=3", ""},
    {"a.csv",
     {"id,time,x,g,age\na,1,.1,w,3\n"},
     NULL,
     "no effect for the level 'w' of g; its levels are v, u"},
    {"a.csv", {"id,time,x,g,age\na,1,.1,u,old\n"}, NULL, "age is a number in the fit, but 'old' here"},
    {"a.csv", {"id,time,x,g\na,1,.1,u\n"}, NULL, "the fit has the covariate age: there is no such column"},
};

static void covariates_are_found(void **state) {
    (void)state;
    check_examples(sources, M2_COUNT(sources), NULL);
}

static void gaps_and_conflicts_are_told(void **state) {
    (void)state;
    check_examples(gaps, M2_COUNT(gaps), NULL);
    assert_int_equal(try_reading("a.csv --covariate g:ref=u", NULL).status, M2_BAD_USAGE);
}

static void new_curves_take_the_fits_levels(void **state) {
    (void)state;
    write_text("a.csv", ROWS);
    write_text("b.csv", "id,g,age\na,u,1\nb,v,2\nc,v,4\n");
    outcome fit = read_like(TABLE "g:reference=v --covariate age", NULL);
    check_examples(new_curves, M2_COUNT(new_curves), &fit.input.study);
    m2_input_free(&fit.input);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(covariates_are_found),
                                       cmocka_unit_test(gaps_and_conflicts_are_told),
                                       cmocka_unit_test(new_curves_take_the_fits_levels)};
    return cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
}
