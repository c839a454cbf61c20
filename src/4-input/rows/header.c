#include "rows/header.h"

#include "base/hash.h"
#include "base/sizes.h"
#include "rows/number.h"

#include <stdint.h>

/* The sample only picks the separator and the header; every later row is checked against them. */
enum { SAMPLE_RECORDS = 200 };

typedef struct {
    size_t line, fields, width;
    bool expected, has_number;
    uint64_t first_field;
} record;

typedef struct {
    char separator;
    record header;
    size_t agreeing; /* rows below with as many fields */
    bool titled, row_names;
} candidate;

static record describe(const m2_csv *csv, const char *const *expected) {
    record row = {.line = csv->line, .fields = csv->field_count, .width = m2_csv_width(csv)};
    row.first_field = m2_hash_bytes(0, csv->field[0].start, csv->field[0].length);
    for (size_t i = 0; i < row.width; i++) {
        m2_text field = csv->field[i];
        m2_marks marks = {0};
        double value = 0;
        row.has_number = row.has_number || m2_parse_number(field, &marks, &value);
        for (size_t k = 0; row.width > 1 && field.length > 0 && expected[k]; k++) {
            row.expected = row.expected || m2_same_name(field, expected[k]);
        }
    }
    return row;
}

static bool is_better_header(const record *a, const record *b) {
    if (a->expected != b->expected) {
        return a->expected;
    }
    if (!a->expected && a->has_number != b->has_number && a->width > 1 && b->width > 1) {
        return b->has_number;
    }
    return a->width > b->width;
}

/* Unless it has an expected name, the header comes no later than the first full row with a number. */
static size_t pick_header(const record *rows, size_t count) {
    size_t widest = 0;
    for (size_t i = 0; i < count; i++) {
        widest = m2_max(widest, rows[i].width);
    }
    size_t best = 0;
    bool in_data = false;
    for (size_t i = 0; i < count; i++) {
        if ((!in_data || rows[i].expected) && is_better_header(&rows[i], &rows[best])) {
            best = i;
        }
        in_data = in_data || (rows[i].has_number && rows[i].width == widest);
    }
    return best;
}

/* R's write.table starts each row with its name, and gives that column no place in the header. */
static bool has_row_names(const record *rows, size_t count) {
    bool overhang = false;
    for (size_t i = 1; i < count; i++) {
        if (rows[i].fields != rows[0].fields + 1) {
            return false;
        }
        overhang = overhang || rows[i].width > rows[0].fields;
        for (size_t k = 1; k < i; k++) {
            if (rows[k].first_field == rows[i].first_field) {
                return false;
            }
        }
    }
    return overhang;
}

static candidate try_separator(m2_csv *csv, char separator, const char *const *expected) {
    record rows[SAMPLE_RECORDS];
    size_t count = 0;
    m2_error ignored; /* a fault is met again, and reported, once the separator is settled */
    csv->separator = separator;
    while (count < SAMPLE_RECORDS && m2_csv_next(csv, &ignored) == M2_OK && csv->field_count > 0) {
        rows[count++] = describe(csv, expected);
    }
    m2_csv_rewind(csv);
    if (count == 0) {
        return (candidate){.separator = separator};
    }
    size_t at = pick_header(rows, count);
    candidate found = {separator, rows[at], 0, at > 0, has_row_names(rows + at, count - at)};
    for (size_t i = at + 1; i < count && found.header.width > 1; i++) {
        found.agreeing += rows[i].fields == found.header.fields + found.row_names;
    }
    return found;
}

static bool is_better_candidate(const candidate *a, const candidate *b) {
    if (a->header.expected != b->header.expected) {
        return a->header.expected;
    }
    if (a->separator == ' ' && b->header.width > 1 && b->agreeing > 0) {
        return false; /* any title or timestamp holds spaces */
    }
    return a->agreeing != b->agreeing ? a->agreeing > b->agreeing : a->header.width > b->header.width;
}

static bool stands_for_no_name(const char *name) {
    return strncmp(name, "Unnamed: ", strlen("Unnamed: ")) == 0 || strcmp(name, "...1") == 0;
}

static m2_status keep_names(const m2_csv *csv, const candidate *found, m2_arena *arena, m2_header *header,
                            m2_error *error) {
    size_t first = found->row_names;
    *header = (m2_header){.line = csv->line, .count = first + csv->field_count, .titled = found->titled};
    header->name = M2_NEW(arena, const char *, header->count);
    for (size_t i = 0; !arena->failed && i < header->count; i++) {
        m2_text field = i < first ? m2_text_of("") : csv->field[i - first];
        const char *name = m2_decode(arena, field);
        header->name[i] = name && !stands_for_no_name(name) ? name : "";
        header->legacy = header->legacy || !m2_is_utf8(field);
    }
    return m2_arena_status(arena, error);
}

m2_status m2_header_find(m2_csv *csv, const char *const *expected, m2_arena *arena, m2_header *header,
                         m2_error *error) {
    candidate best = try_separator(csv, ',', expected);
    for (const char *separator = ";\t| "; *separator; separator++) {
        candidate other = try_separator(csv, *separator, expected);
        if (is_better_candidate(&other, &best) && (*separator != ' ' || other.agreeing > 0)) {
            best = other;
        }
    }
    csv->separator = best.separator;
    m2_status status = M2_OK;
    do {
        status = m2_csv_next(csv, error);
    } while (status == M2_OK && csv->field_count > 0 && csv->line < best.header.line);
    if (status == M2_OK && csv->field_count == 0) {
        status = m2_fail(error, "%s is empty", csv->path);
    }
    if (status == M2_OK) {
        status = keep_names(csv, &best, arena, header, error);
    }
    m2_csv_rewind(csv);
    return status;
}

m2_status m2_next_row(m2_csv *csv, const m2_header *header, m2_error *error) {
    m2_status status = M2_OK;
    do {
        status = m2_csv_next(csv, error);
    } while (status == M2_OK && csv->field_count > 0 && csv->line <= header->line);
    if (status == M2_OK && csv->field_count > header->count && m2_csv_width(csv) > header->count) {
        return m2_fail(error,
                       "%s, line %zu, column %zu: the row has %zu fields but the header on line %zu has %zu; "
                       "text or a number that holds '%c' needs quotes",
                       csv->path, csv->line, header->count + 1, m2_csv_width(csv), header->line,
                       header->count, csv->separator);
    }
    return status;
}
