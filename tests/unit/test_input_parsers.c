#include "input_support.h"

#include "assembly/sum.h"
#include "base/memory.h"
#include "rows/csv.h"
#include "rows/number.h"
#include "rows/options_file.h"
#include "rows/scan.h"
#include "rows/table.h"
#include "rows/timestamp.h"

#include <sys/stat.h>
#include <time.h>

static void assert_parsed_as_by_strtod(const char *text) {
    char padded[96] = "";
    (void)snprintf(padded, sizeof padded - 8, "%s", text);
    m2_marks marks = {0};
    double plain = NAN;
    double quick = NAN;
    if (!m2_parse_number(m2_text_of(text), &marks, &plain) ||
        !m2_parse_padded_number(m2_text_of(padded), &marks, &quick) || plain != strtod(text, NULL) ||
        quick != plain) {
        fail_msg("%s gave %.17g and %.17g", text, plain, quick);
    }
}

static void numbers_are_correctly_rounded(void **state) {
    (void)state;
    const char *hard[] = {"9007199254740993",
                          "9007199254740993.0000001",
                          "4.9e-324",
                          "1.7976931348623157e308",
                          "-.5",
                          "5.",
                          "+3",
                          "1E+05",
                          "0.000000000000000000000000000123",
                          "18446744073709551616",
                          "0.1000000000000000055511151231257827"};
    for (size_t i = 0; i < M2_COUNT(hard); i++) {
        assert_parsed_as_by_strtod(hard[i]);
    }
    uint64_t seed = 1;
    for (size_t i = 0; i < 60000; i++) {
        char text[80];
        int digits = (int)draw(&seed, 20);
        double value = (m2_hash_uniform(seed) - 0.5) * pow(10, (double)draw(&seed, 24) - 8);
        (void)snprintf(text, sizeof text, i % 2 ? "%.*f" : "%.*g", digits, value);
        assert_parsed_as_by_strtod(text);
        /* Next to the midpoint of two doubles, where rounding twice goes wrong. */
        (void)snprintf(text, sizeof text, "%.19Lg", ((long double)value + nextafter(value, 0)) / 2);
        assert_parsed_as_by_strtod(text);
    }
}

static void numbers_show_their_decimal_mark(void **state) {
    (void)state;
    const struct {
        const char *text;
        double value;
        char verdict;
    } cases[] = {{"1,5", 1.5, ','},
                 {"0,125", 0.125, ','},
                 {"1.234,5", 1234.5, ','},
                 {"1,234.5", 1234.5, '.'},
                 {"1,234,567", 1234567, '.'},
                 {"1 234,5", 1234.5, ','},
                 {"\xe2\x88\x92"
                  "2",
                  -2, '.'},
                 {"1,234", 1.234, '\0'},
                 {"1.234", 1.234, '.'}};
    for (size_t i = 0; i < M2_COUNT(cases); i++) {
        m2_marks marks = {0};
        double value = 0;
        assert_true(m2_parse_number(m2_text_of(cases[i].text), &marks, &value) && value == cases[i].value);
        assert_int_equal(m2_marks_verdict(&marks, '\t'), cases[i].verdict);
    }
    const char *others[] = {"",     "-",     ".",     "1e",    "1e999", "inf",
                            "0x10", "1,2,3", "1.2.3", "12 kg", "1-2",   "1 2"};
    for (size_t i = 0; i < M2_COUNT(others); i++) {
        char padded[16] = "";
        m2_marks marks = {0};
        double value = 0;
        (void)snprintf(padded, sizeof padded, "%s", others[i]);
        assert_false(m2_parse_padded_number(m2_text_of(padded), &marks, &value));
    }
}

static void timestamps_agree_with_strftime(void **state) {
    (void)state;
    const char *forms[] = {"%Y-%m-%dT%H:%M:%SZ",
                           "%Y-%m-%d %H:%M:%S CEST",
                           "%Y-%m-%dT%H:%M:%S.000-05:30",
                           "%Y/%m/%d %H:%M:%S +0100",
                           "%d.%m.%Y, %H:%M:%S",
                           "%m/%d/%Y %I:%M:%S %p",
                           "%a, %d %b %Y %H:%M:%S GMT",
                           "%B %e, %Y %l:%M:%S%P",
                           "%d%b%Y:%H:%M:%S",
                           "%Y%m%dT%H%M%S",
                           "%F %T Europe/Paris",
                           "%FT%T+02:00[Europe/Paris]"};
    uint64_t seed = 2;
    for (size_t i = 0; i < 6000; i++) {
        time_t seconds = (time_t)draw(&seed, 5000000000);
        struct tm parts;
        char text[80];
        assert_true(strftime(text, sizeof text, forms[i % M2_COUNT(forms)], gmtime_r(&seconds, &parts)));
        m2_date_signs signs = {.order =
                                   strstr(forms[i % M2_COUNT(forms)], "%p") ? M2_MONTH_FIRST : M2_ORDER_OPEN};
        m2_moment moment;
        if (!m2_parse_moment(m2_text_of(text), &signs, &moment) || moment.date != seconds / 86400 ||
            moment.seconds != (double)(seconds % 86400)) {
            fail_msg("%s was misread", text);
        }
    }
}

static void clock_times_and_impossible_dates(void **state) {
    (void)state;
    const struct {
        const char *text;
        double hours;
    } clocks[] = {{"7:30", 7.5}, {"12:00 AM", 0}, {"12:15 p.m.", 12.25},
                  {"9pm", 21},   {"26:00", 26},   {"9h30", 9.5}};
    m2_date_signs signs = {0};
    m2_moment moment;
    for (size_t i = 0; i < M2_COUNT(clocks); i++) {
        assert_true(m2_parse_moment(m2_text_of(clocks[i].text), &signs, &moment) && !moment.has_date);
        assert_true(moment.seconds == 3600 * clocks[i].hours);
    }
    const char *wrong[] = {"2023-02-29",
                           "2024-13-01 10:00:00",
                           "2024-01-01T25:00:00",
                           "10:60",
                           "13:00 PM",
                           "13/13/2024",
                           "24-01-02",
                           "12",
                           "noon",
                           "2024-01-01 10:00 and later",
                           "1-2-3"};
    for (size_t i = 0; i < M2_COUNT(wrong); i++) {
        assert_false(m2_parse_moment(m2_text_of(wrong[i]), &signs, &moment));
    }
}

static void sums_do_not_depend_on_order(void **state) {
    (void)state;
    uint64_t seed = 3;
    for (size_t round = 0; round < 2000; round++) {
        double terms[12];
        m2_sum forward = {0};
        m2_sum shuffled = {0};
        m2_sum equal = {0};
        long double total = 0;
        long double size = 0;
        for (size_t i = 0; i < M2_COUNT(terms); i++) {
            int exponent = round % 2 ? (int)draw(&seed, 2000) - 990 : (int)draw(&seed, 80);
            terms[i] = draw(&seed, 8) ? ldexp(m2_hash_uniform(seed) - 0.5, exponent) : 0;
            m2_sum_add(&forward, terms[i]);
            m2_sum_add(&equal, terms[0]);
            total += terms[i];
            size += fabs(terms[i]);
        }
        assert_true((double)(m2_sum_total(&equal) / 12) == terms[0]);
        for (size_t left = M2_COUNT(terms); left > 0; left--) {
            size_t pick = draw(&seed, left);
            m2_sum_add(&shuffled, terms[pick]);
            terms[pick] = terms[left - 1];
        }
        assert_true(m2_sum_total(&forward) == m2_sum_total(&shuffled));
        assert_true(fabsl(m2_sum_total(&forward) - total) <= 1e-18L * size);
    }
}

static void the_scan_agrees_with_its_portable_twin(void **state) {
    (void)state;
    uint64_t seed = 4;
    for (size_t round = 0; round < 500; round++) {
        char bytes[M2_SCAN_BYTES];
        char separator = ",;\t| "[round % 5];
        for (size_t i = 0; i < sizeof bytes; i++) {
            bytes[i] = (char)(draw(&seed, 4) ? (int)draw(&seed, 256) : separator);
        }
        m2_scan quick = m2_scan_bytes(bytes, separator);
        m2_scan plain = m2_scan_portable(bytes, separator);
        assert_memory_equal(&quick, &plain, sizeof quick);
    }
}

/* A field of its own seed, which starts and ends with a letter. */
static size_t make_field(uint64_t seed, char *text) {
    size_t length = draw(&seed, 50) ? draw(&seed, 9) : draw(&seed, 1500);
    const char *alphabet = draw(&seed, 3) ? "abc123.-" : "ab ,\"\n\t\xe9";
    for (size_t i = 0; i < length; i++) {
        text[i] = alphabet[i == 0 || i + 1 == length ? 0 : draw(&seed, 8)];
    }
    text[length] = '\0';
    return length;
}

static void write_field(const char *text, bool always_quoted, FILE *out) {
    bool quoted = always_quoted || strpbrk(text, ",\"\n");
    (void)fputs(quoted ? ",\"" : ",", out);
    for (const char *c = text; *c; c++) {
        (void)fprintf(out, *c == '"' ? "\"%c" : "%c", *c);
    }
    (void)fputs(quoted ? "\"" : "", out);
}

static void records_survive_every_block_boundary(void **state) {
    (void)state;
    enum { ROWS = 6000, FIELDS = 5 };
    char text[1500];
    size_t lines[ROWS + 1] = {1};
    FILE *out = fopen("records.csv", "w");
    for (size_t row = 0; row < ROWS; row++) {
        (void)fputs("r", out);
        lines[row + 1] = lines[row] + 1;
        for (size_t k = 0; k < FIELDS; k++) {
            for (size_t i = make_field(row * FIELDS + k, text); i-- > 0;) {
                lines[row + 1] += text[i] == '\n';
            }
            write_field(text, row % 7 == 0, out);
        }
        (void)fputs((const char *[]){"\n", "\r\n", "\r"}[row % 3], out);
    }
    assert_int_equal(fclose(out), 0);
    m2_csv csv;
    m2_error error;
    assert_int_equal(m2_csv_open("records.csv", (m2_file_hints){0}, &csv, &error), M2_OK);
    for (size_t row = 0; row < ROWS; row++) {
        assert_int_equal(m2_csv_next(&csv, &error), M2_OK);
        assert_int_equal(csv.field_count, FIELDS + 1);
        assert_int_equal(csv.line, lines[row]);
        for (size_t k = 0; k < FIELDS; k++) {
            assert_true(m2_text_equal(csv.field[k + 1], (m2_text){text, make_field(row * FIELDS + k, text)}));
        }
    }
    assert_true(m2_csv_next(&csv, &error) == M2_OK && csv.field_count == 0);
    m2_csv_close(&csv);
}

static void a_table_is_read_as_people_save_it(void **state) {
    (void)state;
    write_text(
        "table.csv",
        "Results;;\r\n\r\n;Subject;Body Mass\r\n1;Zo\xeb;1.234,5\r\n2;\"a\nb\";NA\r\n3;c;x\r\n4;d\r\n");
    m2_arena arena = {0};
    m2_table table;
    m2_error error;
    size_t column = 0;
    double value = 0;
    assert_int_equal(m2_table_read("table.csv", &arena, &table, &error), M2_OK);
    assert_true(table.rows == 4 && table.columns == 2 && m2_table_find(&table, "body_mass", &column));
    assert_string_equal(m2_table_cell(&table, 0, 0), "Zo\xc3\xab");
    assert_true(m2_table_number(&table, 0, column, &value, &error) == M2_OK && value == 1234.5);
    assert_true(m2_table_is_missing(&table, 1, column) && m2_table_is_missing(&table, 3, column));
    assert_int_equal(m2_table_number(&table, 2, column, &value, &error), M2_FAILED);
    assert_string_equal(error.message, "table.csv, line 7, column 3 (Body Mass): 'x' is not a number");
    m2_arena_free(&arena);
}

static void an_options_file_takes_what_people_type(void **state) {
    (void)state;
    assert_int_equal(mkdir("study", 0700), 0);
    write_text("study/count.csv", "");
    write_text("study/options", "\xef\xbb\xbf# a study\r\n\r\n--id User ID  # the login\r\nday=month,day\n"
                                "--var 'Q*:levels=a b,c' \\\n--bins=16 --from -2 --to 22:00\nna #N/A\n"
                                "--cohort-per-file\ncount=count.csv\nelsewhere.csv\n-o \"my fit.h5\"");
    const m2_setting expected[] = {{"id", "User ID"},
                                   {"day", "month,day"},
                                   {"var", "Q*:levels=a b,c"},
                                   {"bins", "16"},
                                   {"from", "-2"},
                                   {"to", "22:00"},
                                   {"na", "#N/A"},
                                   {"cohort-per-file", ""},
                                   {"input", "count=study/count.csv"},
                                   {"input", "elsewhere.csv"},
                                   {"output", "my fit.h5"}};
    m2_arena arena = {0};
    m2_error error;
    m2_setting *settings = NULL;
    size_t count = 0;
    assert_int_equal(m2_options_file_read("study/options", &arena, &count, &settings, &error), M2_OK);
    assert_int_equal(count, M2_COUNT(expected));
    for (size_t i = 0; i < count; i++) {
        assert_string_equal(settings[i].name, expected[i].name);
        assert_string_equal(settings[i].value, expected[i].value);
    }
    write_text("options", "--id a\n--var 'b\n");
    assert_int_equal(m2_options_file_read("options", &arena, &count, &settings, &error), M2_BAD_USAGE);
    assert_string_equal(error.message, "options, line 2: a quote is not closed");
    m2_arena_free(&arena);
}

static void control_groups_limit_the_memory(void **state) {
    (void)state;
    const char *folders[] = {"groups", "groups/job", "groups/job/task", "groups/memory", "groups/memory/old"};
    for (size_t i = 0; i < M2_COUNT(folders); i++) {
        assert_int_equal(mkdir(folders[i], 0700), 0);
    }
    write_text("groups/job/task/memory.max", "max\n");
    write_text("groups/job/memory.max", "1000\n");
    write_text("groups/job/memory.current", "700\n");
    write_text("groups/job/memory.stat", "anon 400\ninactive_file 200\nactive_file 100\n");
    write_text("groups/memory/old/memory.limit_in_bytes", "500\n");
    write_text("groups/memory/old/memory.usage_in_bytes", "100\n");
    write_text("membership", "0::/job/task\n");
    assert_int_equal(m2_control_group_room("membership", "groups"), 600);
    write_text("membership", "5:cpu:/job\n4:memory:/old\n");
    assert_int_equal(m2_control_group_room("membership", "groups"), 400);
    write_text("membership", "0::/\n");
    assert_int_equal(m2_control_group_room("membership", "groups"), SIZE_MAX);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(numbers_are_correctly_rounded),
                                       cmocka_unit_test(numbers_show_their_decimal_mark),
                                       cmocka_unit_test(timestamps_agree_with_strftime),
                                       cmocka_unit_test(clock_times_and_impossible_dates),
                                       cmocka_unit_test(sums_do_not_depend_on_order),
                                       cmocka_unit_test(the_scan_agrees_with_its_portable_twin),
                                       cmocka_unit_test(records_survive_every_block_boundary),
                                       cmocka_unit_test(a_table_is_read_as_people_save_it),
                                       cmocka_unit_test(an_options_file_takes_what_people_type),
                                       cmocka_unit_test(control_groups_limit_the_memory)};
    return cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
}
