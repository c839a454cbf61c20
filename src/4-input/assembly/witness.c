#include "assembly/witness.h"

#include "base/grow.h"

static bool make_room(m2_reading *reading) {
    m2_evidence *evidence = &reading->pass.evidence;
    return M2_RESERVE(evidence->witness, evidence->witness_capacity, reading->variables.count);
}

/* A pass that has given up its cells will be followed by another. */
static bool counts(const m2_reading *reading) {
    return !reading->pass.masking && reading->pass.storing;
}

bool m2_witness_values(m2_reading *reading, const m2_file *file, const m2_item *items, size_t count) {
    if (!make_room(reading)) {
        return false;
    }
    m2_evidence *evidence = &reading->pass.evidence;
    m2_witness *witnesses = evidence->witness;
    for (size_t i = counts(reading) ? 0 : count; i < count; i++) {
        m2_note_value(evidence, file, &witnesses[items[i].column->variable], items[i].value);
    }
    return true;
}

bool m2_witness_timed_row(m2_reading *reading, const m2_file *file, size_t curve, m2_time time,
                          const m2_position *position, const m2_item *items, size_t count) {
    if (!counts(reading) || curve >= reading->pass.curves.count) {
        return true;
    }
    if (!m2_witness_values(reading, file, items, position->inside ? count : 0)) {
        return false;
    }
    size_t variable = items[0].column->variable;
    m2_note_time(&reading->pass.evidence, file, variable, time);
    if (position->inside) {
        m2_note_row(&reading->pass.evidence, file, variable, curve, position->time);
    }
    return true;
}

bool m2_witness_matrix_row(m2_reading *reading, const m2_file *file, size_t curve,
                           const m2_position *positions, const m2_item *items, size_t count) {
    if (!counts(reading) || !make_room(reading)) {
        return !counts(reading);
    }
    m2_evidence *evidence = &reading->pass.evidence;
    size_t variable = items[0].column->variable;
    m2_witness *witness = &evidence->witness[variable];
    for (size_t i = 0; i < count; i++) {
        m2_note_value(evidence, file, witness, items[i].value);
    }
    m2_note_row(evidence, file, variable, curve, positions[items[0].column - file->columns].time);
    return true;
}

bool m2_witness_curve(m2_reading *reading, const m2_file *file, size_t curve) {
    if (!make_room(reading)) {
        return false;
    }
    if (counts(reading) && curve < reading->pass.curves.count && file->column_count > 0) {
        m2_note_row(&reading->pass.evidence, file, file->columns[0].variable, curve, file->outline.grid[0]);
    }
    return true;
}
