#include "assembly/values.h"

#include "assembly/place.h"
#include "assembly/witness.h"
#include "assembly/word_order.h"
#include "base/grow.h"
#include "rows/exports.h"

/* Words that stand for 0 and 1, even in a mask or alone. */
static const char *const opposites[][2] = {{"no", "yes"},  {"false", "true"},    {"n", "y"},
                                           {"f", "t"},     {"off", "on"},        {"low", "high"},
                                           {"nein", "ja"}, {"nee", "ja"},        {"falsch", "wahr"},
                                           {"non", "oui"}, {"absent", "present"}};

/* 0 or 1 for one of those, with *pair its row; else -1. */
static int side_of(m2_text word, size_t *pair) {
    for (*pair = 0; *pair < M2_COUNT(opposites); ++*pair) {
        for (int side = 0; side < 2; side++) {
            if (m2_same_name(word, opposites[*pair][side])) {
                return side;
            }
        }
    }
    return -1;
}

bool m2_spells(m2_text text, const char *word) {
    if (m2_same_name(text, word)) {
        return true;
    }
    if (m2_is_ascii(text)) {
        return false;
    }
    m2_arena scratch = {0};
    const char *decoded = m2_decode(&scratch, text);
    bool same = decoded && m2_same_name(m2_text_of(decoded), word);
    m2_arena_free(&scratch);
    return same;
}

/* The position among the codes of a cell whose value is `number`, NaN for a word; their count if it is none.
 */
static size_t find_code(const m2_codes *codes, m2_text text, double number) {
    size_t at = 0;
    while (at < codes->count && !(isnan(number) ? isnan(codes->number[at]) && m2_spells(text, codes->text[at])
                                                : number == codes->number[at])) {
        at++;
    }
    return at;
}

static bool is_missing_word(const m2_codes *codes, m2_text text) {
    return m2_is_missing(text) || find_code(codes, text, NAN) < codes->count;
}

bool m2_is_missing_word(const m2_reading_request *request, m2_text text) {
    return is_missing_word(&request->codes, text);
}

double m2_recode_number(const m2_track *variable, double number) {
    size_t at = find_code(&variable->mapped, m2_text_of(""), number);
    if (at < variable->mapped.count) {
        return variable->mapped_to[at];
    }
    return m2_is_code(&variable->codes, number) ? NAN : number;
}

bool m2_label_code(const m2_track *variable, m2_text text, double number, double *code) {
    for (size_t i = 0; i < variable->label_count; i++) {
        if (number == variable->label_numbers[i] || (isnan(number) && m2_spells(text, variable->labels[i])) ||
            m2_text_equal(text, m2_text_of(variable->labels[i]))) {
            *code = variable->numeric_labels ? variable->label_numbers[i] : (double)i;
            return true;
        }
    }
    return false;
}

size_t m2_labels_kept(const m2_track *variable) {
    size_t count = 0;
    while (count < variable->label_count &&
           (variable->numeric_labels ? variable->label_numbers[count] : (double)count) <= variable->cap) {
        count++;
    }
    return count;
}

void m2_note_word(m2_census *census, m2_text word, m2_arena *arena, size_t *position) {
    size_t at = 0;
    while (at < census->word_count && !m2_spells(word, census->word[at])) {
        at++;
    }
    *position = at;
    /* The same spelling wins in any row order. */
    bool better = at < census->word_count && strncmp(word.start, census->word[at], word.length) < 0 &&
                  m2_is_utf8(word) && m2_same_name(word, census->word[at]);
    const char *copy =
        better || (at == census->word_count && at < M2_COUNT(census->word)) ? m2_decode(arena, word) : NULL;
    if (copy) {
        census->word[at] = copy;
        census->word_count += !better;
    }
}

static bool is_asked_for(const m2_track *variable) {
    return variable->named || variable->type_reason;
}

static m2_status count_word(m2_reading *reading, m2_file *file, m2_track *variable, m2_text text,
                            size_t column, size_t *position, m2_error *error) {
    enum { WORDS_OF_TEXT = 3 }; /* a column with so many is left out unless it is asked for */
    m2_census *census = &variable->census;
    m2_arena *arena = &reading->pass.arena;
    if (census->word_cells++ == 0) {
        census->first_word = m2_example_in(file, column, text, arena);
    }
    file->found.legacy = file->found.legacy || (!m2_is_ascii(text) && !m2_is_utf8(text));
    *position = census->word_count;
    if (census->word_count < WORDS_OF_TEXT || is_asked_for(variable)) {
        m2_note_word(census, text, arena, position);
    }
    return m2_arena_status(arena, error);
}

static m2_status fail_not_number(const m2_file *file, const m2_track *variable, m2_text text, size_t column,
                                 m2_error *error) {
    const char *mark = file->marks.decimal == ',' ? " with a decimal comma" : "";
    m2_excerpt word = m2_show(text);
    return m2_fail(error,
                   "%s: '%s' is not a finite number%s; mend it or, if it means missing, add --na '%s', or "
                   "give it a number with --var '%s:map=%s=NUMBER'",
                   m2_place_in(file, column).text, word.text, mark, word.text, variable->name, word.text);
}

/* Where levels are words, a code that is not one of them stands for its label: the file's, or else the fit's.
 */
static const char *label_of_code(const m2_reading *reading, const m2_file *file, const m2_track *variable,
                                 m2_text text, double number, size_t column) {
    const m2_label_set *labels = file->csv.codebook ? m2_notes_of(file->csv.codebook, column).labels : NULL;
    const m2_variable *fitted =
        reading->like && variable->stored_labels ? &reading->like->variable[variable->rank] : NULL;
    const char *label = m2_label_of_cell(labels, text);
    for (size_t i = 0; !label && fitted && fitted->codes && i < fitted->label_count; i++) {
        label = fitted->codes[i] == number ? fitted->labels[i] : NULL;
    }
    double code = 0;
    return label && !variable->numeric_labels && !m2_label_code(variable, text, number, &code) ? label : NULL;
}

static m2_status read_level(m2_reading *reading, m2_file *file, m2_track *variable, m2_text text,
                            double number, size_t column, double *value, m2_error *error) {
    const char *label = label_of_code(reading, file, variable, text, number, column);
    if (label) {
        text = m2_text_of(label);
        number = NAN;
    }
    if (m2_label_code(variable, text, number, value) || is_missing_word(&variable->codes, text)) {
        return M2_OK;
    }
    if (variable->numeric_labels && (reading->like || number > variable->cap) && !isnan(number)) {
        *value = number;
        return M2_OK;
    }
    size_t position = 0;
    if (reading->like) {
        return count_word(reading, file, variable, text, column, &position, error);
    }
    return m2_fail(error,
                   "%s: '%s' is not a level of %s (%s); add it to levels=, or to --na if it means missing",
                   m2_place_in(file, column).text, m2_show(text).text, variable->name,
                   m2_show_list(variable->labels, variable->label_count, variable->label_count).text);
}

m2_status m2_read_value(m2_reading *reading, m2_file *file, m2_track *variable, m2_text text, size_t column,
                        double *value, m2_error *error) {
    *value = NAN;
    if (text.length == 0) {
        return M2_OK;
    }
    double number = 0;
    number = m2_parse_number(text, &file->marks, &number) ? number : NAN;
    size_t mapped = find_code(&variable->mapped, text, number);
    if (mapped < variable->mapped.count) {
        number = variable->mapped_to[mapped];
    } else if (m2_is_code(&variable->codes, number)) {
        return m2_witness_code(reading, file, variable, number) ? M2_OK : m2_no_memory(error);
    }
    if (variable->label_count > 0) {
        return read_level(reading, file, variable, text, number, column, value, error);
    }
    if (!isnan(number) || is_missing_word(&variable->codes, text)) {
        *value = number;
        return M2_OK;
    }
    if (m2_export_word(&file->header, column, text, value)) {
        return M2_OK;
    }
    size_t position = 0;
    bool numbers_only = reading->like || variable->aggregate >= M2_LOG_SUM ||
                        (variable->type_reason && !m2_is_discrete(variable->type));
    if (numbers_only) {
        int side = side_of(text, &position);
        *value = side;
        bool truth = side >= 0 && text.length > 1 && position < 2;
        return truth ? M2_OK : fail_not_number(file, variable, text, column, error);
    }
    m2_status status = count_word(reading, file, variable, text, column, &position, error);
    *value = position > 0;
    return status;
}

/* The cell's entry, else a free one; NULL if there is neither. */
static m2_meaning *find_meaning(m2_meaning *meanings, const m2_imprint *cell) {
    size_t hash =
        (cell->head + 3 * cell->tail + cell->length) * 0x9e3779b97f4a7c15U >> (64U - M2_MEANING_BITS);
    for (m2_meaning *entry = meanings + hash; entry < meanings + hash + M2_MEANINGS_TRIED; entry++) {
        if (entry->cell.length == 0 || m2_same_imprint(&entry->cell, cell)) {
            return entry;
        }
    }
    return NULL;
}

/* Marks and legacy bytes must be counted in each file. */
static bool means_the_same_anywhere(m2_text text) {
    m2_marks marks = {0};
    double number = 0;
    bool marked = memchr(text.start, '.', text.length) || memchr(text.start, ',', text.length);
    return text.length <= M2_IMPRINT_BYTES && m2_is_utf8(text) &&
           !(marked && (m2_is_digit(text.start[text.length - 1]) || m2_parse_number(text, &marks, &number)));
}

m2_status m2_read_field(m2_reading *reading, m2_file *file, m2_track *variable, size_t column, double *value,
                        m2_error *error) {
    m2_text text = m2_csv_field(&file->csv, column);
    if (text.length == 0 || (variable->label_count == 0 && m2_is_digit(text.start[0]))) {
        return m2_read_value(reading, file, variable, text, column, value, error);
    }
    if (!variable->meanings) {
        variable->meanings =
            M2_NEW(&reading->pass.arena, m2_meaning, (1U << M2_MEANING_BITS) + M2_MEANINGS_TRIED);
    }
    m2_imprint cell = m2_imprint_of(text);
    m2_meaning *known = variable->meanings && file->header.export.bounded != column
                            ? find_meaning(variable->meanings, &cell)
                            : NULL;
    if (known && known->cell.length > 0) {
        variable->census.word_cells += known->is_word;
        *value = known->value;
        return M2_OK;
    }
    size_t words = variable->census.word_cells;
    m2_status status = m2_read_value(reading, file, variable, text, column, value, error);
    if (status == M2_OK && known && means_the_same_anywhere(text)) {
        *known = (m2_meaning){cell, *value, variable->census.word_cells > words};
    }
    return status;
}

m2_status m2_read_mask(const m2_reading *reading, m2_file *file, m2_text text, size_t column, double *value,
                       m2_error *error) {
    size_t pair = 0;
    if (m2_parse_number(text, &file->marks, value)) {
        return M2_OK;
    }
    *value = m2_is_missing_word(&reading->request, text) ? NAN : (double)side_of(text, &pair);
    if (*value < 0) {
        return m2_fail(error, "%s: a mask holds numbers, yes and no, or true and false, not '%s'",
                       m2_place_in(file, column).text, m2_show(text).text);
    }
    return M2_OK;
}

size_t m2_order_words(const m2_census *census, const char *labels[2], bool *reversed) {
    size_t pair = 0;
    int side = side_of(m2_text_of(census->word[0]), &pair);
    if (census->word_count == 1) {
        *reversed = side == 1;
        labels[*reversed] = census->word[0];
        labels[!*reversed] = side < 0 ? NULL : opposites[pair][!side];
        return side < 0 ? 1 : 2;
    }
    int order = m2_word_order(census->word[0], census->word[1]);
    *reversed = (order ? order : m2_natural_order(census->word[0], census->word[1])) > 0;
    labels[*reversed] = census->word[0];
    labels[!*reversed] = census->word[1];
    return 2;
}

static m2_status refuse_words(const m2_track *variable, bool mixed, m2_error *error) {
    const m2_census *census = &variable->census;
    /* Words are coded 0 and 1, so a value beyond those was a number. */
    double number = census->least < 0 ? census->least : census->most;
    if (mixed && 2 * census->word_cells > census->cells && census->values > 0 && variable->plain_value &&
        (number < 0 || number > 1)) {
        return m2_fail(
            error,
            "%s is a word, as most values of %s are, but others are numbers, such as %.15g; if that means "
            "missing, give --var '%s:na=%.15g', and otherwise list all levels low to high with levels=",
            m2_tell_example(census->first_word).text, variable->name, number, variable->name, number);
    }
    if (mixed) {
        return m2_fail(error,
                       "%s is not a finite number, as other values of %s are; mend it, add it to --na if it "
                       "means missing, give it a number with --var '%s:map=%s=NUMBER', or choose other "
                       "variables with --var",
                       m2_tell_example(census->first_word).text, variable->name, variable->name,
                       census->first_word.text);
    }
    return m2_fail(error,
                   "%s is one of several words (%s) that have no order; give them low to high, as in "
                   "--var '%s:levels=a,b,c', and name any that mean missing with --na",
                   m2_tell_example(census->first_word).text,
                   m2_show_list(census->word, census->word_count, census->word_count).text, variable->name);
}

/* Gives the variable the levels= that its words imply, if the census holds them all. */
static bool adopt_scale(m2_reading *reading, m2_track *variable) {
    const m2_census *census = &variable->census;
    size_t count = census->word_count;
    const char **labels = M2_NEW(&reading->arena, const char *, count);
    double *numbers = M2_NEW(&reading->arena, double, count);
    if (!labels || !numbers || count == M2_COUNT(census->word) || variable->aggregate != M2_MEAN ||
        isfinite(variable->cap) || (variable->type_reason && variable->type == M2_BINARY) ||
        !m2_sort_words(census->word, count, labels)) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        labels[i] = m2_arena_format(&reading->arena, "%s", labels[i]);
        numbers[i] = NAN;
    }
    variable->labels = labels;
    variable->label_numbers = numbers;
    variable->label_count = count;
    return !reading->arena.failed;
}

m2_status m2_judge_words(m2_reading *reading, m2_error *error) {
    for (size_t j = 0; !reading->like && j < reading->variables.count; j++) {
        m2_track *variable = &reading->variables.item[j];
        const m2_census *census = &variable->census;
        if (census->word_cells == 0) {
            continue;
        }
        size_t pair = 0;
        size_t numbers = census->cells - census->word_cells;
        bool asked_for = is_asked_for(variable);
        bool lone_word = census->word_count == 1 && side_of(m2_text_of(census->word[0]), &pair) < 0;
        if (numbers == 0 && census->word_count <= 2 && (asked_for || !lone_word)) {
            if (isfinite(variable->cap)) {
                return m2_misuse(error, "--var %s: cap= needs levels= when the values are words",
                                 variable->name);
            }
        } else if (asked_for && numbers == 0 && adopt_scale(reading, variable)) {
            reading->again = true;
        } else if (asked_for || numbers >= census->word_cells) {
            return refuse_words(variable, numbers > 0, error);
        } else {
            variable->wanted = false;
            variable->is_text = true;
            reading->again = reading->again || !reading->axis.edges; /* its rows may have shaped the grid */
        }
    }
    return M2_OK;
}
