#include "rows/table.h"

#include "base/grow.h"
#include "rows/header.h"
#include "rows/number.h"

#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>

typedef struct {
    const char **cells;
    size_t *line;
    size_t cell_capacity, line_capacity;
    m2_marks marks;
} draft;

static bool add_row(const m2_csv *csv, m2_arena *arena, m2_table *table, draft *rows) {
    if (!M2_RESERVE(rows->cells, rows->cell_capacity, (table->rows + 1) * table->columns) ||
        !M2_RESERVE(rows->line, rows->line_capacity, table->rows + 1) || !rows->line) {
        return false;
    }
    for (size_t i = 0; i < table->columns; i++) {
        m2_text field = m2_csv_field(csv, i + table->first_column - 1);
        double value = 0;
        (void)m2_parse_number(field, &rows->marks, &value);
        table->legacy = table->legacy || !m2_is_utf8(field);
        rows->cells[table->rows * table->columns + i] = field.length ? m2_decode(arena, field) : "";
    }
    rows->line[table->rows++] = csv->line;
    return !arena->failed;
}

static bool label_cells(const m2_codebook *codebook, m2_arena *arena, m2_table *table) {
    table->codes = table->cells;
    if (codebook->set_count == 0 || arena->failed) {
        return !arena->failed;
    }
    table->cells = M2_NEW(arena, const char *, table->rows * table->columns);
    for (size_t k = 0; table->cells && k < table->rows * table->columns; k++) {
        m2_column_notes notes = m2_notes_of(codebook, k % table->columns + table->first_column - 1);
        const char *label = notes.all_labelled && !notes.as_words
                                ? m2_label_of_cell(notes.labels, m2_text_of(table->codes[k]))
                                : NULL;
        table->cells[k] = label ? m2_arena_format(arena, "%s", label) : table->codes[k];
    }
    return !arena->failed;
}

static m2_status read_rows(m2_csv *csv, const m2_header *header, m2_arena *arena, m2_table *table,
                           m2_error *error) {
    draft rows = {.marks.decimal = header->decimal};
    m2_status status = m2_next_row(csv, header, error);
    while (status == M2_OK && csv->field_count > 0) {
        status = add_row(csv, arena, table, &rows) ? m2_next_row(csv, header, error) : m2_no_memory(error);
    }
    table->decimal = m2_marks_verdict(&rows.marks, csv->separator);
    table->cells = M2_NEW(arena, const char *, table->rows * table->columns);
    table->line = M2_NEW(arena, size_t, table->rows);
    if (!arena->failed && rows.cells && rows.line) {
        memcpy(table->cells, rows.cells, table->rows * table->columns * sizeof *rows.cells);
        memcpy(table->line, rows.line, table->rows * sizeof *rows.line);
    }
    free(rows.cells);
    free(rows.line);
    return status == M2_OK && !label_cells(csv->codebook, arena, table) ? m2_no_memory(error) : status;
}

static m2_status read_table(const char *path, m2_file_hints hints, m2_log *log, m2_arena *arena,
                            m2_table *table, m2_error *error) {
    m2_csv csv;
    m2_header header;
    *table = (m2_table){0};
    m2_status status = m2_csv_open(path, hints, &csv, error);
    csv.hints.expected = NULL; /* in a table of words, a cell below the header may well be such a name */
    if (status == M2_OK) {
        status = m2_header_find(&csv, arena, &header, error);
    }
    if (status == M2_OK) {
        /* R's row numbers, or the margin of a sheet. */
        size_t skipped = 0;
        while (header.count - skipped > 2 && !header.name[skipped][0] &&
               (skipped == 0 || header.in_workbook)) {
            skipped++;
        }
        *table = (m2_table){.path = m2_arena_format(arena, "%s", csv.path),
                            .columns = header.count - skipped,
                            .header = header.name + skipped,
                            .first_column = skipped + 1,
                            .in_workbook = header.in_workbook,
                            .legacy = header.legacy};
        status = read_rows(&csv, &header, arena, table, error);
    }
    if (status == M2_OK && log) {
        m2_warn_of_faults(log, csv.path, &csv.faults, header.usual_fields);
        if (table->legacy) {
            m2_warn_of_code_page(log, csv.path);
        }
    }
    m2_csv_close(&csv);
    return status;
}

/* False also of a pipe, which cannot be read twice, and of formats that are not text. */
static bool is_unicode_text(const char *path) {
    struct stat found;
    m2_csv csv;
    m2_error ignored;
    if (stat(path, &found) != 0 || !S_ISREG(found.st_mode)) {
        return false;
    }
    bool unicode =
        m2_csv_open(path, (m2_file_hints){0}, &csv, &ignored) == M2_OK && !m2_source_format(csv.source);
    m2_csv_close(&csv);
    m2_arena arena = {0};
    m2_table table;
    unicode = unicode && read_table(path, (m2_file_hints){0}, NULL, &arena, &table, &ignored) == M2_OK &&
              !table.legacy;
    m2_arena_free(&arena);
    return unicode;
}

m2_status m2_table_read(const char *path, m2_arena *arena, m2_table *table, m2_error *error) {
    return m2_table_read_with(path, (m2_file_hints){0}, NULL, arena, table, error);
}

m2_status m2_table_read_with(const char *path, m2_file_hints hints, m2_log *log, m2_arena *arena,
                             m2_table *table, m2_error *error) {
    hints.encoding = hints.encoding && is_unicode_text(path) ? NULL : hints.encoding;
    return read_table(path, hints, log, arena, table, error);
}

bool m2_table_find(const m2_table *table, const char *name, size_t *column) {
    size_t found = m2_find_name(table->header, table->columns, name);
    if (found < table->columns) {
        *column = found;
    }
    return found < table->columns;
}

m2_status m2_table_require(const m2_table *table, const char *name, size_t *column, m2_error *error) {
    if (m2_table_find(table, name, column)) {
        return M2_OK;
    }
    return m2_fail(error, "%s has no column '%s'; its columns are %s", table->path, name,
                   m2_show_list(table->header, table->columns, table->columns).text);
}

bool m2_table_is_missing(const m2_table *table, size_t row, size_t column) {
    return m2_is_missing(m2_text_of(m2_table_cell(table, row, column)));
}

m2_status m2_table_number(const m2_table *table, size_t row, size_t column, double *value, m2_error *error) {
    m2_text cell = m2_text_of(m2_table_code(table, row, column));
    m2_marks marks = {.decimal = table->decimal};
    *value = NAN;
    if (m2_is_missing(cell) || (m2_parse_number(cell, &marks, value) && (marks.decimal || !marks.doubt[1]))) {
        return M2_OK;
    }
    return m2_fail(error, "%s, line %zu, column %zu (%s): '%s' %s", table->path, table->line[row],
                   column + table->first_column, m2_show(m2_text_of(table->header[column])).text,
                   m2_show(cell).text,
                   isnan(*value) || marks.decimal
                       ? "is not a number"
                       : "may hold a decimal comma or a thousands mark; save the table with plain numbers");
}
