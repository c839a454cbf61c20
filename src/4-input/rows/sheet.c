/* Picks a sheet of a workbook, and transcribes its cells. */
#include "rows/workbook.h"

#ifdef M2_WITH_WORKBOOKS

#include "base/grow.h"
#include "base/sizes.h"
#include "rows/number.h"

#include <stdlib.h>

enum { SHEET_ROWS = 1 << 20, SHEET_COLUMNS = 1 << 14, HEADER_ROWS = 200, SHEETS_SHOWN = 12 };

typedef enum { NO_TABLE, TABLE, EXPECTED_TABLE } holding;

typedef struct {
    m2_workbook *book;
    m2_transcript *transcript;
    size_t row, column; /* of the present cell, from 1 */
    char type[sizeof "inlineStr"];
    size_t style;
    bool in_cell, has_formula, has_value, spoken;
    size_t cells_in_row, full_rows; /* a full row has two cells or more */
    size_t bytes;                   /* about as many as were written */
    size_t widest, widest_row;
    bool named, expected; /* the present row, and a header, holds an expected name */
} walk;

/* SIZE_MAX for anything but digits. */
static size_t whole_number(const char *text) {
    size_t digits = strspn(text, "0123456789");
    return digits > 0 && digits < 10 && !text[digits] ? strtoul(text, NULL, 10) : SIZE_MAX;
}

/* Rows and cells without a reference follow on from those before. */
static void start_row(walk *w, const char *reference) {
    size_t row = *reference ? whole_number(reference) : w->row + 1;
    if (row <= w->row || row > SHEET_ROWS) {
        w->book->package.fault = "its rows are out of order";
    }
    w->row = row;
    w->column = w->cells_in_row = 0;
}

static void start_cell(walk *w, const char **attributes) {
    size_t column = 0;
    for (const char *at = m2_xml_attribute(attributes, "r"); m2_is_letter(*at) && column <= SHEET_COLUMNS;
         at++) {
        column = 26 * column + (size_t)(m2_lower(*at) - 'a' + 1);
    }
    column = column ? column : w->column + 1;
    if (w->row == 0 || w->in_cell || column <= w->column || column > SHEET_COLUMNS) {
        w->book->package.fault = "its cells are out of order";
    }
    w->column = column;
    const char *style = m2_xml_attribute(attributes, "s");
    w->style = *style ? whole_number(style) : 0;
    *stpncpy(w->type, m2_xml_attribute(attributes, "t"), sizeof w->type - 1) = '\0';
    w->in_cell = true;
    w->has_formula = w->has_value = false;
    w->book->package.length = 0;
}

static void start_element(void *state, const char *name, const char **attributes) {
    walk *w = state;
    if (strcmp(name, "c") == 0) {
        start_cell(w, attributes);
    } else if (strcmp(name, "row") == 0 && !w->in_cell) {
        start_row(w, m2_xml_attribute(attributes, "r"));
    } else if (w->in_cell && strcmp(name, "v") == 0) {
        w->has_value = w->book->package.collecting = true;
    } else if (w->in_cell) {
        w->has_formula |= strcmp(name, "f") == 0;
        m2_follow_string(&w->book->package, name, true, &w->spoken);
    }
}

static void write_number(walk *w, const char *text) {
    double value = 0;
    if (!m2_parse_plain_number(text, &value)) {
        m2_transcript_text(w->transcript, m2_text_of(text));
        return;
    }
    m2_number_style style = w->style < w->book->style_count ? w->book->style[w->style] : (m2_number_style){0};
    if (m2_transcript_moment(w->transcript, style.calendar, value)) {
        return;
    }
    m2_spelling number = m2_spell_number(value, false);
    for (size_t i = number.length; i < style.digits && whole_number(number.text) != SIZE_MAX; i++) {
        m2_transcript_text(w->transcript, m2_text_of("0"));
    }
    m2_transcript_number(w->transcript, &number);
}

static m2_text text_of_cell(walk *w) {
    m2_text text = m2_collected_string(&w->book->package);
    if (text.length == 0) {
        /* Programs that write a formula may leave its value to Excel. */
        bool lacking = w->has_formula && !(w->has_value && strcmp(w->type, "str") == 0);
        return m2_text_of(lacking ? "#UNCALCULATED" : "");
    }
    if (strcmp(w->type, "s") == 0) {
        size_t index = whole_number(text.start);
        if (index >= w->book->string_count) {
            w->book->package.fault = "a cell names a string that is not there";
        }
        return m2_text_of(index < w->book->string_count ? w->book->string[index] : "");
    }
    return strcmp(w->type, "b") == 0 ? m2_text_of(strchr("0f", text.start[0]) ? "FALSE" : "TRUE") : text;
}

/* A header is wider than any row above it. That tells it from a codebook, which lists the same names. */
static void note_cell(walk *w, m2_text text, bool numeric) {
    w->full_rows += ++w->cells_in_row == 2;
    w->named = w->cells_in_row > 1 && w->named;
    for (const char *const *name = w->transcript->hints.expected; !numeric && name && *name; name++) {
        w->named = w->named || (w->full_rows < HEADER_ROWS && m2_same_name(m2_trim(text), *name));
    }
    if (w->cells_in_row > w->widest) {
        w->widest = w->cells_in_row;
        w->widest_row = w->row;
    }
    w->expected = w->expected || (w->named && w->cells_in_row > 1 && w->row == w->widest_row);
}

static void end_cell(walk *w) {
    m2_transcript *transcript = w->transcript;
    m2_text text = text_of_cell(w);
    w->in_cell = false;
    if (text.length == 0) {
        return;
    }
    w->bytes += text.length + w->column - (transcript->row + 1 == w->row ? transcript->column : 0);
    if (w->bytes > w->book->package.most_bytes) {
        w->book->package.fault = "it is too large";
    }
    m2_transcript_move(transcript, w->row - 1, w->column - 1);
    bool numeric = !w->type[0] || strcmp(w->type, "n") == 0;
    if (numeric) {
        write_number(w, text.start);
    } else {
        m2_transcript_text(transcript, text);
    }
    note_cell(w, text, numeric);
}

static void end_element(void *state, const char *name) {
    walk *w = state;
    if (strcmp(name, "c") == 0) {
        end_cell(w);
    } else {
        m2_follow_string(&w->book->package, name, false, &w->spoken);
    }
}

/* *bytes runs on from sheet to sheet, since shared strings and empty cells can make far more text than XML.
 */
static m2_status transcribe_sheet(m2_workbook *book, size_t sheet, m2_transcript *transcript, size_t *bytes,
                                  holding *found, m2_error *error) {
    if (!m2_transcript_clear(transcript)) {
        return m2_spool_check(transcript->path, transcript->out, error);
    }
    walk w = {book, transcript, .bytes = *bytes};
    m2_xml_visitor visitor = {start_element, end_element, &w};
    m2_status status = m2_package_visit(&book->package, book->sheet[sheet].part, visitor, error);
    *found = w.full_rows < 2 ? NO_TABLE : w.expected ? EXPECTED_TABLE : TABLE;
    *bytes = w.bytes;
    return w.bytes > book->package.most_bytes ? m2_fail_too_large(&book->package, error) : status;
}

static m2_excerpt list_sheets(const m2_workbook *book, size_t except) {
    const char *names[SHEETS_SHOWN];
    size_t count = 0;
    for (size_t i = 0; i < book->sheet_count; i++) {
        if (i != except && count++ < SHEETS_SHOWN) {
            names[count - 1] = book->sheet[i].name;
        }
    }
    return m2_show_list(names, count, SHEETS_SHOWN);
}

/* By its name, or else by its place. */
static size_t find_sheet(const m2_workbook *book, const char *name) {
    size_t found = M2_ABSENT;
    for (size_t i = book->sheet_count; i-- > 0;) {
        if (strcmp(name, book->sheet[i].name) == 0) {
            return i;
        }
        found = m2_same_name(m2_trim(m2_text_of(book->sheet[i].name)), name) ? i : found;
    }
    size_t place = whole_number(name);
    return found == M2_ABSENT && place >= 1 && place <= book->sheet_count ? place - 1 : found;
}

/* The first that holds a table with an expected name, else any table; hidden sheets do not count. */
static m2_status transcribe_default(m2_workbook *book, m2_transcript *transcript, size_t *sheet,
                                    m2_error *error) {
    holding wanted = transcript->hints.expected && transcript->hints.expected[0] ? EXPECTED_TABLE : TABLE;
    holding found = NO_TABLE;
    size_t written = M2_ABSENT;
    size_t bytes = 0;
    m2_status status = M2_OK;
    *sheet = M2_ABSENT;
    for (size_t i = 0; status == M2_OK && found < wanted && i < book->sheet_count; i++) {
        if (!book->sheet[i].hidden) {
            status = transcribe_sheet(book, written = i, transcript, &bytes, &found, error);
            *sheet = found >= wanted || (found == TABLE && *sheet == M2_ABSENT) ? i : *sheet;
        }
    }
    if (status == M2_OK && *sheet == M2_ABSENT) {
        return m2_fail(error, "%s has no sheet that shows a table; its sheets are %s", transcript->path,
                       list_sheets(book, M2_ABSENT).text);
    }
    bytes = 0;
    return status == M2_OK && *sheet != written
               ? transcribe_sheet(book, *sheet, transcript, &bytes, &found, error)
               : status;
}

static m2_status transcribe_book(m2_workbook *book, m2_transcript *transcript, m2_error *error) {
    const char *name = transcript->hints.sheet;
    size_t sheet = name ? find_sheet(book, name) : M2_ABSENT;
    if (name && sheet == M2_ABSENT) {
        return m2_fail(error, "%s has no sheet '%s'; give --sheet one of %s", transcript->path, name,
                       list_sheets(book, M2_ABSENT).text);
    }
    holding found = NO_TABLE;
    size_t bytes = 0;
    m2_status status = name ? transcribe_sheet(book, sheet, transcript, &bytes, &found, error)
                            : transcribe_default(book, transcript, &sheet, error);
    if (status != M2_OK) {
        return status;
    }
    m2_codebook *codebook = transcript->codebook;
    codebook->sheet =
        m2_arena_format(&codebook->arena, "%s", m2_show(m2_text_of(book->sheet[sheet].name)).text);
    if (book->sheet_count > 1) {
        codebook->other_sheets = m2_arena_format(&codebook->arena, "%s", list_sheets(book, sheet).text);
    }
    return m2_arena_status(&codebook->arena, error);
}

m2_status m2_transcribe_xlsx(m2_text bytes, m2_transcript *transcript, m2_error *error) {
    m2_workbook book;
    m2_status status = m2_workbook_open(bytes, transcript, &book, error);
    status = status == M2_OK ? transcribe_book(&book, transcript, error) : status;
    m2_workbook_close(&book);
    return status;
}

#endif
