#include "rows/csv.h"

#include "base/grow.h"
#include "base/sizes.h"
#include "rows/limits.h"
#include "rows/scan.h"

#include <endian.h>
#include <stdint.h>
#include <stdlib.h>

/* The buffer ends in a run of line feeds, so that no scan needs to test for the end. */
enum { FIRST_BYTES = 512, BLOCK_BYTES = 1 << 18, PADDING = M2_SCAN_BYTES };

typedef enum { WHOLE, NEEDS_MORE, OPEN_QUOTE, TOO_MANY_FIELDS } outcome;

/* What a record holds besides plain fields. */
typedef struct {
    size_t line_breaks;
    bool doubled_quotes;
} extras;

m2_status m2_csv_open(const char *path, m2_file_hints hints, m2_csv *csv, m2_error *error) {
    *csv = (m2_csv){.path = strcmp(path, "-") ? path : "standard input", .separator = ',', .hints = hints};
    m2_status status = m2_source_open(path, hints, &csv->source, error);
    csv->codebook = csv->source ? m2_source_codebook(csv->source) : NULL;
    m2_csv_rewind(csv);
    return status;
}

void m2_csv_restrict(m2_csv *csv, m2_range bytes) {
    csv->range = bytes;
    csv->offset = bytes.begin;
    m2_source_seek(csv->source, bytes.begin);
}

static bool is_line_end(char c) {
    return c == '\n' || c == '\r';
}

/* The next separator or line end, eight bytes at a step. */
static inline const char *field_end(const char *at, char separator) {
    const uint64_t ones = 0x0101010101010101U;
    for (;;) {
        uint64_t word = 0;
        memcpy(&word, at, sizeof word);
        word = le64toh(word);
        uint64_t others = word ^ ones * (unsigned char)separator;
        uint64_t hits = (((others - ones) & ~others) | ((word - ones * ('\r' + 1)) & ~word)) & ones * 0x80;
        if (hits == 0) {
            at += sizeof word;
            continue;
        }
        at += __builtin_ctzll(hits) / 8;
        if (*at == separator || is_line_end(*at)) {
            return at;
        }
        at++;
    }
}

static const char *skip_blanks(const char *at, char separator) {
    while (*at == ' ' || (*at == '\t' && separator != '\t')) {
        at++;
    }
    return at;
}

static bool is_plain(char c) {
    return (signed char)c > '"';
}

static m2_text trimmed(const char *start, const char *end) {
    m2_text text = m2_text_between(start, end);
    return start == end || (is_plain(*start) && is_plain(end[-1])) ? text : m2_trim(text);
}

/* Reads the field whose opening quote is at *at, and leaves *at on what ends it. */
static outcome quoted_field(const m2_csv *csv, const char **at, m2_text *field, extras *found) {
    const char *end = csv->buffer + csv->end;
    size_t line_breaks = 0;
    for (const char *p = *at + 1; p < end; p++) {
        if (*p != '"') {
            line_breaks += *p == '\n' || (*p == '\r' && p[1] != '\n');
            continue;
        }
        if (p[1] == '"') {
            found->doubled_quotes = true;
            p++;
            continue;
        }
        const char *after = csv->separator == ' ' ? p + 1 : skip_blanks(p + 1, csv->separator);
        if (*after == csv->separator || is_line_end(*after)) {
            *field = trimmed(*at + 1, p);
            *at = after;
            found->line_breaks += line_breaks;
            return WHOLE;
        }
        if (p[-1] != '\\') {
            /* As in `"Fine" she said`, the quotes belong to the text, unless they have swallowed rows. */
            after = field_end(after, csv->separator);
            *field = trimmed(*at, after);
            *at = after;
            return line_breaks ? OPEN_QUOTE : WHOLE;
        }
    }
    return csv->drained ? OPEN_QUOTE : NEEDS_MORE;
}

/* Some exports, such as m-Path's, quote text that is already quoted; the inner pair goes too. */
static void undouble_quotes(m2_csv *csv) {
    for (size_t i = 0; i < csv->field_count; i++) {
        m2_text *field = &csv->field[i];
        if (!memchr(field->start, '"', field->length)) {
            continue;
        }
        char *text = csv->buffer + (field->start - csv->buffer);
        size_t length = 0;
        for (size_t k = 0; k < field->length; k++) {
            text[length++] = text[k];
            k += text[k] == '"' && text[k + 1] == '"';
        }
        field->length = length;
        if (length >= 2 && text[0] == '"' && memchr(text + 1, '"', length - 1) == text + length - 1) {
            *field = trimmed(text + 1, text + length - 1);
        }
    }
}

static outcome end_record(m2_csv *csv, const char *at, extras found) {
    const char *end = csv->buffer + csv->end;
    if (at + (*at == '\r') >= end && !csv->drained) {
        return NEEDS_MORE;
    }
    at += at[0] == '\r' && at[1] == '\n' ? 2 : 1;
    csv->begin = m2_min((size_t)(at - csv->buffer), csv->end);
    csv->next_line += 1 + found.line_breaks;
    if (found.doubled_quotes) {
        undouble_quotes(csv);
    }
    return WHOLE;
}

/* A space between two plain bytes, as in a timestamp, needs no trimming. */
static inline uint64_t without_inner_spaces(const char *chunk, uint64_t odd, uint64_t separators) {
    uint64_t plain = ~(odd | separators);
    uint64_t inner = odd & plain << 1U & plain >> 1U;
    while (odd & -odd & inner && chunk[__builtin_ctzll(odd)] == ' ') {
        odd &= odd - 1;
    }
    return odd;
}

/* Takes fields for as long as they need no trimming or unquoting. Leaves *at on the first one that does, or
 * gives true with *at on the line's end. There is then room for one more field, unless memory ran out. */
static bool take_plain_fields(m2_csv *csv, const char **at, size_t *count) {
    const char *start = *at;
    for (const char *chunk = start; *count < M2_MAX_FIELDS; chunk += M2_SCAN_BYTES) {
        if (!M2_RESERVE(csv->field, csv->field_capacity, *count + M2_SCAN_BYTES + 1)) {
            break;
        }
        m2_scan scan = m2_scan_bytes(chunk, csv->separator);
        uint64_t odd = csv->separator == ' '
                           ? scan.odd
                           : without_inner_spaces(chunk, scan.odd & ~scan.separators, scan.separators);
        m2_text *field = csv->field + *count;
        for (uint64_t ends = scan.separators & (odd - 1) & ~odd; ends; ends &= ends - 1) {
            const char *end = chunk + (unsigned)__builtin_ctzll(ends);
            *field++ = m2_text_between(start, end);
            start = end + 1;
        }
        *count = (size_t)(field - csv->field);
        if (odd) {
            const char *stop = chunk + __builtin_ctzll(odd);
            *field = m2_text_between(start, stop);
            *at = is_line_end(*stop) ? stop : start;
            return is_line_end(*stop);
        }
    }
    *at = start;
    return false;
}

static outcome split_record(m2_csv *csv) {
    const char separator = csv->separator;
    const char *at = csv->buffer + csv->begin;
    extras found = {0};
    for (size_t count = 0;; at++) {
        if (*at != '"' && take_plain_fields(csv, &at, &count)) {
            csv->field_count = count + 1;
            return end_record(csv, at, found);
        }
        if (count >= M2_MAX_FIELDS || !M2_RESERVE(csv->field, csv->field_capacity, count + 1)) {
            return TOO_MANY_FIELDS;
        }
        m2_text *field = &csv->field[count++];
        const char *start = is_plain(*at) ? at : skip_blanks(at, separator);
        if (*start == '"') {
            at = start;
            outcome result = quoted_field(csv, &at, field, &found);
            if (result != WHOLE) {
                csv->field_count = count;
                return result;
            }
        } else {
            at = field_end(start, separator);
            *field = trimmed(start, at);
        }
        if (*at != separator) {
            csv->field_count = count;
            return end_record(csv, at, found);
        }
    }
}

/* Fills the buffer to the brim, so that a long record is split again only when its room has doubled. */
static m2_status refill(m2_csv *csv, m2_error *error) {
    enum { LEAST_READ = 16 };
    size_t left = csv->end - csv->begin;
    if (left > M2_MAX_LINE_BYTES) {
        return m2_fail(error,
                       "%s, line %zu: the row is longer than the limit of %d MB; is a quote left open?",
                       csv->path, csv->line, M2_MAX_LINE_BYTES >> 20);
    }
    size_t block = m2_min(m2_max(FIRST_BYTES, 2 * csv->end), BLOCK_BYTES);
    size_t room = m2_min(m2_max(block, 2 * left), M2_MAX_LINE_BYTES + BLOCK_BYTES);
    if (!M2_RESERVE(csv->buffer, csv->capacity, room + PADDING)) {
        return m2_no_memory(error);
    }
    memmove(csv->buffer, csv->buffer + csv->begin, left);
    csv->begin = 0;
    csv->end = left;
    m2_status status = M2_OK;
    while (status == M2_OK && !csv->drained && csv->end + LEAST_READ <= room) {
        size_t count = 0;
        size_t wanted = m2_min(room - csv->end, csv->range.end - csv->offset);
        status = m2_source_read(csv->source, csv->buffer + csv->end, wanted, &count, error);
        csv->offset += count;
        csv->end += count;
        csv->drained = count == 0;
    }
    memset(csv->buffer + csv->end, '\n', PADDING);
    return status;
}

size_t m2_csv_width(const m2_csv *csv) {
    size_t width = csv->field_count;
    while (width > 0 && csv->field[width - 1].length == 0) {
        width--;
    }
    return width;
}

m2_status m2_csv_next(m2_csv *csv, m2_error *error) {
    while (csv->begin < csv->end || !csv->drained) {
        csv->line = csv->next_line;
        outcome result = csv->begin < csv->end ? split_record(csv) : NEEDS_MORE;
        if (result == WHOLE && (csv->field[0].length > 0 || m2_csv_width(csv) > 0)) {
            return M2_OK;
        }
        if (result == OPEN_QUOTE) {
            return m2_fail(error, "%s, line %zu, column %zu: a quote opens here and is not closed", csv->path,
                           csv->line, csv->field_count);
        }
        if (result == TOO_MANY_FIELDS) {
            return m2_fail(error, "%s, line %zu: more columns than memory or the limit of %d allows",
                           csv->path, csv->line, M2_MAX_FIELDS);
        }
        m2_status status = result == NEEDS_MORE ? refill(csv, error) : M2_OK;
        if (status != M2_OK) {
            return status;
        }
    }
    csv->field_count = 0;
    return M2_OK;
}

void m2_csv_rewind(m2_csv *csv) {
    if (csv->source) {
        m2_source_rewind(csv->source);
    }
    free(csv->buffer);
    free(csv->field);
    free(csv->export);
    *csv = (m2_csv){.path = csv->path,
                    .separator = csv->separator,
                    .hints = csv->hints,
                    .source = csv->source,
                    .codebook = csv->codebook,
                    .range.end = SIZE_MAX,
                    .next_line = 1};
}

void m2_csv_close(m2_csv *csv) {
    m2_csv_rewind(csv);
    m2_source_close(csv->source);
    csv->source = NULL;
    csv->codebook = NULL;
}
