/* Exports of surveys and devices as they come, and broken rows. */
#include "input_support.h"

typedef struct {
    const char *line, *file;
    const char *study, *said; /* `said` is in the account, the warnings or, with no study, the error */
} example;

static void check(const example *examples, size_t count) {
    for (const example *e = examples; e < examples + count; e++) {
        (void)remove("a.csv");
        write_text("a.csv", e->file);
        outcome read = e->study ? read_like(e->line, NULL) : try_reading(e->line, NULL);
        if (!e->study) {
            assert_holds(read.error.message, e->said);
            continue;
        }
        char *study = describe_study(&read.input.study, 6);
        assert_string_equal(study, e->study);
        assert_holds(strstr(read.warnings, e->said) ? read.warnings : read.input.account, e->said);
        free(study);
        m2_input_free(&read.input);
    }
}

#define SURVEY "a.csv --id who --time StartDate --var Q1:continuous"
#define ANSWERS "2024-03-16 09:00:00,a,1\n2024-03-16 12:00:00,a,2\n"
#define ANSWERED "09:00 12:00 | Q1:continuous | /a/2024-03-16 1 2"

static void qualtrics_has_more_headers(void **state) {
    (void)state;
    static const example examples[] = {
        {SURVEY,
         "StartDate,who,Q1\nStart Date,who,\"Right now,\nI feel\"\n"
         "\"{\"\"ImportId\"\":\"\"startDate\"\",\"\"timeZone\"\":\"\"Z\"\"}\",,\"{\"\"ImportId\"\":"
         "\"\"QID1\"\"}\"\n" ANSWERS,
         ANSWERED, "2 rows, a Qualtrics export whose lines 2 to 4 were passed over"},
        {SURVEY, "StartDate,who,Q1\nStartdatum,Kennung,Wie geht es?\n" ANSWERS, ANSWERED,
         "line 2 was passed over"},
        {"a.csv --time when --var Q1:continuous",
         "when,id,Q1\nWhen?,Your code,10\n{'ImportId': 'QID2'},{'ImportId': 'QID3'},{'ImportId': "
         "'QID1'}\n" ANSWERS,
         ANSWERED, "lines 2 to 3"},
        {SURVEY, "StartDate,who,Q1\nsoon,a,3\n" ANSWERS, NULL, "line 2, column 1 (StartDate): 'soon'"}};
    check(examples, M2_COUNT(examples));
}

#define ACTILIFE(format, date, epoch, mode, end)                                                             \
    "------------ Data File Created By ActiGraph wGT3XBT ActiLife v6.13.4 Firmware v1.9.2 date "             \
    "format " format " Filter Normal -----------" end "Serial Number: MOS2E00000000" end                     \
    "Start Time 23:58:00" end "Start Date " date end "Epoch Period (hh:mm:ss) " epoch end                    \
    "Download Time 10:00:00" end "Download Date " date end "Current Memory Address: 0" end                   \
    "Current Battery Voltage: 4,07     Mode = " mode end                                                     \
    "--------------------------------------------------" end
#define AXIS "a.csv --var Axis1:continuous --bins 2 --from 23:58 --to 00:02"
#define COUNTED "23:59 00:01 | Axis1:continuous | /a/2024-02-01 5.5 7"

static void actilife_rows_get_their_times(void **state) {
    (void)state;
    static const example examples[] = {
        {AXIS, ACTILIFE("M/d/yyyy", "2/1/2024", "00:01:00", "12", "\r\n") "5,1,1\r\n6,1,1\r\n7,1,1\r\n",
         COUNTED, "3 rows, an ActiLife export with a row every 60 s from 2024-02-01 23:58:00"},
        {AXIS " --dates mdy",
         ACTILIFE("dd.MM.yyyy", "01.02.2024", "00:00:60", "1", ";\n") "Steps;axis1\n1,5;5\n1;6\n\n1;7\n",
         COUNTED, ""},
        {AXIS, ACTILIFE("yy-MM-dd", "24-02-01", "00:01:00", "0", "\n") "5\n6\n7", COUNTED, ""},
        {AXIS " --dates dmy", ACTILIFE("", "1/2/2024", "00:01:00", "0", "\n") "5\n6\n7", COUNTED, ""},
        {AXIS, ACTILIFE("", "1/2/2024", "00:01:00", "0", "\n") "5\n6\n7", NULL, "needs --dates"},
        {AXIS,
         ACTILIFE("d/M/yyyy", "1/2/2024", "00:01:00", "0", "\n") "Date, Time, Axis1\n1/2/2024,23:58:00,5\n"
                                                                 "1/2/2024,23:59:00,6\n2/2/2024,00:00:00,7\n",
         COUNTED, "an ActiLife export"},
        {AXIS,
         "sep=;\n" ACTILIFE("M/d/yyyy", "2/1/2024", "00:01:00", "0",
                            "\n") "axis1;epoch;date\n5;23:58:00;2/1/2024\n"
                                  "6;23:59:00;2/1/2024\n7;00:00:00;2/2/2024\n",
         COUNTED, "an ActiLife export"},
        {AXIS, ACTILIFE("M/d/yyyy", "2/1/2024", "00:01:00", "1", "\n") "NA,1\n5.5,1\n7,1\n", COUNTED,
         "3 rows"},
        /* Saved again by a spreadsheet that puts the month first. */
        {AXIS,
         ACTILIFE("d/M/yyyy", "1/2/2024", "00:01:00", "0",
                  ",,\n") "2/1/2024,23:58:00,5\n"
                          "2/1/2024,23:59:00,6\n2/2/2024,00:00:00,7\n",
         COUNTED, "month first"},
        {AXIS,
         ACTILIFE("M/d/yyyy", "2/1/2024", "00:01:00", "0",
                  "\n") "TimeStamp,axis1\n2024-02-01T23:58:00Z,5\n"
                        "2024-02-01T23:59:00Z,6\n2024-02-02T00:00:00Z,7\n",
         COUNTED, ""},
        {"a.csv --var Steps:continuous --var Lux:continuous",
         ACTILIFE("M/d/yyyy", "2/1/2024", "00:01:00", "61", "\n") "1,2,3,4,5,0,1,0,0\n1,2,3,6,7,0,1,0,0\n",
         "23:58 23:59 | Steps:continuous Lux:continuous | /a/2024-02-01 4 6 5 7", ""},
        {"a.csv --var Steps", ACTILIFE("M/d/yyyy", "2/1/2024", "00:01:00", "61", "\n") "1,2,3,4\n", NULL,
         "there are Axis1, Column2, Column3, Column4"},
        {"a.csv --var *Y --bins 2 --from 23:58:00 --to 23:58:04",
         ACTILIFE("M/d/yyyy at 2 Hz", "2/1/2024", "00:00:00", "12",
                  "\n") "0,.1,0\n0,.2,0\n0,.1,0\n0,.2,0\n0,.5,0\n0,.6,0\n",
         "23:58:01 23:58:03 | Accelerometer Y:continuous | /a/2024-02-01 0.15 0.55", "every 0.5 s"},
        {AXIS, ACTILIFE("M/d/yyyy", "2/1/2024", "00:00:00", "0", "\n") "5\n", NULL,
         "lacks a start time or an epoch"},
        {AXIS, ACTILIFE("M/d/yyyy", "2/1/2024", "00:01:00", "0", "\n"), NULL, "no rows below"},
        {AXIS, "---- Data File Created By ActiGraph ----\nSerial Number: 1\n", NULL, "cut short"}};
    check(examples, M2_COUNT(examples));
}

#define CLARITY(unit, reading)                                                                               \
    "Index,Timestamp (YYYY-MM-DDThh:mm:ss),Event Type,Event Subtype,Patient Info,Glucose Value (" unit ")\n" \
    "1,,FirstName,,A,\n2,,Alert,Urgent Low,,55\n3,2024-03-16T08:00:00,EGV,,,Low\n"                           \
    "4,2024-03-16T08:05:00,EGV,,," reading                                                                   \
    "\n5,2024-03-16T08:05:00,Calibration,,,99\n6,2024-03-16T08:10:00,EGV,High,,High\n"
#define SENSED(unit, values) "08:00 08:05 08:10 | Glucose Value (" unit "):continuous | /a/2024-03-16 " values

static void dexcom_keeps_the_sensors_readings(void **state) {
    (void)state;
    static const example examples[] = {
        {"a.csv --var Gl*", CLARITY("mg/dL", "40"), SENSED("mg/dL", "39 40 401"), "3 rows about the patient"},
        {"a.csv --var Gl*", CLARITY("mmol/L", "5.5"), SENSED("mmol/L", "2.1 5.5 22.3"), "Low as 2.1"},
        {"a.csv --var Gl* --na Low", CLARITY("mg/dL", "90"),
         "08:05 08:10 | Glucose Value (mg/dL):continuous | /a/2024-03-16 90 401", ""},
        {"a.csv --var Gl*:map=Low=20", CLARITY("mg/dL", "90"), SENSED("mg/dL", "20 90 401"), ""}};
    check(examples, M2_COUNT(examples));
}

/* Minute k of the row's hour h holds 100 h + k. */
static void write_hours(char *text, size_t room, const char *column, const char *last_hour) {
    const char *const hours[] = {"3/16/2024 11:00:00 PM", "3/17/2024 12:00:00 AM", last_hour};
    FILE *out = fmemopen(text, room, "w");
    for (int h = 0; h <= 3; h++) {
        (void)fprintf(out, "%s,%s", h ? "7" : "Id", h ? hours[h - 1] : column);
        for (int k = 0; k < 60; k++) {
            (void)fprintf(out, h ? ",%d" : ",Steps%02d", 100 * h + k);
        }
        (void)fputs(h ? ",x\n" : ",Site\n", out);
    }
    assert_int_equal(fclose(out), 0);
}

static void hours_by_minutes_make_whole_days(void **state) {
    (void)state;
    char text[3][2048];
    write_hours(text[0], sizeof text[0], "ActivityHour", "3/17/2024 1:00:00 AM");
    write_hours(text[1], sizeof text[1], "ActivityHour", "3/17/2024 1:30:00 AM");
    write_hours(text[2], sizeof text[2], "Start", "3/18/2024 1:00:00 AM");
    const example examples[] = {
        {"n=a.csv --day ActivityHour --var n:agg=sum --bins 3 --from 23:00 --to 02:00 --cohort Site", text[0],
         "23:30 00:30 01:30 | n:continuous | x/7/2024-03-16 7770 13770 19770", "180 rows"},
        {"a.csv --time ActivityHour --var Steps --from 00:59 --to 01:02", text[0],
         "00:59 01:00 01:01 | Steps:continuous | /7/2024-03-17 259 300 301", "hours by minutes"},
        {"a.csv --time ActivityHour --var Steps05 --to 02:00", text[0],
         "00:00 01:00 | Steps05:continuous | /7/2024-03-17 205 305", "3 rows"},
        {"n=a.csv", text[1], NULL,
         "line 4, column 2 (ActivityHour): '3/17/2024 1:30:00 AM' is not a date with a whole hour"},
        {"n=a.csv --day Start --from 58", text[2],
         "58 59 | n:continuous | /7/2024-03-16 158 159 | /7/2024-03-17 258 259 | /7/2024-03-18 358 359",
         "a matrix"}};
    check(examples, M2_COUNT(examples));
}

static void broken_rows_are_pointed_out(void **state) {
    (void)state;
    const char *const cases[][2] = {
        {"id,time,with,x,note\n1,1,2,.5,\n1,2,1,3,.7,\n1,3,2,.9,\n",
         "line 3: the row has 6 fields where others have 5"},
        {"id;time;x\n1;1;.5;\n1;2;.6;\n1;3;.7;;\n1;4;.7;\n",
         "line 4: the row has 5 fields where others have 4"},
        {"id,time,note,x\n1,1,\"so,.5\n1,2,ok,.6\r\n1,3,6\",.7\n1,4,a,.8\n",
         "line 2: a quote opens here and its field spans 3 lines"},
        {"id,time,x,note\n1,1,.4,a\n1,2,.5,\"so\n1,3,.7,6\"\n",
         "line 3: a quote opens here and its field spans 2 lines that look like rows (1 row lost"},
        {"id,time,x\n1,1,.5,\n1,2,.7,\n", NULL},
        {"id,time,x,note\n1,1,.5\n1,2,.7\n1,3,.9,late\n", NULL},
        {"id,time,x,note\n1,1,.5,\"Tired, sad, slow\nbut, well, fine, yes\"\n1,2,.7,\"1\n2\n3\"\n", NULL}};
    for (size_t i = 0; i < M2_COUNT(cases); i++) {
        write_text("a.csv", cases[i][0]);
        outcome read = read_like("a.csv --var x", NULL);
        assert_holds(read.warnings, cases[i][1] ? cases[i][1] : "");
        assert_true(cases[i][1] || !strstr(read.warnings, "a.csv, line"));
        m2_input_free(&read.input);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(qualtrics_has_more_headers), cmocka_unit_test(actilife_rows_get_their_times),
        cmocka_unit_test(dexcom_keeps_the_sensors_readings),
        cmocka_unit_test(hours_by_minutes_make_whole_days), cmocka_unit_test(broken_rows_are_pointed_out)};
    return cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
}
