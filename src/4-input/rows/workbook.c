#include "rows/workbook.h"

#ifdef M2_WITH_WORKBOOKS

#include "base/grow.h"

#include <stdlib.h>

typedef struct {
    const char *kind, *part;
} relation;

typedef struct {
    m2_workbook *book;
    const char *folder; /* against which the targets of relations are read, with its slash */
    m2_dictionary relation_by_id, code_by_number;
    size_t relation_count, relation_capacity, code_count, code_capacity;
    relation *relation;
    const char **code; /* of the workbook's own number formats */
    bool from_1904, spoken, in_codes, in_styles;
} survey;

static bool has_room(survey *s, bool reserved) {
    s->book->arena.failed |= !reserved;
    s->book->package.fault = s->book->arena.failed ? "out of memory" : s->book->package.fault;
    return !s->book->arena.failed;
}

static void start_relation(void *state, const char *name, const char **attributes) {
    survey *s = state;
    m2_arena *arena = &s->book->arena;
    const char *kind = strrchr(m2_xml_attribute(attributes, "Type"), '/');
    const char *target = m2_xml_attribute(attributes, "Target");
    if (strcmp(name, "Relationship") != 0 || !kind) {
        return;
    }
    size_t *index = m2_dictionary_at(&s->relation_by_id, m2_text_of(m2_xml_attribute(attributes, "Id")));
    bool absolute = target[0] == '/';
    relation found = {m2_arena_format(arena, "%s", kind + 1),
                      m2_arena_format(arena, "%s%s", absolute ? "" : s->folder, target + absolute)};
    if (has_room(s, index && M2_RESERVE(s->relation, s->relation_capacity, s->relation_count + 1)) && index) {
        s->relation[ *index = s->relation_count++] = found;
    }
}

/* NULL if there is none. */
static const char *part_of_kind(const survey *s, const char *kind) {
    for (size_t i = 0; i < s->relation_count; i++) {
        if (strcmp(s->relation[i].kind, kind) == 0) {
            return s->relation[i].part;
        }
    }
    return NULL;
}

static void start_book_element(void *state, const char *name, const char **attributes) {
    survey *s = state;
    m2_workbook *book = s->book;
    if (strcmp(name, "workbookPr") == 0) {
        const char *value = m2_xml_attribute(attributes, "date1904");
        s->from_1904 = s->from_1904 || strcmp(value, "1") == 0 || strcmp(value, "true") == 0;
    }
    if (strcmp(name, "sheet") != 0) {
        return;
    }
    size_t index = m2_dictionary_get(&s->relation_by_id, m2_text_of(m2_xml_attribute(attributes, "id")));
    if (index != M2_ABSENT && strcmp(s->relation[index].kind, "worksheet") == 0) {
        m2_sheet sheet = {m2_arena_format(&book->arena, "%s", m2_xml_attribute(attributes, "name")),
                          s->relation[index].part,
                          strcasestr(m2_xml_attribute(attributes, "state"), "hidden")};
        if (has_room(s, M2_RESERVE(book->sheet, book->sheet_capacity, book->sheet_count + 1))) {
            book->sheet[book->sheet_count++] = sheet;
        }
    }
}

void m2_follow_string(m2_package *package, const char *name, bool starts, bool *spoken) {
    *spoken = strcmp(name, "rPh") == 0 ? starts : *spoken;
    package->collecting = starts && !*spoken && strcmp(name, "t") == 0;
}

m2_text m2_collected_string(m2_package *package) {
    enum { ESCAPE = sizeof "_x000D_" - 1 };
    char *text = package->text;
    size_t length = 0;
    for (size_t i = 0; i < package->length; i++) {
        bool escape = i + ESCAPE <= package->length && text[i + ESCAPE - 1] == '_' && text[i] == '_';
        bool underscore = escape && memcmp(text + i, "_x005F", 6) == 0;
        bool control = escape && (memcmp(text + i, "_x000", 5) == 0 || memcmp(text + i, "_x001", 5) == 0);
        text[length++] = (char)(control ? ' ' : text[i]);
        i += control || underscore ? ESCAPE - 1 : 0;
    }
    text[length] = '\0';
    package->length = 0;
    return (m2_text){text, length};
}

static void start_string_element(void *state, const char *name, const char **attributes) {
    (void)attributes;
    survey *s = state;
    m2_follow_string(&s->book->package, name, true, &s->spoken);
}

static void end_string_element(void *state, const char *name) {
    survey *s = state;
    m2_workbook *book = s->book;
    m2_follow_string(&book->package, name, false, &s->spoken);
    if (strcmp(name, "si") == 0) {
        const char *text = m2_arena_format(&book->arena, "%s", m2_collected_string(&book->package).start);
        if (has_room(s, M2_RESERVE(book->string, book->string_capacity, book->string_count + 1))) {
            book->string[book->string_count++] = text;
        }
    }
}

static void add_code(survey *s, const char *number, const char *code) {
    size_t *index = m2_dictionary_at(&s->code_by_number, m2_text_of(number));
    code = m2_arena_format(&s->book->arena, "%.255s", code); /* Excel's own limit */
    if (has_room(s, index && M2_RESERVE(s->code, s->code_capacity, s->code_count + 1)) && index) {
        s->code[ *index = s->code_count++] = code;
    }
}

static void add_style(survey *s, const char *number) {
    enum { MOST_STYLES = 1 << 20, MOST_DIGITS = 20 };
    m2_workbook *book = s->book;
    size_t index = m2_dictionary_get(&s->code_by_number, m2_text_of(number));
    const char *code = index == M2_ABSENT ? NULL : s->code[index];
    size_t zeros = code ? strspn(code, "0") : 0;
    if (book->style_count < MOST_STYLES &&
        has_room(s, M2_RESERVE(book->style, book->style_capacity, book->style_count + 1))) {
        book->style[book->style_count++] =
            (m2_number_style){m2_excel_calendar(strtoul(number, NULL, 10), code, s->from_1904),
                              code && !code[zeros] && zeros <= MOST_DIGITS ? zeros : 0};
    }
}

/* Named and conditional styles have elements of the same names. */
static void start_style_element(void *state, const char *name, const char **attributes) {
    survey *s = state;
    s->in_codes |= strcmp(name, "numFmts") == 0;
    s->in_styles |= strcmp(name, "cellXfs") == 0;
    if (s->in_codes && strcmp(name, "numFmt") == 0) {
        add_code(s, m2_xml_attribute(attributes, "numFmtId"), m2_xml_attribute(attributes, "formatCode"));
    } else if (s->in_styles && strcmp(name, "xf") == 0) {
        add_style(s, m2_xml_attribute(attributes, "numFmtId"));
    }
}

static void end_style_element(void *state, const char *name) {
    survey *s = state;
    s->in_codes &= strcmp(name, "numFmts") != 0;
    s->in_styles &= strcmp(name, "cellXfs") != 0;
}

/* Those of `part`, or of the whole package if it is "", in place of any that were read before. */
static m2_status read_relations(survey *s, const char *part, m2_error *error) {
    m2_workbook *book = s->book;
    const char *slash = strrchr(part, '/');
    const char *name = slash ? slash + 1 : part;
    s->folder = m2_arena_format(&book->arena, "%.*s", (int)(name - part), part);
    const char *list = s->folder ? m2_arena_format(&book->arena, "%s_rels/%s.rels", s->folder, name) : NULL;
    s->relation_count = 0;
    m2_dictionary_free(&s->relation_by_id);
    return list ? m2_package_visit(&book->package, list, (m2_xml_visitor){start_relation, NULL, s}, error)
                : m2_no_memory(error);
}

static m2_status refuse_other_archive(const m2_package *package, m2_error *error) {
    const char *what = "a zip archive, and no Excel workbook; unpack it";
    if (m2_package_has(package, "content.xml")) {
        what = "an OpenDocument file; save it as .xlsx or CSV";
    } else if (m2_package_has(package, "xl/workbook.bin")) {
        what = "a binary Excel workbook (.xlsb); save it as .xlsx or CSV";
    } else if (m2_package_has(package, "xl/styles.xml")) {
        return m2_fail_damaged(package->transcript, "its sheets cannot be found", error);
    }
    return m2_fail(error, "%s is %s", package->transcript->path, what);
}

static m2_status read_shared_parts(survey *s, m2_error *error) {
    m2_package *package = &s->book->package;
    m2_status status = m2_package_has(package, "_rels/.rels") ? read_relations(s, "", error) : M2_OK;
    const char *root = part_of_kind(s, "officeDocument");
    if (status != M2_OK || !root || m2_package_has(package, "xl/workbook.bin")) {
        return status == M2_OK ? refuse_other_archive(package, error) : status;
    }
    status = read_relations(s, root, error);
    /* Some writers list strings that they leave out. A cell that needs one would tell. */
    const char *strings = part_of_kind(s, "sharedStrings");
    strings = strings && m2_package_has(package, strings) ? strings : NULL;
    const struct {
        const char *part;
        m2_xml_visitor visitor;
    } steps[] = {{root, {start_book_element, NULL, s}},
                 {strings, {start_string_element, end_string_element, s}},
                 {part_of_kind(s, "styles"), {start_style_element, end_style_element, s}}};
    for (size_t i = 0; status == M2_OK && i < sizeof steps / sizeof *steps; i++) {
        status = steps[i].part ? m2_package_visit(package, steps[i].part, steps[i].visitor, error) : M2_OK;
    }
    return status == M2_OK && s->book->sheet_count == 0 ? refuse_other_archive(package, error) : status;
}

m2_status m2_workbook_open(m2_text bytes, const m2_transcript *transcript, m2_workbook *book,
                           m2_error *error) {
    *book = (m2_workbook){0};
    survey s = {.book = book};
    m2_status status = m2_package_open(bytes, transcript, &book->package, error);
    status = status == M2_OK ? read_shared_parts(&s, error) : status;
    m2_dictionary_free(&s.relation_by_id);
    m2_dictionary_free(&s.code_by_number);
    free(s.relation);
    free(s.code);
    return book->arena.failed ? m2_no_memory(error) : status;
}

void m2_workbook_close(m2_workbook *book) {
    m2_package_close(&book->package);
    m2_arena_free(&book->arena);
    free(book->sheet);
    free(book->string);
    free(book->style);
}

#endif
