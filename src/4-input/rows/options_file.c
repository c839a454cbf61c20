#include "rows/options_file.h"

#include "base/grow.h"
#include "base/sizes.h"
#include "rows/source.h"
#include "text/text.h"

#include <stdlib.h>
#include <unistd.h>

enum { BLOCK_BYTES = 4096, MAX_FILE_BYTES = 4 << 20 };

typedef struct {
    const char *path;
    size_t line, count, capacity;
    m2_setting *settings;
    m2_arena *arena;
} parser;

static m2_status read_whole(const char *path, m2_arena *arena, char **text, m2_error *error) {
    m2_source *source = NULL;
    char *bytes = NULL;
    size_t length = 0;
    size_t capacity = 0;
    m2_status status = m2_source_open(path, (m2_file_hints){0}, &source, error);
    for (size_t count = 1; status == M2_OK && count > 0; length += count) {
        if (length > MAX_FILE_BYTES) {
            status = m2_misuse(error, "%s is too long for an options file; is it a data file?", path);
        } else if (!M2_RESERVE(bytes, capacity, length + BLOCK_BYTES)) {
            status = m2_no_memory(error);
        } else {
            status = m2_source_read(source, bytes + length, BLOCK_BYTES, &count, error);
        }
    }
    if (status == M2_OK) {
        *text = m2_decode(arena, (m2_text){bytes, length});
        status = *text ? M2_OK : m2_no_memory(error);
    }
    free(bytes);
    m2_source_close(source);
    return status;
}

static char *skip_spaces(char *at) {
    for (size_t bytes = 0; (bytes = m2_leading_space((m2_text){at, strnlen(at, 4)})) > 0;) {
        at += bytes;
    }
    return at;
}

/* A comment, a shell's line continuation or a further option, if it follows a space. "#N/A" is a value. */
static bool ends_value(const char *at) {
    return at[0] == '\0' || (at[0] == '#' && (at[1] == '\0' || at[1] == ' ' || at[1] == '#')) ||
           (at[0] == '\\' && at[1] == '\0') || (at[0] == '-' && at[1] == '-' && m2_is_letter(at[2]));
}

/* Quotes, straight or curly, count at the start of the value or of a part of it: "don't" needs none. */
static const char *closing_quote(const char *at, const char *start) {
    static const char *const pairs[][2] = {
        {"\"", "\""}, {"'", "'"}, {"\xe2\x80\x9c", "\xe2\x80\x9d"}, {"\xe2\x80\x98", "\xe2\x80\x99"}};
    for (size_t i = 0; i < M2_COUNT(pairs) && (at == start || strchr("=:,", at[-1])); i++) {
        if (strncmp(at, pairs[i][0], strlen(pairs[i][0])) == 0) {
            return pairs[i][1];
        }
    }
    return NULL;
}

/* Takes the value at *rest, without its quotes, and leaves *rest on what follows. */
static m2_status take_value(parser *p, char **rest, const char **value, m2_error *error) {
    char *start = *rest;
    char *out = start;
    char *at = start;
    while (!(at == start ? ends_value(at) : *at == '\0')) {
        const char *quote = closing_quote(at, start);
        char *next = skip_spaces(at);
        if (quote) {
            next = strstr(at + strlen(quote), quote);
            if (!next) {
                return m2_misuse(error, "%s, line %zu: a quote is not closed", p->path, p->line);
            }
            at += strlen(quote);
        } else if (next > at && ends_value(next)) {
            at = next;
            break;
        }
        size_t length = next > at || quote ? (size_t)(next - at) : 1;
        memmove(out, at, length);
        out += length;
        at += length + (quote ? strlen(quote) : 0);
    }
    *value = m2_decode(p->arena, m2_text_between(start, out));
    *rest = at;
    return *value ? M2_OK : m2_no_memory(error);
}

/* The path as seen from the options file's folder, if something is there. `value` may be NAME=FILE. */
static const char *beside_options(const parser *p, const char *value) {
    const char *slash = strrchr(p->path, '/');
    const char *equals = strchr(value, '=');
    const char *files[] = {value, equals ? equals + 1 : value};
    for (size_t i = 0; slash && i < M2_COUNT(files) && files[i][0] != '/' && files[i][0] != '\0'; i++) {
        int name_bytes = (int)(files[i] - value);
        const char *moved = m2_arena_format(p->arena, "%.*s%.*s%s", name_bytes, value,
                                            (int)(slash + 1 - p->path), p->path, files[i]);
        if (moved && access(moved + name_bytes, F_OK) == 0) {
            return moved;
        }
    }
    return value;
}

static bool takes_path(m2_text name) {
    return m2_same_name(name, "input") || m2_same_name(name, "subjects") || m2_same_name(name, "options");
}

/* Without dashes, "diary.csv" and "count=count.csv" are data files, but "id ID" and "id=ID" are options. */
static bool is_data_file(const char *line, m2_text name) {
    const char *after = name.start + name.length;
    if (line[0] == '-' || takes_path(name) || m2_same_name(name, "output")) {
        return false;
    }
    if (name.length == 0 || !strchr(" \t=:\xc2", *after)) {
        return true;
    }
    static const char *const endings[] = {".csv", ".tsv", ".txt", ".gz", ".h5"};
    for (size_t i = 0; i < M2_COUNT(endings); i++) {
        const char *ending = strcasestr(after, endings[i]);
        if (ending && ending[strlen(endings[i])] != '=') {
            return true;
        }
    }
    return false;
}

static const char *long_name(m2_arena *arena, m2_text name) {
    if (m2_same_name(name, "o") || m2_same_name(name, "n")) {
        return m2_same_name(name, "o") ? "output" : "curves";
    }
    char *copy = m2_decode(arena, name);
    for (char *c = copy; c && *c; c++) {
        *c = (char)(*c == '_' ? '-' : m2_lower(*c));
    }
    return copy;
}

static m2_status take_setting(parser *p, char **rest, m2_error *error) {
    char *start = *rest + strspn(*rest, "-");
    char *end = start;
    while (m2_is_letter(*end) || m2_is_digit(*end) || *end == '-' || *end == '_') {
        end++;
    }
    m2_text name = m2_text_between(start, end);
    if (is_data_file(*rest, name)) {
        name = m2_text_of("input");
    } else if (name.length == 0) {
        return m2_misuse(error, "%s, line %zu: '%s' is not an option", p->path, p->line,
                         m2_show(m2_text_of(*rest)).text);
    } else {
        end = skip_spaces(end);
        *rest = skip_spaces(end + (*end == '=' || *end == ':'));
    }
    m2_setting setting = {long_name(p->arena, name), ""};
    bool path = takes_path(name);
    m2_status status = take_value(p, rest, &setting.value, error);
    if (status != M2_OK) {
        return status;
    }
    if (!M2_RESERVE(p->settings, p->capacity, p->count + 1)) {
        return m2_no_memory(error);
    }
    setting.value = path ? beside_options(p, setting.value) : setting.value;
    p->settings[p->count++] = setting;
    return M2_OK;
}

static m2_status parse_lines(parser *p, char *text, m2_error *error) {
    m2_status status = M2_OK;
    for (p->line = 1; status == M2_OK && *text; p->line++) {
        char *rest = text;
        char *end = text + strcspn(text, "\r\n");
        text = end + (*end != '\0') + (end[0] == '\r' && end[1] == '\n');
        m2_text line = m2_trim(m2_text_between(rest, end));
        rest += line.start - rest;
        rest[line.length] = '\0';
        while (status == M2_OK && *rest && *rest != '#' && strcmp(rest, "\\") != 0) {
            status = take_setting(p, &rest, error);
        }
    }
    return status;
}

m2_status m2_options_file_read(const char *path, m2_arena *arena, size_t *count, m2_setting **settings,
                               m2_error *error) {
    parser p = {.path = path, .arena = arena};
    char *text = NULL;
    m2_status status = read_whole(path, arena, &text, error);
    if (status == M2_OK) {
        status = parse_lines(&p, text, error);
    }
    *count = p.count;
    *settings = M2_NEW(arena, m2_setting, p.count);
    if (*settings && p.settings) {
        memcpy(*settings, p.settings, p.count * sizeof *p.settings);
    }
    free(p.settings);
    return status == M2_OK ? m2_arena_status(arena, error) : status;
}
