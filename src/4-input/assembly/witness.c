#include "assembly/witness.h"

#include "base/grow.h"

static inline bool make_room(m2_reading *reading) {
    m2_evidence *evidence = &reading->pass.evidence;
    return M2_RESERVE(evidence->witness, evidence->witness_capacity, reading->variables.count);
}

/* A pass that has given up its cells will be followed by another. */
static bool counts(const m2_reading *reading) {
    return !reading->pass.masking && reading->pass.storing;
}

static inline void note_values(m2_evidence *evidence, const m2_file *file, const m2_item *items,
                               size_t count) {
    m2_witness *witnesses = evidence->witness;
    for (const m2_item *item = items; item < items + count; item++) {
        m2_note_value(evidence, file, &witnesses[item->column->variable], item->value);
    }
}

bool m2_witness_values(m2_reading *reading, const m2_file *file, const m2_item *items, size_t count) {
    if (!make_room(reading)) {
        return false;
    }
    note_values(&reading->pass.evidence, file, items, counts(reading) ? count : 0);
    return true;
}

bool m2_witness_timed_row(m2_reading *reading, const m2_file *file, size_t curve, m2_time time,
                          const m2_position *position, const m2_item *items, size_t count) {
    if (!counts(reading) || curve >= reading->pass.curves.count) {
        return true;
    }
    if (!make_room(reading)) {
        return false;
    }
    m2_evidence *evidence = &reading->pass.evidence;
    m2_witness *first = &evidence->witness[items[0].column->variable];
    m2_note_time(evidence, file, first, time);
    if (position->inside) {
        note_values(evidence, file, items, count);
        m2_note_row(evidence, file, first, curve, position->time);
    }
    return true;
}

bool m2_witness_matrix_row(m2_reading *reading, const m2_file *file, size_t curve,
                           const m2_position *positions, const m2_item *items, size_t count) {
    if (!counts(reading) || !make_room(reading)) {
        return !counts(reading);
    }
    m2_evidence *evidence = &reading->pass.evidence;
    m2_witness *witness = &evidence->witness[items[0].column->variable];
    for (size_t i = 0; i < count; i++) {
        m2_note_value(evidence, file, witness, items[i].value);
    }
    m2_note_row(evidence, file, witness, curve, positions[items[0].column - file->columns].time);
    return true;
}

bool m2_witness_code(m2_reading *reading, const m2_file *file, const m2_track *variable, double number) {
    if (!make_room(reading)) {
        return false;
    }
    const m2_codes *codes = &reading->request.codes;
    m2_evidence *evidence = &reading->pass.evidence;
    for (size_t code = 0; counts(reading) && code < m2_min(codes->count, M2_CODES_WATCHED); code++) {
        if (codes->number[code] == number) {
            m2_note_struck(evidence, file, &evidence->witness[variable - reading->variables.item], code);
            break;
        }
    }
    return true;
}

bool m2_witness_curve(m2_reading *reading, const m2_file *file, size_t curve) {
    if (!make_room(reading)) {
        return false;
    }
    if (counts(reading) && curve < reading->pass.curves.count && file->column_count > 0) {
        m2_note_row(&reading->pass.evidence, file, &reading->pass.evidence.witness[file->columns[0].variable],
                    curve, file->outline.grid[0]);
    }
    return true;
}
