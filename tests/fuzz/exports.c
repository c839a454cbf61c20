/* Any bytes as an export, read row by row and, if it can be cut, in two pieces. Each @ stands for 60 minutes'
 * names and each ~ for their values, which would not fit in a short input. */
#include "fuzz.h"

#include "rows/header.h"

/* SIZE_MAX if they are refused. */
static size_t count_rows(m2_csv *csv, const m2_header *header) {
    m2_error error;
    size_t rows = 0;
    m2_status status = M2_OK;
    for (; (status = m2_next_row(csv, header, &error)) == M2_OK && csv->field_count > 0; rows++) {
        for (size_t i = 0; i < csv->field_count; i++) {
            (void)m2_is_utf8(csv->field[i]);
        }
    }
    m2_csv_rewind(csv);
    return status == M2_OK ? rows : SIZE_MAX;
}

static void read_in_pieces(m2_csv *csv, const m2_header *header, size_t rows) {
    m2_error error;
    size_t size = m2_source_size(csv->source);
    size_t cut = 0;
    require(m2_csv_row_start(csv, header, size / 2 + 1, &cut, &error) == M2_OK && cut <= size,
            "there is a cut");
    m2_csv_restrict(csv, (m2_range){0, cut});
    size_t first = count_rows(csv, header);
    m2_csv_restrict(csv, (m2_range){cut, size});
    size_t second = count_rows(csv, header);
    require(first == SIZE_MAX || rows == SIZE_MAX || first + second == rows, "the pieces hold the rows");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const none[] = {NULL};
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    for (size_t i = 0; i < size; i++) {
        bool run = data[i] == '@' || data[i] == '~';
        for (int k = 0; k < (run ? 60 : 1); k++) {
            (void)fprintf(out, !run ? "%c" : data[i] == '@' ? ",m%02d" : ",%d", run ? k : data[i]);
        }
    }
    require(fclose(out) == 0, "the text is written");

    m2_arena arena = {0};
    m2_error error;
    m2_csv csv;
    m2_header header;
    if (m2_csv_open(file_holding((uint8_t *)text, length), (m2_file_hints){.variables = none}, &csv,
                    &error) == M2_OK &&
        m2_header_find(&csv, &arena, &header, &error) == M2_OK) {
        for (size_t i = 0; i < header.count; i++) {
            require(m2_is_utf8(m2_text_of(header.name[i])), "names are UTF-8");
        }
        require(header.export.time == M2_ABSENT || header.export.time < header.count, "the time is a column");
        size_t rows = count_rows(&csv, &header);
        if (header.splittable) {
            read_in_pieces(&csv, &header, rows);
        }
    }
    m2_csv_close(&csv);
    m2_arena_free(&arena);
    free(text);
    return 0;
}
