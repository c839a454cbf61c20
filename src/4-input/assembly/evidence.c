#include "assembly/evidence.h"

#include "base/grow.h"

#include <stdlib.h>

enum { MOST_CHOICES = 20 };

void m2_evidence_free(m2_evidence *evidence) {
    for (size_t j = 0; j < evidence->witness_capacity; j++) {
        free(evidence->witness[j].open_run);
    }
    free(evidence->witness);
    free(evidence->run);
    *evidence = (m2_evidence){0};
}

static m2_spot spot_in(const m2_evidence *evidence, const m2_file *file) {
    return (m2_spot){(size_t)(file - evidence->files),
                     m2_holds_study(file) ? file->hdf5_row + 1 : file->csv.line};
}

/* 2,4 was read as 2.4, and 2,11 as 2.11. Whole numbers that are no choice, such as codes, tell nothing. */
static void note_list(m2_list_signs *signs, m2_extreme seen) {
    double first = floor(seen.value);
    bool choice = first >= 0 && first <= MOST_CHOICES;
    signs->firsts |= choice ? 1U << (unsigned)first : 0;
    if (first == seen.value) {
        return;
    }
    double hundredths = round(100 * (seen.value - first));
    double second = fmod(hundredths, 10) == 0 ? hundredths / 10 : hundredths;
    if (!choice || fabs(100 * (seen.value - first) - hundredths) > 1e-9 || hundredths < 10 ||
        second > MOST_CHOICES || second == first) {
        signs->refuted = true;
        return;
    }
    signs->seconds |= 1U << (unsigned)second;
    signs->descending |= second < first;
    seen.count += signs->lists.count;
    signs->lists =
        signs->lists.count ? (m2_extreme){signs->lists.value, seen.count, signs->lists.first} : seen;
}

static bool is_small(double value) {
    return value >= -M2_SMALL_OFFSET && value < M2_SMALL_VALUES - M2_SMALL_OFFSET && value == floor(value);
}

void m2_note_rare_value(const m2_evidence *evidence, const m2_file *file, m2_witness *witness, double value) {
    m2_extreme seen = {value + 0.0, 1, spot_in(evidence, file)};
    m2_signs *signs = &witness->signs;
    m2_extremes_add(&signs->extremes, seen);
    if (!signs->lists.refuted) {
        note_list(&signs->lists, seen);
    }
    if (signs->extremes.count < M2_EXTREMES) {
        return;
    }
    /* A long list of choices has at most a few whole numbers past it, so more of them end the watch. */
    signs->lists.refuted |= signs->extremes.high[M2_EXTREMES - 1].value > MOST_CHOICES + 1;
    /* While the table takes every value, as of a slider, counting them all is quicker than guessing which. */
    if (signs->lists.refuted && !is_small(value)) {
        witness->above = signs->extremes.low[M2_EXTREMES - 1].value;
        witness->below = signs->extremes.high[M2_EXTREMES - 1].value;
    }
}

void m2_note_struck(const m2_evidence *evidence, const m2_file *file, m2_witness *witness, size_t code) {
    m2_extreme *struck = &witness->signs.struck[code];
    struck->first = struck->count++ ? struck->first : spot_in(evidence, file);
}

void m2_note_rare_time(const m2_evidence *evidence, const m2_file *file, m2_time_signs *signs, m2_time time) {
    if (signs->rows == 1) {
        signs->first = (m2_extreme){time.time, 1, spot_in(evidence, file)};
    }
    bool minutes = file->unit == M2_MINUTES;
    if (!minutes && (time.kind != M2_NUMBER_TIME || file->unit != M2_UNIT_OPEN)) {
        return;
    }
    double number = minutes ? round(time.time * M2_TICKS_AN_HOUR) / 60e3 : time.time;
    m2_text text = m2_csv_field(&file->csv, file->time);
    signs->numbers = true;
    signs->no_serial |= minutes || !m2_could_be_serial(number);
    if (text.length > 2) {
        signs->fractional |= number != floor(number);
        m2_note_hhmm(&signs->hhmm, text, number);
    }
}

static void give_up_runs(m2_evidence *evidence) {
    free(evidence->run);
    evidence->run = NULL;
    evidence->run_count = evidence->run_capacity = 0;
    evidence->runs_given_up = true;
    for (size_t j = 0; j < evidence->witness_capacity; j++) {
        evidence->witness[j].next.file = NULL;
    }
}

/* Whether the row lengthens the run; the second row of a run sets its step. */
static bool joins(m2_time_run *run, uint32_t file, double time) {
    run->step = run->count == 1 ? time - run->first : run->step;
    return run->file == file && m2_time_in_run(run, run->count) == time;
}

void m2_note_unexpected_row(m2_evidence *evidence, const m2_file *file, m2_witness *witness, size_t curve,
                            double time) {
    if (evidence->runs_given_up || file->dayless) {
        return;
    }
    uint32_t index = (uint32_t)(file - evidence->files);
    if (evidence->clock && fabs(time) < 1e6) {
        time = (double)(int64_t)(time * M2_TICKS_AN_HOUR + 0.5);
    }
    size_t open = curve < witness->open_capacity ? witness->open_run[curve] : 0;
    if (open > 0 && joins(&evidence->run[open - 1], index, time)) {
        m2_time_run *run = &evidence->run[open - 1];
        witness->next = (m2_expected_row){file, curve, open - 1, m2_time_in_run(run, ++run->count)};
        return;
    }
    if (evidence->run_count * sizeof(m2_time_run) >= evidence->budget || evidence->run_count == UINT32_MAX ||
        !M2_RESERVE(evidence->run, evidence->run_capacity, evidence->run_count + 1) ||
        !M2_RESERVE(witness->open_run, witness->open_capacity, curve + 1)) {
        give_up_runs(evidence);
        return;
    }
    uint32_t variable = (uint32_t)(witness - evidence->witness);
    evidence->run[evidence->run_count++] = (m2_time_run){time + 0.0, 0, 1, (uint32_t)curve, variable, index};
    witness->open_run[curve] = (uint32_t)evidence->run_count;
    witness->next.file = NULL;
}

static void finish_extreme(const m2_evidence *evidence, const m2_witness *witness, m2_extreme *extreme) {
    if (witness && is_small(extreme->value)) {
        extreme->count = witness->small[(size_t)(extreme->value + M2_SMALL_OFFSET)];
    }
    if (extreme->first.line > 0) {
        extreme->first.line += evidence->files[extreme->first.file].lines_before;
    }
}

m2_signs m2_signs_of(const m2_evidence *evidence, size_t variable) {
    if (variable >= evidence->witness_capacity) {
        return (m2_signs){0};
    }
    const m2_witness *witness = &evidence->witness[variable];
    m2_signs signs = witness->signs;
    for (size_t i = 0; i < signs.extremes.count; i++) {
        finish_extreme(evidence, witness, &signs.extremes.low[i]);
        finish_extreme(evidence, witness, &signs.extremes.high[i]);
    }
    for (size_t code = 0; code < M2_CODES_WATCHED; code++) {
        finish_extreme(evidence, NULL, &signs.struck[code]);
    }
    finish_extreme(evidence, NULL, &signs.lists.lists);
    finish_extreme(evidence, NULL, &signs.times.first);
    return signs;
}

/* Keeps the earlier one's value and place, and adds the counts. */
static void merge_first(m2_extreme *into, m2_extreme from) {
    m2_spot first = m2_earlier_spot(into->first, from.first);
    bool kept = first.file == into->first.file && first.line == into->first.line;
    *into = (m2_extreme){kept ? into->value : from.value, into->count + from.count, first};
}

void m2_time_signs_merge(m2_time_signs *into, const m2_time_signs *from) {
    into->rows += from->rows;
    for (size_t hour = 0; hour < M2_COUNT(into->by_hour); hour++) {
        into->by_hour[hour] += from->by_hour[hour];
    }
    merge_first(&into->first, from->first);
    into->no_serial |= from->no_serial;
    into->numbers |= from->numbers;
    into->fractional |= from->fractional;
    into->hhmm.minutes |= from->hhmm.minutes;
    into->hhmm.hours |= from->hhmm.hours;
    into->hhmm.misfit |= from->hhmm.misfit;
    into->hhmm.padded |= from->hhmm.padded;
    into->hhmm.dotted |= from->hhmm.dotted;
    into->hhmm.undotted |= from->hhmm.undotted;
}

void m2_signs_merge(m2_signs *into, const m2_signs *from) {
    m2_extremes_merge(&into->extremes, &from->extremes);
    for (size_t code = 0; code < M2_CODES_WATCHED; code++) {
        merge_first(&into->struck[code], from->struck[code]);
    }
    m2_time_signs_merge(&into->times, &from->times);
    into->lists.refuted |=
        from->lists.refuted || (into->extremes.count == M2_EXTREMES &&
                                into->extremes.high[M2_EXTREMES - 1].value > MOST_CHOICES + 1);
    into->lists.descending |= from->lists.descending;
    into->lists.firsts |= from->lists.firsts;
    into->lists.seconds |= from->lists.seconds;
    merge_first(&into->lists.lists, from->lists.lists);
}
