/* Workbooks written here cell by cell. tests/cli/test_other_programs.py has those of R and Python. */
#include "input_support.h"
#include "workbook_support.h"

#include "rows/table.h"

#define ROW(cells) "<row>" cells "</row>"
#define TEXT(text) "<c t='inlineStr'><is><t>" text "</t></is></c>"
#define NUMBER(number) "<c><v>" #number "</v></c>"
#define STYLED(style, number) "<c s='" #style "'><v>" #number "</v></c>"
#define HEADER ROW(TEXT("id") TEXT("a") TEXT("b"))

static void save(workbook_parts parts) {
    if (!m2_format_of(m2_text_of("PK\3\4"))->transcribe) {
        skip();
    }
    (void)remove("book");
    FILE *out = fopen("book", "wb");
    write_workbook(out, parts);
    assert_int_equal(fclose(out), 0);
}

/* "line:cell|cell| line:...", or else the error. */
static m2_error cells_in(m2_file_hints hints) {
    m2_arena arena = {0};
    m2_table table;
    m2_error text = {""};
    if (m2_table_read_with("book", hints, NULL, &arena, &table, &text) == M2_OK) {
        FILE *out = fmemopen(text.message, sizeof text.message, "w");
        for (size_t k = 0; k < table.rows * table.columns; k++) {
            if (k % table.columns == 0) {
                (void)fprintf(out, "%s%zu:", k ? " " : "", table.line[k / table.columns]);
            }
            (void)fprintf(out, "%s|", table.cells[k]);
        }
        assert_int_equal(fclose(out), 0);
    }
    m2_arena_free(&arena);
    return text;
}

static m2_error cells_of(workbook_parts parts) {
    save(parts);
    return cells_in((m2_file_hints){0});
}

static void every_kind_of_cell_is_read(void **state) {
    (void)state;
    workbook_parts parts = {
        {HEADER "<x:row r='4'><x:c r='A4' t='s'><x:v>1</x:v></x:c><c r='C4' t='b'><v>1</v></c></x:row>"
                "<row><c t='s'><v>0</v></c><c><f>1/10</f><v>1.0000000000000001E-1</v></c><c "
                "t='e'><v>#N/A</v></c></row>"
                "<row r='9'><c t='str'><f>A1</f><v>x</v></c><c><f>2</f><v/></c><c "
                "t='d'><v>2024-03-16T08:30:00</v></c>"
                "<c r='AB9'><v>5</v></c></row>" ROW(
                    NUMBER(1.500000001E9) "<c s='0'/><c t='str'><f>T(1)</f><v/></c>")},
        .strings = "<si><t>a, &quot;b\"_x000D_c_x005F_x000D_</t></si>"
                   "<si><r><t>Zo</t></r> <r><rPr><b/></rPr><t>\xc3\xab</t></r><rPh><t>no</t></rPh></si>"};
    assert_string_equal(cells_of(parts).message, "4:Zo\xc3\xab||TRUE| 5:a, \"b\" c_x000D_|0.1|#N/A| "
                                                 "9:x|#UNCALCULATED|2024-03-16T08:30:00| 10:1500000001|||");
}

static const char styles[] =
    "<numFmts><numFmt numFmtId='164' formatCode='[$-409]d\\-mmm\\-yy\\ h:mm AM/PM;@'/>"
    "<numFmt numFmtId='165' formatCode='[Red]0.0&quot; days&quot;'/><numFmt numFmtId='166' formatCode='000'/>"
    "<numFmt numFmtId='167' formatCode='hh:mm:ss.000'/><numFmt numFmtId='168' "
    "formatCode='General'/></numFmts>"
    "<cellStyleXfs><xf numFmtId='14'/></cellStyleXfs>"
    "<cellXfs><xf numFmtId='0'/><xf numFmtId='14'/><xf numFmtId='20'/><xf numFmtId='164'/><xf "
    "numFmtId='165'/>"
    "<xf numFmtId='166'/><xf numFmtId='46'/><xf numFmtId='167'/><xf numFmtId='168'/></cellXfs>"
    "<dxfs><dxf><numFmt numFmtId='165' formatCode='d'/></dxf></dxfs>";

/* 5 July 1998 is day 35981 from 30 December 1899, and day 34519 from 1 January 1904. */
static void styles_make_dates_and_times(void **state) {
    (void)state;
    workbook_parts parts = {{HEADER ROW(STYLED(1, 35981) STYLED(2, 0.35416666) STYLED(3, 35981.75))
                                 ROW(STYLED(4, 2.5) STYLED(5, 7) STYLED(6, 2.5))
                                     ROW(STYLED(7, 0.500005787037) STYLED(8, 3) STYLED(2, 35981.5))
                                         ROW(STYLED(1, 1) STYLED(1, 35981.25) STYLED(2, 1.0625))},
                            .styles = styles};
    assert_string_equal(cells_of(parts).message,
                        "2:1998-07-05|08:30:00|1998-07-05 18:00:00| 3:2.5|007|60:00:00| "
                        "4:12:00:00.500|3|1998-07-05 12:00:00| 5:1900-01-01|1998-07-05 06:00:00|25:30:00|");
    parts.book = "<workbookPr date1904='true'/>";
    parts.sheet[0] = HEADER ROW(STYLED(1, 34519) STYLED(2, 0.5) STYLED(3, 34519.75));
    assert_string_equal(cells_of(parts).message, "2:1998-07-05|12:00:00|1998-07-05 18:00:00|");
}

static void the_sheet_is_the_first_table_or_as_named(void **state) {
    (void)state;
    const char *const id[] = {"ID", NULL};
    const char *data = ROW(TEXT("Title")) HEADER ROW(NUMBER(1) NUMBER(2) NUMBER(3));
    workbook_parts parts = {.sheet = {ROW(TEXT("Read me")) ROW(TEXT("A diary")), data}};
    assert_string_equal(cells_of(parts).message, "3:1|2|3|");

    parts.sheet[0] = ROW(TEXT("column") TEXT("meaning")) ROW(TEXT("id") TEXT("who"));
    assert_string_equal(cells_of(parts).message, "2:id|who|");
    assert_string_equal(cells_in((m2_file_hints){.expected = id}).message, "3:1|2|3|");
    assert_string_equal(cells_in((m2_file_hints){.sheet = "second"}).message, "3:1|2|3|");
    assert_string_equal(cells_in((m2_file_hints){.sheet = "1", .expected = id}).message, "2:id|who|");
    assert_holds(cells_in((m2_file_hints){.sheet = "Third"}).message, "give --sheet one of First, Second");

    parts.book = "<sheet name='Secret' state='hidden' r:id='b'/>";
    assert_string_equal(cells_of(parts).message, "2:id|who|");
    assert_holds(cells_of((workbook_parts){.sheet = {ROW(TEXT("empty"))}}).message,
                 "no sheet that shows a table");
}

/* 1.234 is no thousand, whatever other files need. */
static void stored_numbers_have_no_decimal_comma(void **state) {
    (void)state;
    save((workbook_parts){
        .sheet = {HEADER ROW(NUMBER(1) NUMBER(1) NUMBER(1.234)) ROW(NUMBER(1) NUMBER(2) NUMBER(5.678))}});
    outcome read = read_like("book --time a --decimal comma", NULL);
    assert_true(read.input.study.values[0] == 1.234);
    assert_holds(read.input.account, "sheet 'First' (see --sheet for Second)");
    m2_input_free(&read.input);
}

static void unsound_workbooks_are_refused(void **state) {
    (void)state;
    const char *const faults[][2] = {{HEADER "<row r='1'/>", "rows are out of order"},
                                     {HEADER "<row r='2000000'/>", "rows are out of order"},
                                     {HEADER ROW("<c r='B2'/><c r='A2'/>"), "cells are out of order"},
                                     {HEADER ROW("<c r='ZZZZZZZZZZZZZZZZ2'/>"), "cells are out of order"},
                                     {HEADER ROW("<c t='s'><v>0</v></c>"), "a string that is not there"},
                                     {HEADER ROW(TEXT("&secret;")), "undefined entity"},
                                     {HEADER "<row>", "mismatched tag"}};
    for (size_t i = 0; i < M2_COUNT(faults); i++) {
        assert_holds(cells_of((workbook_parts){.sheet = {faults[i][0]}}).message, faults[i][1]);
    }
}

static void no_cut_or_changed_byte_goes_unnoticed(void **state) {
    (void)state;
    char bytes[2048];
    save((workbook_parts){.sheet = {HEADER ROW(NUMBER(1) STYLED(1, 35981) NUMBER(3))},
                          .styles = "<cellXfs><xf/><xf numFmtId='14'/></cellXfs>"});
    FILE *file = fopen("book", "r+b");
    size_t size = fread(bytes, 1, sizeof bytes, file);
    for (size_t at = 4; at < size; at++) {
        assert_int_equal(pwrite(fileno(file), &(char){(char)(bytes[at] ^ 1)}, 1, (off_t)at), 1);
        m2_error cells = cells_in((m2_file_hints){0});
        if (strncmp(cells.message, "book ", 5) != 0) {
            assert_string_equal(cells.message, "2:1|1998-07-05|3|");
        }
        assert_int_equal(pwrite(fileno(file), bytes + at, 1, (off_t)at), 1);
    }
    for (size_t cut = size - 1; cut > 4; cut -= m2_min(7, cut)) {
        assert_int_equal(ftruncate(fileno(file), (off_t)cut), 0);
        assert_holds(cells_in((m2_file_hints){0}).message, "truncated or damaged");
    }
    assert_int_equal(fclose(file), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_kind_of_cell_is_read),
                                       cmocka_unit_test(styles_make_dates_and_times),
                                       cmocka_unit_test(the_sheet_is_the_first_table_or_as_named),
                                       cmocka_unit_test(stored_numbers_have_no_decimal_comma),
                                       cmocka_unit_test(unsound_workbooks_are_refused),
                                       cmocka_unit_test(no_cut_or_changed_byte_goes_unnoticed)};
    return cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
}
