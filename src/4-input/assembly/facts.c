#include "assembly/facts.h"

#include "assembly/curves.h"
#include "assembly/values.h"

m2_fact m2_fact_of_number(double number, m2_arena *arena) {
    return (m2_fact){.text = m2_arena_format(arena, "%.15g", number + 0.0), .number = number};
}

m2_fact m2_fact_of(const m2_reading_request *request, m2_text cell, const char *label, m2_marks *marks,
                   m2_arena *arena) {
    double number = NAN;
    bool numeric = m2_parse_number(cell, marks, &number);
    if ((numeric ? m2_is_code(&request->codes, number) : m2_is_missing_word(request, cell)) ||
        (label && m2_is_missing_word(request, m2_text_of(label)))) {
        return (m2_fact){0};
    }
    if (numeric && !label) {
        return m2_fact_of_number(number, arena);
    }
    return (m2_fact){.text = m2_decode(arena, label ? m2_text_of(label) : cell),
                     .number = numeric ? number : NAN,
                     .is_word = true};
}

static void join_text(m2_fact *known, m2_fact fact, m2_arena *arena) {
    int order = known->text ? m2_natural_order(fact.text, known->text) : -1;
    if (order < 0) {
        *known = (m2_fact){m2_arena_format(arena, "%s", fact.text), known->rival ? known->rival : known->text,
                           fact.number, fact.is_word};
    } else if (order > 0 && (!known->rival || m2_natural_order(fact.text, known->rival) > 0)) {
        known->rival = m2_arena_format(arena, "%s", fact.text);
    }
}

void m2_join_fact(m2_fact *known, m2_fact fact, m2_arena *arena) {
    if (fact.text) {
        join_text(known, fact, arena);
    }
    if (fact.rival) {
        join_text(known, (m2_fact){.text = fact.rival}, arena);
    }
}

bool m2_note_fact(m2_reading *reading, size_t curve, size_t covariate, bool wrapped, m2_fact fact) {
    m2_arena *arena = &reading->pass.arena;
    m2_fact **facts = &reading->pass.curves.curve[curve].facts;
    if (fact.text && !*facts) {
        *facts = M2_NEW(arena, m2_fact, 2 * reading->covariates.count);
    }
    if (fact.text && *facts) {
        m2_join_fact(*facts + 2 * covariate + wrapped, fact, arena);
    }
    return !arena->failed;
}

static m2_fact fact_in_row(const m2_reading *reading, m2_file *file, size_t column, m2_arena *arena) {
    if (!m2_holds_study(file)) {
        m2_text cell = m2_csv_field(&file->csv, column);
        file->found.legacy = file->found.legacy || !m2_is_utf8(cell);
        m2_column_notes notes = m2_notes_of(file->csv.codebook, column);
        return m2_fact_of(&reading->request, cell,
                          notes.all_labelled ? m2_label_of_cell(notes.labels, cell) : NULL, &file->marks,
                          arena);
    }
    const m2_covariates *stored = &file->outline.covariates;
    double value = stored->values[file->hdf5_row * stored->count + column];
    return stored->item[column].level_count ? (m2_fact){.text = stored->item[column].levels[(size_t)value],
                                                        .number = value,
                                                        .is_word = true}
                                            : m2_fact_of_number(value, arena);
}

bool m2_note_facts_in_row(m2_reading *reading, m2_file *file, size_t curve, bool wrapped) {
    if (reading->pass.masking || curve >= reading->pass.curves.count) {
        return true;
    }
    m2_arena *scratch = &reading->pass.curves.scratch;
    bool room = true;
    for (size_t q = 0; room && q < reading->covariates.count; q++) {
        if (file->covariate[q] != M2_ABSENT) {
            room = m2_note_fact(reading, curve, q, wrapped,
                                fact_in_row(reading, file, file->covariate[q], scratch));
        }
    }
    room = room && !scratch->failed;
    m2_tidy_scratch(&reading->pass.curves);
    return room;
}

m2_fact m2_fact_about(const m2_curve *curve, size_t covariate) {
    const m2_fact *facts = curve->facts ? curve->facts + 2 * covariate : NULL;
    return facts ? facts[!facts[0].text] : (m2_fact){0};
}

void m2_put_fact(m2_wire *wire, m2_fact fact) {
    m2_put_string(wire, fact.text);
    m2_put_string(wire, fact.rival);
    M2_PUT(wire, fact.number);
    M2_PUT(wire, fact.is_word);
}

m2_fact m2_take_fact(m2_delivery *from) {
    m2_fact fact = {.text = m2_take_string(from)};
    fact.rival = m2_take_string(from);
    M2_TAKE(from, fact.number);
    M2_TAKE(from, fact.is_word);
    return fact;
}

void m2_put_facts(m2_wire *wire, const m2_reading *reading, const m2_curve *curve) {
    for (size_t i = 0; i < 2 * reading->covariates.count; i++) {
        m2_put_fact(wire, curve->facts ? curve->facts[i] : (m2_fact){0});
    }
}

bool m2_take_facts(m2_delivery *from, m2_reading *reading, size_t curve) {
    bool room = true;
    for (size_t i = 0; i < 2 * reading->covariates.count; i++) {
        room = m2_note_fact(reading, curve, i / 2, i % 2, m2_take_fact(from)) && room;
    }
    return room;
}
