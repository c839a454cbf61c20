#include "rows/records.h"

#include "base/grow.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static bool stands_for_no_name(const char *name) {
    return strncmp(name, "Unnamed: ", strlen("Unnamed: ")) == 0 || strcmp(name, "...1") == 0;
}

m2_status m2_header_take(const m2_csv *csv, bool row_names, m2_arena *arena, m2_header *header,
                         m2_error *error) {
    size_t first = row_names;
    header->line = csv->line;
    header->last_line = csv->next_line - 1;
    header->body_offset = m2_csv_offset(csv);
    header->usual_fields = header->columns_in_file = header->count = first + csv->field_count;
    header->name = M2_NEW(arena, const char *, header->count + 2);
    for (size_t i = 0; !arena->failed && i < header->count; i++) {
        m2_text field = i < first ? m2_text_of("") : csv->field[i - first];
        const char *name = m2_decode(arena, field);
        header->name[i] = name && !stands_for_no_name(name) ? name : "";
        header->legacy = header->legacy || !m2_is_utf8(field);
    }
    return m2_arena_status(arena, error);
}

void m2_remark(m2_header *header, const char *format, ...) {
    char text[sizeof header->remark];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    size_t used = strlen(header->remark);
    (void)snprintf(header->remark + used, sizeof header->remark - used, "%s%.200s", used ? ", " : "", text);
}

/* In prose a comma is followed by a space and a word. */
static size_t count_separators(m2_text text, char separator) {
    size_t count = 0;
    for (size_t i = 0; i < text.length; i++) {
        bool prose = i + 2 < text.length && text.start[i + 1] == ' ' && m2_is_letter(text.start[i + 2]);
        count += text.start[i] == separator && !prose;
    }
    return count;
}

static size_t count_line_breaks(m2_text text) {
    size_t count = 0;
    for (size_t i = 1; i < text.length; i++) {
        bool ends_line = text.start[i] == '\n' || text.start[i] == '\r';
        count += ends_line && text.start[i - 1] != '\n' && text.start[i - 1] != '\r';
    }
    return count;
}

/* A stray quote that a later one closes makes one field of the rows between. It then holds about a row's
 * separators for each line break. */
static void look_for_swallowed_rows(m2_csv *csv, const m2_header *header) {
    for (size_t i = 0; csv->separator != ' ' && header->usual_fields > 1 && i < csv->field_count; i++) {
        size_t breaks = count_line_breaks(csv->field[i]);
        size_t expected = breaks * (header->usual_fields - 1);
        if (breaks > 0 && 3 * count_separators(csv->field[i], csv->separator) >= 2 * expected) {
            m2_tally_rows(&csv->faults.swallowed, (m2_row_tally){breaks, csv->line, breaks + 1});
        }
    }
}

static m2_status check_width(m2_csv *csv, const m2_header *header, m2_error *error) {
    size_t count = header->columns_in_file;
    if (m2_source_format(csv->source)) {
        csv->field_count = count; /* cells cannot slip there, so these are notes in the margin */
    } else if (m2_csv_width(csv) > count) {
        return m2_fail(error,
                       "%s, line %zu, column %zu: the row has %zu fields but the header on line %zu has %zu; "
                       "text or a number that holds '%c' needs quotes",
                       csv->path, csv->line, count + 1, m2_csv_width(csv), header->line, count,
                       csv->separator);
    } else if (csv->field_count > header->usual_fields && csv->separator != ' ') {
        m2_tally_rows(&csv->faults.overlong, (m2_row_tally){1, csv->line, csv->field_count});
    }
    return M2_OK;
}

static void spell_labels(m2_csv *csv) {
    const m2_codebook *codebook = csv->codebook;
    for (size_t i = 0; i < m2_min(csv->field_count, codebook->column_count); i++) {
        const char *label =
            codebook->column[i].as_words ? m2_label_of_cell(codebook->column[i].labels, csv->field[i]) : NULL;
        csv->field[i] = label ? m2_text_of(label) : csv->field[i];
    }
}

m2_status m2_next_record(m2_csv *csv, const m2_header *header, m2_error *error) {
    m2_status status = M2_OK;
    do {
        status = m2_csv_next(csv, error);
    } while (status == M2_OK && csv->field_count > 0 && csv->line <= header->last_line &&
             csv->range.begin == 0);
    if (status != M2_OK || csv->field_count == 0) {
        return status;
    }
    if (csv->next_line > csv->line + 1) {
        look_for_swallowed_rows(csv, header);
    }
    if (csv->codebook->set_count > 0) {
        spell_labels(csv);
    }
    return csv->field_count > header->columns_in_file ? check_width(csv, header, error) : M2_OK;
}

bool m2_export_make_room(m2_csv *csv, size_t count) {
    csv->export = csv->export ? csv->export : calloc(1, sizeof *csv->export);
    if (!csv->export || !M2_RESERVE(csv->field, csv->field_capacity, count)) {
        return false;
    }
    for (size_t i = csv->field_count; i < count; i++) {
        csv->field[i] = (m2_text){csv->export->time, 0};
    }
    csv->field_count = count;
    return true;
}
