/* Any text as the XML of a workbook: its lines are two sheets, the strings, the styles and the book. */
#include "../unit/workbook_support.h"
#include "fuzz.h"

#include "rows/table.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const expected[] = {"id", NULL};
    char text[PART_BYTES / 2] = "";
    memcpy(text, data, size < sizeof text ? size : sizeof text - 1);
    workbook_parts parts = {0};
    const char **places[] = {&parts.sheet[0], &parts.sheet[1], &parts.strings, &parts.styles, &parts.book};
    char *rest = text;
    for (size_t i = 0; i < sizeof places / sizeof *places; i++) {
        *places[i] = strsep(&rest, "\n");
    }
    char *bytes = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&bytes, &length);
    write_workbook(out, parts);
    require(fclose(out) == 0, "the workbook is written");

    m2_arena arena = {0};
    m2_table table;
    m2_error error;
    m2_file_hints hints = {.expected = expected, .sheet = rest};
    if (m2_table_read_with(file_holding((uint8_t *)bytes, length), hints, NULL, &arena, &table, &error) ==
        M2_OK) {
        for (size_t k = 0; k < table.rows * table.columns; k++) {
            require(m2_is_utf8(m2_text_of(table.cells[k])) && !strchr(table.cells[k], '\n'),
                    "a cell is one line");
        }
    }
    m2_arena_free(&arena);
    free(bytes);
    return 0;
}
