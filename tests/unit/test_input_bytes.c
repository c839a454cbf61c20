/* From bytes to rows: gzip, encodings, and a file read in pieces. */
#include "input_support.h"

#include "rows/header.h"

#include <sys/stat.h>
#include <zlib.h>

static void append(const char *path, const char *bytes, size_t count) {
    FILE *file = fopen(path, "ab");
    assert_non_null(file);
    assert_int_equal(fwrite(bytes, 1, count, file), count);
    assert_int_equal(fclose(file), 0);
}

static void append_member(const char *path, const char *text) {
    gzFile file = gzopen(path, "ab");
    assert_int_equal(gzputs(file, text), strlen(text));
    assert_int_equal(gzclose(file), Z_OK);
}

/* The text, or else the error. */
static m2_error read_all(const char *path, const char *encoding) {
    m2_error text = {""};
    m2_error error;
    m2_source *source = NULL;
    m2_status status = m2_source_open(path, (m2_file_hints){.encoding = encoding}, &source, &error);
    for (size_t count = 1, length = 0; status == M2_OK && count > 0; length += count) {
        status = m2_source_read(source, text.message + length, 16, &count, &error);
    }
    m2_source_close(source);
    return status == M2_OK ? text : error;
}

static void every_gzip_member_is_read(void **state) {
    (void)state;
    append_member("parts.gz", "id,time,x\n1,1,");
    append_member("parts.gz", "");
    append_member("parts.gz", "5\n2,1,6\n");
    append("parts.gz", "\0\0\0\0", 4);
    assert_string_equal(read_all("parts.gz", NULL).message, "id,time,x\n1,1,5\n2,1,6\n");
}

static void nothing_after_gzip_data_is_dropped(void **state) {
    (void)state;
    const m2_text tails[] = {{"2,1,6\n", 6}, {"\n", 1}, {"\0\0x", 3}, {"\x1f", 1}, {"\x1fxyz", 4}};
    for (size_t i = 0; i < M2_COUNT(tails); i++) {
        write_text("tail.gz", "");
        append_member("tail.gz", "id,time,x\n1,1,5\n");
        append("tail.gz", tails[i].start, tails[i].length);
        assert_holds(read_all("tail.gz", NULL).message, i == 0 ? "has 6 bytes after the end" : "gzip data");
    }
}

static void gzip_cut_anywhere_is_refused(void **state) {
    (void)state;
    append_member("cut.gz", "id,time,x\n1,1,5\n");
    struct stat facts;
    assert_int_equal(stat("cut.gz", &facts), 0);
    for (off_t size = facts.st_size - 1; size >= 2; size--) {
        assert_int_equal(truncate("cut.gz", size), 0);
        assert_holds(read_all("cut.gz", NULL).message, "truncated");
    }
}

/* These encodings hold a letter back until they know that no accent follows. */
static void the_last_letter_is_not_lost(void **state) {
    (void)state;
    write_text("last.csv", "x\nNA");
    assert_string_equal(read_all("last.csv", "CP1258").message, "x\nNA");
    assert_string_equal(read_all("last.csv", "TCVN").message, "x\nNA");
    write_text("last.csv", "x\n\xe0");
    assert_string_equal(read_all("last.csv", "CP1255").message, "x\n\xd7\x90");
}

/* Gives the lines in the piece. */
static size_t list_rows(m2_csv *csv, const m2_header *header, size_t lines_before, FILE *out) {
    m2_error error;
    for (;;) {
        assert_int_equal(m2_next_row(csv, header, &error), M2_OK);
        if (csv->field_count == 0) {
            break;
        }
        m2_text last = csv->field[csv->field_count - 1];
        (void)fprintf(out, "%zu:%.*s ", lines_before + csv->line, (int)last.length, last.start);
    }
    size_t lines = csv->next_line - 1;
    m2_csv_rewind(csv);
    return lines;
}

static void two_pieces_make_the_whole_wherever_the_cut(void **state) {
    (void)state;
    write_text(
        "cut.csv",
        "\xef\xbb\xbfTitle\r\nid,note,x\r\n1,a,11\r\n\r\n2,\"two\r\nlines\",12\r\n3,c,13\r4,d,14\n5,e,15");
    m2_arena arena = {0};
    m2_error error;
    m2_csv csv;
    m2_header header;
    assert_int_equal(m2_csv_open("cut.csv", (m2_file_hints){0}, &csv, &error), M2_OK);
    assert_int_equal(m2_header_find(&csv, &arena, &header, &error), M2_OK);
    assert_true(header.splittable);
    size_t size = m2_source_size(csv.source);
    for (size_t offset = 1; offset <= size; offset++) {
        size_t cut = 0;
        char rows[256] = "";
        FILE *out = fmemopen(rows, sizeof rows, "w");
        assert_int_equal(m2_csv_row_start(&csv, &header, offset, &cut, &error), M2_OK);
        assert_in_range(cut, offset, m2_max(offset + 20, header.body_offset));
        m2_csv_restrict(&csv, (m2_range){0, cut});
        size_t lines = list_rows(&csv, &header, 0, out);
        m2_csv_restrict(&csv, (m2_range){cut, size});
        (void)list_rows(&csv, &header, lines, out);
        assert_int_equal(fclose(out), 0);
        assert_string_equal(rows, "3:11 5:12 7:13 8:14 9:15 ");
    }
    m2_csv_close(&csv);
    m2_arena_free(&arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_gzip_member_is_read), cmocka_unit_test(nothing_after_gzip_data_is_dropped),
        cmocka_unit_test(gzip_cut_anywhere_is_refused), cmocka_unit_test(the_last_letter_is_not_lost),
        cmocka_unit_test(two_pieces_make_the_whole_wherever_the_cut)};
    return cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
}
