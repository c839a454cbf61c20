/* SPSS, Stata and SAS files, written here with ReadStat. tests/cli/test_other_programs.py has R's. */
#include "input_support.h"

#include "rows/calendars.h"
#include "rows/table.h"

static void formats_of_dates_and_times_are_known(void **state) {
    (void)state;
    /* 16 March 2024 is day 19798 of Unix time. By 2010 there had been 24 leap seconds. */
    const double morning = 19798 * 86400.0 + 30600;
    const struct {
        m2_calendar calendar;
        double number;
        m2_cell_style style;
        double seconds;
    } cases[] = {{m2_spss_calendar("DATETIME20.2"), 13929957000, M2_AS_TIMESTAMP, morning},
                 {m2_spss_calendar("ADATE10"), 13929926400, M2_AS_DATE, morning - 30600},
                 {m2_spss_calendar("TIME8"), 30600, M2_AS_CLOCK, 30600},
                 {m2_spss_calendar("F8.2"), 5, M2_AS_NUMBER, 5},
                 {m2_spss_calendar("MONTH3"), 5, M2_AS_NUMBER, 5},
                 {m2_stata_calendar("%tc"), 1579598122000, M2_AS_TIMESTAMP, 1263978922},
                 {m2_stata_calendar("%tC"), 1579598146000, M2_AS_TIMESTAMP, 1263978922},
                 {m2_stata_calendar("%tcHH:MM"), 30600000, M2_AS_CLOCK, 30600},
                 {m2_stata_calendar("%-tdDD/NN/CCYY"), 23451, M2_AS_DATE, morning - 30600},
                 {m2_stata_calendar("%td"), 0, M2_AS_DATE, -3653 * 86400.0},
                 {m2_stata_calendar("%9.0g"), 0, M2_AS_NUMBER, 0},
                 {m2_sas_calendar("yymmddd10."), 23451, M2_AS_DATE, morning - 30600},
                 {m2_sas_calendar("E8601DT19."), 2026197000, M2_AS_TIMESTAMP, morning},
                 {m2_sas_calendar("TOD"), 2026197000, M2_AS_TIMESTAMP, morning},
                 {m2_sas_calendar("TIME5"), 90000, M2_AS_CLOCK, 90000},
                 {m2_sas_calendar("TIMEPOINT"), 2, M2_AS_NUMBER, 2},
                 {m2_sas_calendar(""), 2, M2_AS_NUMBER, 2}};
    for (size_t i = 0; i < M2_COUNT(cases); i++) {
        double seconds = 0;
        assert_int_equal(m2_calendar_read(cases[i].calendar, cases[i].number, &seconds), cases[i].style);
        assert_true(fabs(seconds - cases[i].seconds) < 1e-4);
    }
}

#ifdef M2_WITH_READSTAT
#include <readstat.h>

typedef struct {
    const char *path;
    readstat_error_t (*begin)(readstat_writer_t *writer, void *context, long rows);
    int version;
    readstat_compress_t compression;
    const char *format; /* of timestamps */
    double first_time, hour;
} saving;

static const saving savings[] = {
    {"plain.sav", readstat_begin_writing_sav, 2, READSTAT_COMPRESS_NONE, "DATETIME20", 13929957000, 3600},
    {"short.sav", readstat_begin_writing_sav, 2, READSTAT_COMPRESS_ROWS, "DATETIME20", 13929957000, 3600},
    {"a.zsav", readstat_begin_writing_sav, 3, READSTAT_COMPRESS_BINARY, "DATETIME20", 13929957000, 3600},
    {"a.por", readstat_begin_writing_por, 0, READSTAT_COMPRESS_NONE, "DATETIME20", 13929957000, 3600},
    {"old.dta", readstat_begin_writing_dta, 114, READSTAT_COMPRESS_NONE, "%tc", 2026197000000, 3600000},
    {"new.dta", readstat_begin_writing_dta, 118, READSTAT_COMPRESS_NONE, "%tc", 2026197000000, 3600000},
    {"a.sas7bdat", readstat_begin_writing_sas7bdat, 9, READSTAT_COMPRESS_NONE, "DATETIME", 2026197000, 3600},
    {"short.sas7bdat", readstat_begin_writing_sas7bdat, 9, READSTAT_COMPRESS_ROWS, "DATETIME", 2026197000,
     3600},
    {"v5.xpt", readstat_begin_writing_xport, 5, READSTAT_COMPRESS_NONE, "DATETIME", 2026197000, 3600},
    {"v8.xpt", readstat_begin_writing_xport, 8, READSTAT_COMPRESS_NONE, "DATETIME", 2026197000, 3600}};

static ssize_t write_out(const void *bytes, size_t count, void *file) {
    return (ssize_t)fwrite(bytes, 1, count, file);
}

static bool is_sas(const saving *way) {
    return strcmp(way->format, "DATETIME") == 0;
}

/* The labels are out of the order of their codes, and of the alphabet. */
static readstat_label_set_t *add_labels(readstat_writer_t *writer, bool whole) {
    static const char *const labels[] = {"Often", "Never", "Rarely", "Refused"};
    static const int codes[] = {5, 1, 2, 9};
    readstat_label_set_t *set =
        readstat_add_label_set(writer, whole ? READSTAT_TYPE_INT32 : READSTAT_TYPE_DOUBLE, "OFTEN");
    for (size_t i = 0; i < M2_COUNT(codes); i++) {
        whole ? readstat_label_int32_value(set, codes[i], labels[i])
              : readstat_label_double_value(set, codes[i], labels[i]);
    }
    return set;
}

static void save_catalogue(const char *path) {
    FILE *file = fopen(path, "wb");
    readstat_writer_t *writer = readstat_writer_init();
    readstat_set_data_writer(writer, write_out);
    (void)add_labels(writer, false);
    assert_int_equal(readstat_begin_writing_sas7bcat(writer, file), READSTAT_OK);
    assert_int_equal(readstat_end_writing(writer), READSTAT_OK);
    readstat_writer_free(writer);
    assert_int_equal(fclose(file), 0);
}

static void save_rows(readstat_writer_t *writer, const saving *way) {
    static const double tense[] = {1, 2, 5, 9};
    readstat_variable_t *scale = readstat_get_variable(writer, 2);
    for (int row = 0; row < 4; row++) {
        assert_int_equal(readstat_begin_row(writer), READSTAT_OK);
        readstat_insert_string_value(writer, readstat_get_variable(writer, 0), row < 2 ? "a,\"b" : "007");
        readstat_insert_double_value(writer, readstat_get_variable(writer, 1),
                                     way->first_time + row % 2 * way->hour);
        if (row == 3 && readstat_variable_get_missing_ranges_count(scale) == 0) {
            readstat_insert_tagged_missing_value(writer, scale, is_sas(way) ? 'R' : 'r');
        } else {
            readstat_insert_double_value(writer, scale, tense[row]);
        }
        readstat_insert_double_value(writer, readstat_get_variable(writer, 3), 1.125 * row - 1);
        assert_int_equal(readstat_end_row(writer), READSTAT_OK);
    }
}

static void save(const saving *way) {
    FILE *file = fopen(way->path, "wb");
    readstat_writer_t *writer = readstat_writer_init();
    readstat_set_data_writer(writer, write_out);
    readstat_writer_set_file_format_version(writer, (uint8_t)way->version);
    readstat_writer_set_compression(writer, way->compression);
    readstat_writer_set_file_timestamp(writer, 1700000000);
    (void)readstat_add_variable(writer, "ID", READSTAT_TYPE_STRING, 7);
    readstat_variable_set_format(readstat_add_variable(writer, "TIME", READSTAT_TYPE_DOUBLE, 8), way->format);
    readstat_variable_t *scale = readstat_add_variable(writer, "TENSE", READSTAT_TYPE_DOUBLE, 8);
    (void)readstat_add_variable(writer, "X", READSTAT_TYPE_DOUBLE, 8);
    readstat_variable_set_label(scale, "How tense?");
    if (is_sas(way)) {
        readstat_variable_set_format(scale, "OFTEN");
    } else {
        readstat_variable_set_label_set(scale, add_labels(writer, way->format[0] == '%'));
    }
    if (!is_sas(way) && way->format[0] != '%') {
        readstat_variable_add_missing_double_value(scale, 9);
    }
    assert_int_equal(way->begin(writer, file, 4), READSTAT_OK);
    save_rows(writer, way);
    assert_int_equal(readstat_end_writing(writer), READSTAT_OK);
    readstat_writer_free(writer);
    assert_int_equal(fclose(file), 0);
}

/* Every cell, or else the error. */
static m2_status read_cells(const char *path, m2_error *text) {
    m2_arena arena = {0};
    m2_table table;
    m2_status status = m2_table_read(path, &arena, &table, text);
    for (size_t k = 0, used = 0;
         status == M2_OK && used < sizeof text->message && k <= table.rows * table.columns; k++) {
        used += (size_t)snprintf(text->message + used, sizeof text->message - used, "%s|",
                                 k ? table.cells[k - 1] : "");
    }
    m2_arena_free(&arena);
    return status;
}

static const char all_cells[] = "|a,\"b|2024-03-16 08:30:00|Never|-1|a,\"b|2024-03-16 09:30:00|Rarely|0.125|"
                                "007|2024-03-16 08:30:00|Often|1.25|007|2024-03-16 09:30:00||2.375|";

static void every_format_gives_the_same_table(void **state) {
    (void)state;
    save_catalogue("formats.sas7bcat");
    for (const saving *way = savings; way < savings + M2_COUNT(savings); way++) {
        m2_error cells;
        save(way);
        assert_int_equal(rename(way->path, "no-ending"), 0);
        (void)read_cells("no-ending", &cells);
        assert_string_equal(cells.message, all_cells);
    }
}

static void a_catalogue_of_the_files_name_comes_first(void **state) {
    (void)state;
    m2_error cells;
    save(&savings[6]);
    write_text("formats.sas7bcat", "not one");
    assert_int_equal(read_cells("a.sas7bdat", &cells), M2_FAILED);
    assert_holds(cells.message, "formats.sas7bcat is a SAS catalogue of formats, but truncated or damaged");
    save_catalogue("a.sas7bcat");
    (void)read_cells("a.sas7bdat", &cells);
    assert_string_equal(cells.message, all_cells);
    assert_int_equal(remove("a.sas7bcat") + remove("formats.sas7bcat"), 0);
    (void)read_cells("a.sas7bdat", &cells);
    assert_holds(cells.message, ":00|5|1.25|");
}

static void assert_study(const char *line, const m2_study *like, const char *study, const char *warning) {
    outcome read = read_like(line, like);
    char *text = describe_study(&read.input.study, 6);
    assert_holds(text, study);
    assert_holds(read.warnings, warning);
    free(text);
    m2_input_free(&read.input);
}

static void labels_name_levels_in_the_order_of_their_codes(void **state) {
    (void)state;
    static const char labelled[] = "ordinal:Never<Rarely<Often | /007/2024-03-16 2 _ | /a,\"b/2024-03-16 0 1";
    save(&savings[0]);
    save(&savings[5]);
    assert_study("plain.sav --var tense", NULL, labelled, "");
    assert_study("new.dta --var tense:levels=often,rarely,never", NULL, "16 0 _ | /a,\"b/2024-03-16 2 1", "");
    assert_study("new.dta --var tense:levels=5,1,2", NULL, "16 0 _ | /a,\"b/2024-03-16 1 2", "");
    assert_study("new.dta --var tense:cap=2", NULL, "binary | /007/2024-03-16 2 _", "");
    assert_study("new.dta --var tense:continuous", NULL, "continuous | /007/2024-03-16 5 _", "");
    assert_study("new.dta --covariate tense:reference=5 --where tense!=1 --var tense", NULL, "tense=1:Rarely",
                 "");
    write_text("more.csv", "id,time,tense\nz,2024-03-16 08:30,3\n");
    assert_study("new.dta more.csv --var tense", NULL, "ordinal | /007/2024-03-16 5 _", "");
    write_text("more.csv", "id,time,tense\nz,2024-03-16 08:30,9\n");
    assert_study("new.dta more.csv --var tense", NULL, "Often<Refused", "give --var 'tense:na=9'");

    outcome fit = read_like("plain.sav --var tense", NULL);
    assert_string_equal(fit.input.study.variable[0].label, "How tense?");
    assert_study("new.dta", &fit.input.study, labelled, "");
    m2_input_free(&fit.input);
}

static size_t load(const char *path, char *bytes, size_t room) {
    FILE *file = fopen(path, "rb");
    size_t size = fread(bytes, 1, room, file);
    assert_true(size < room);
    assert_int_equal(fclose(file), 0);
    return size;
}

static char bytes[1 << 17];

/* One cut leaves a sound file: that before an old Stata file's labels, or before a transport file's rows. */
static void a_cut_file_never_gives_part_of_its_table(void **state) {
    (void)state;
    save_catalogue("formats.sas7bcat");
    for (const saving *way = savings; way < savings + M2_COUNT(savings); way++) {
        save(way);
        size_t size = load(way->path, bytes, sizeof bytes);
        size_t unnoticed = 0;
        for (size_t cut = size - 1; cut > 512; cut -= size - cut < 300 ? 1 : m2_min(size / 60, cut - 1)) {
            m2_error cells;
            assert_int_equal(truncate(way->path, (off_t)cut), 0);
            if (read_cells(way->path, &cells) != M2_OK) {
                assert_holds(cells.message, "truncated or damaged");
            } else {
                unnoticed += strcmp(cells.message, all_cells) != 0;
            }
        }
        assert_in_range(unnoticed, 0, way->version == 114 || way->begin == readstat_begin_writing_xport);
    }
}

static void a_damaged_file_is_read_or_refused(void **state) {
    (void)state;
    uint64_t seed = 1;
    for (const saving *way = savings; way < savings + M2_COUNT(savings); way++) {
        save(way);
        size_t size = load(way->path, bytes, sizeof bytes);
        size_t refused = 0;
        for (int round = 0; round < 60; round++) {
            size_t at = draw(&seed, size);
            char was = bytes[at];
            m2_error cells;
            bytes[at] = (char)(round % 2 ? 0xff : draw(&seed, 256));
            (void)remove("damaged");
            write_bytes("damaged", bytes, size);
            bytes[at] = was;
            if (read_cells("damaged", &cells) != M2_OK) {
                assert_holds(cells.message, "damaged");
                refused++;
            }
        }
        assert_true(refused > 0 || is_sas(way));
    }
}

static void an_spss_file_need_not_count_its_rows(void **state) {
    (void)state;
    enum { COUNT_AT = 80 };
    for (const saving *way = savings; way < savings + 2; way++) {
        m2_error cells;
        save(way);
        size_t size = load(way->path, bytes, sizeof bytes);
        memset(bytes + COUNT_AT, 0xff, 4);
        write_bytes("whole", bytes, size);
        write_bytes("cut", bytes, size - 11);
        (void)read_cells("whole", &cells);
        assert_string_equal(cells.message, all_cells);
        assert_int_equal(read_cells("cut", &cells), M2_FAILED);
        assert_holds(cells.message, "truncated or damaged");
    }
}

static void two_data_sets_are_not_read_as_one(void **state) {
    (void)state;
    enum { LIBRARY_BYTES = 240 };
    m2_error cells;
    save(&savings[8]);
    size_t size = load("v5.xpt", bytes, sizeof bytes / 2);
    memcpy(bytes + size, bytes + LIBRARY_BYTES, size - LIBRARY_BYTES);
    write_bytes("two.xpt", bytes, 2 * size - LIBRARY_BYTES);
    assert_int_equal(read_cells("two.xpt", &cells), M2_FAILED);
    assert_holds(cells.message, "holds 2 SAS data sets");
}
#else
static void files_need_readstat(void **state) {
    (void)state;
    skip();
}
#endif

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(formats_of_dates_and_times_are_known),
#ifdef M2_WITH_READSTAT
        cmocka_unit_test(every_format_gives_the_same_table),
        cmocka_unit_test(a_catalogue_of_the_files_name_comes_first),
        cmocka_unit_test(labels_name_levels_in_the_order_of_their_codes),
        cmocka_unit_test(a_cut_file_never_gives_part_of_its_table),
        cmocka_unit_test(a_damaged_file_is_read_or_refused),
        cmocka_unit_test(an_spss_file_need_not_count_its_rows),
        cmocka_unit_test(two_data_sets_are_not_read_as_one),
#else
        cmocka_unit_test(files_need_readstat),
#endif
    };
    return cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
}
