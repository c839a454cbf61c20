#include "rows/header.h"

#include "base/hash.h"
#include "base/sizes.h"
#include "rows/exports.h"
#include "rows/number.h"

#include <stdint.h>

/* The sample only picks the separator and the header; every later row is checked against them. */
enum { SAMPLE_RECORDS = 200 };

typedef struct {
    size_t line, fields, width;
    bool expected, has_number;
    bool has_separators; /* of the other kinds, spaces aside */
    uint64_t first_field;
} record;

typedef struct {
    char separator;
    record header;
    size_t agreeing; /* rows below with as many fields */
    size_t rows, usual_fields;
    bool titled, row_names;
} candidate;

static record describe(const m2_csv *csv) {
    const char *const *expected = csv->hints.expected;
    record row = {.line = csv->line, .fields = csv->field_count, .width = m2_csv_width(csv)};
    row.first_field = m2_hash_bytes(0, csv->field[0].start, csv->field[0].length);
    for (size_t i = 0; i < row.width; i++) {
        m2_text field = csv->field[i];
        m2_marks marks = {0};
        double value = 0;
        row.has_number = row.has_number || m2_parse_number(field, &marks, &value);
        for (size_t k = 0; !row.has_number && k < field.length; k++) {
            row.has_separators |= field.start[k] == ';' || field.start[k] == '\t' || field.start[k] == '|';
        }
        for (size_t k = 0; row.width > 1 && field.length > 0 && expected && expected[k]; k++) {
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

/* The count that more than half of the rows have, if there is one. */
static size_t usual_fields(const record *rows, size_t count) {
    size_t fields = 0;
    size_t lead = 0;
    for (size_t i = 0; i < count; i++) {
        fields = lead ? fields : rows[i].fields;
        lead = rows[i].fields == fields ? lead + 1 : lead - 1;
    }
    size_t votes = 0;
    for (size_t i = 0; i < count; i++) {
        votes += rows[i].fields == fields;
    }
    return 2 * votes > count ? fields : 0;
}

/* The file is rewound, or on its first record. */
static candidate try_separator(m2_csv *csv, char separator) {
    record rows[SAMPLE_RECORDS];
    size_t count = 0;
    m2_error ignored; /* a fault is met again, and reported, once the separator is settled */
    csv->separator = separator;
    if (csv->field_count > 0) {
        rows[count++] = describe(csv);
    }
    while (count < SAMPLE_RECORDS && m2_csv_next(csv, &ignored) == M2_OK && csv->field_count > 0) {
        rows[count++] = describe(csv);
    }
    m2_csv_rewind(csv);
    if (count == 0) {
        return (candidate){.separator = separator};
    }
    const m2_format *format = m2_source_format(csv->source);
    size_t at = format && !format->free_form ? 0 : pick_header(rows, count);
    candidate found = {separator,
                       rows[at],
                       .rows = count - at - 1,
                       .usual_fields = usual_fields(rows + at + 1, count - at - 1),
                       .titled = at > 0,
                       .row_names = !format && has_row_names(rows + at, count - at)};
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

static candidate find_separator(m2_csv *csv) {
    candidate best = try_separator(csv, ',');
    bool settled = m2_source_format(csv->source) ||
                   (best.agreeing > 0 && best.agreeing == best.rows &&
                    (best.header.expected || !(best.titled || best.header.has_separators)));
    for (const char *separator = ";\t| "; !settled && *separator; separator++) {
        candidate other = try_separator(csv, *separator);
        if (is_better_candidate(&other, &best) && (*separator != ' ' || other.agreeing > 0)) {
            best = other;
        }
    }
    return best;
}

static m2_status search(m2_csv *csv, m2_arena *arena, m2_header *header, m2_error *error) {
    candidate best = find_separator(csv);
    csv->separator = best.separator;
    m2_status status = M2_OK;
    do {
        status = m2_csv_next(csv, error);
    } while (status == M2_OK && csv->field_count > 0 && csv->line < best.header.line);
    if (status == M2_OK && csv->field_count == 0) {
        return m2_fail(error, "%s is empty", csv->path);
    }
    status = status == M2_OK ? m2_header_take(csv, best.row_names, arena, header, error) : status;
    header->titled = best.titled;
    header->usual_fields = m2_max(header->count, best.usual_fields);
    status = status == M2_OK ? m2_csv_next(csv, error) : status;
    return status == M2_OK ? m2_export_by_header(csv, arena, header, error) : status;
}

static void describe_format(const m2_csv *csv, m2_header *header) {
    const m2_codebook *codebook = csv->codebook;
    const m2_format *format = m2_source_format(csv->source);
    if (codebook->other_sheets) {
        m2_remark(header, "sheet '%.40s' (see --sheet for %.80s)", codebook->sheet, codebook->other_sheets);
    } else if (format) {
        m2_remark(header, "%s", format->name);
    }
    header->in_workbook = codebook->sheet;
    header->decimal = codebook->has_fractions ? '.' : '\0';
}

m2_status m2_header_find(m2_csv *csv, m2_arena *arena, m2_header *header, m2_error *error) {
    *header = (m2_header){.splittable = m2_source_is_plain(csv->source),
                          .export = {.time = M2_ABSENT, .day = M2_ABSENT, .bounded = M2_ABSENT}};
    describe_format(csv, header);
    csv->separator = ',';
    m2_status status = M2_OK;
    if (m2_csv_next(csv, error) == M2_OK) {
        status = m2_export_by_first_line(csv, arena, header, error);
    } else {
        m2_csv_rewind(csv); /* the fault may be the comma's */
    }
    if (status == M2_OK && header->export.kind == 0) {
        status = search(csv, arena, header, error);
    }
    m2_csv_rewind(csv);
    return status;
}

m2_status m2_next_row(m2_csv *csv, const m2_header *header, m2_error *error) {
    return (header->export.kind ? m2_export_next_row : m2_next_record)(csv, header, error);
}
