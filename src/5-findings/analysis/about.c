#include "analysis/about.h"

#include "base/hash.h"
#include "rows/number.h"

#include <inttypes.h>
#include <math.h>
#include <sys/stat.h>

enum { ITEM, OF, VALUE, COLUMNS };

typedef struct {
    char text[24];
} digest;

/* Another system's line ends do not change it. */
static digest digest_of(const char *path) {
    digest found = {""};
    struct stat status;
    FILE *stream = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "re") : NULL;
    if (stream) {
        uint64_t hash = 0;
        for (int byte = getc_unlocked(stream); byte != EOF; byte = getc_unlocked(stream)) {
            hash = byte == '\r' ? hash : m2_hash_mix(hash, (uint64_t)byte);
        }
        (void)snprintf(found.text, sizeof found.text, "x%016" PRIx64, hash);
        (void)fclose(stream);
    }
    return found;
}

bool m2_about_open(const char *table_path, const m2_output *table, m2_log *log, m2_output *notes,
                   m2_csv_writer *csv) {
    m2_arena arena = {0};
    m2_error error;
    const char *path = m2_arena_format(&arena, "%s.about", table_path);
    m2_status status = path ? m2_output_open(path, notes, &error) : m2_fail(&error, "out of memory");
    m2_arena_free(&arena);
    if (status != M2_OK) {
        m2_warn(log, "%s; the table has no notes for the report", error.message);
        return false;
    }
    struct stat like;
    if (fstat(fileno(table->stream), &like) == 0) { /* the notes are as private as the table */
        (void)fchmod(fileno(notes->stream), like.st_mode & ACCESSPERMS);
    }
    (void)fflush(table->stream); /* a failure shows when it is committed */
    *csv = (m2_csv_writer){.stream = notes->stream};
    m2_put_verbatim(csv, "item,of,value");
    m2_end_row(csv);
    m2_about_put_text(csv, "digest", "", digest_of(table->temporary_path).text);
    return true;
}

void m2_about_put_text(m2_csv_writer *csv, const char *item, const char *of, const char *text) {
    m2_put_verbatim(csv, item);
    m2_put_text(csv, of);
    m2_put_text(csv, text);
    m2_end_row(csv);
}

void m2_about_put(m2_csv_writer *csv, const char *item, const char *of, double number) {
    m2_put_verbatim(csv, item);
    m2_put_text(csv, of);
    m2_put_number(csv, number);
    m2_end_row(csv);
}

m2_table m2_about_read(const char *table_path, m2_arena *arena) {
    m2_table notes = {0};
    m2_error ignored;
    const char *path = m2_arena_format(arena, "%s.about", table_path);
    bool read = path && m2_table_read(path, arena, &notes, &ignored) == M2_OK && notes.columns == COLUMNS;
    const char *stated = read ? m2_about_next(&notes, "digest", &(size_t){0}) : NULL;
    return stated && *stated && strcmp(stated, digest_of(table_path).text) == 0 ? notes : (m2_table){0};
}

const char *m2_about_next(const m2_table *notes, const char *item, size_t *row) {
    while (*row < notes->rows && strcmp(m2_table_cell(notes, *row, ITEM), item) != 0) {
        ++*row;
    }
    return *row < notes->rows ? m2_unguarded(m2_table_cell(notes, (*row)++, VALUE)) : NULL;
}

bool m2_about_numbers(const m2_table *notes, const char *item, size_t count, double *numbers) {
    size_t row = 0;
    for (size_t i = 0; i < count; i++) {
        const char *text = m2_about_next(notes, item, &row);
        if (!text) {
            return false;
        }
        numbers[i] = m2_parse_plain_number(text, &numbers[i]) ? numbers[i] : NAN;
    }
    return !m2_about_next(notes, item, &row);
}

double m2_about_number(const m2_table *notes, const char *item) {
    double number = NAN;
    return m2_about_numbers(notes, item, 1, &number) ? number : NAN;
}
