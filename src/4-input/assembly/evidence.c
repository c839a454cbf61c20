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
    if (signs->lists.refuted) {
        witness->above = signs->extremes.low[M2_EXTREMES - 1].value;
        witness->below = signs->extremes.high[M2_EXTREMES - 1].value;
    }
}

static void note_number_time(m2_time_signs *signs, const m2_file *file, double number) {
    signs->least = signs->numbers && signs->least < number ? signs->least : number;
    signs->most = signs->numbers && signs->most > number ? signs->most : number;
    signs->numbers = true;
    m2_text text = m2_csv_field(&file->csv, file->time);
    if (text.length > 2) {
        signs->fractional = signs->fractional || number != floor(number);
        if (!signs->hhmm.misfit) {
            m2_note_hhmm(&signs->hhmm, text, number);
        }
    }
}

void m2_note_time(m2_evidence *evidence, const m2_file *file, size_t variable, m2_time time) {
    m2_time_signs *signs = &evidence->witness[variable].signs.times;
    if (signs->rows++ == 0) {
        signs->first = (m2_extreme){time.time, 1, spot_in(evidence, file)};
    }
    if (time.kind != M2_NUMBER_TIME) {
        signs->by_hour[time.time > 0 && time.time < 24 ? (int)time.time : 0]++;
    }
    if (time.kind == M2_NUMBER_TIME && file->unit == M2_UNIT_OPEN) {
        note_number_time(signs, file, time.time);
    } else if (file->unit == M2_MINUTES && !signs->hhmm.misfit) {
        note_number_time(signs, file, round(time.time * M2_TICKS_AN_HOUR) / 60e3);
    }
}

static void start_run(m2_evidence *evidence, m2_witness *witness, m2_time_run run) {
    if (evidence->run_count * sizeof run >= evidence->budget || evidence->run_count == UINT32_MAX ||
        !M2_RESERVE(evidence->run, evidence->run_capacity, evidence->run_count + 1) ||
        !M2_RESERVE(witness->open_run, witness->open_capacity, (size_t)run.curve + 1)) {
        free(evidence->run);
        evidence->run = NULL;
        evidence->run_count = evidence->run_capacity = 0;
        evidence->runs_given_up = true;
        return;
    }
    evidence->run[evidence->run_count++] = run;
    witness->open_run[run.curve] = (uint32_t)evidence->run_count;
}

void m2_note_row(m2_evidence *evidence, const m2_file *file, size_t variable, size_t curve, double time) {
    if (evidence->runs_given_up || file->dayless) {
        return;
    }
    m2_witness *witness = &evidence->witness[variable];
    uint32_t index = (uint32_t)(file - evidence->files);
    if (evidence->clock && fabs(time) < 1e6) {
        time = (double)(int64_t)(time * M2_TICKS_AN_HOUR + 0.5);
    }
    if (curve < witness->open_capacity && witness->open_run[curve]) {
        m2_time_run *run = &evidence->run[witness->open_run[curve] - 1];
        run->step = run->count == 1 ? time - run->first : run->step;
        if (run->file == index && m2_time_in_run(run, run->count) == time && run->count < UINT32_MAX) {
            run->count++;
            return;
        }
    }
    start_run(evidence, witness, (m2_time_run){time + 0.0, 0, 1, (uint32_t)curve, (uint32_t)variable, index});
}

static void finish_extreme(const m2_evidence *evidence, const m2_witness *witness, m2_extreme *extreme) {
    double index = extreme->value + M2_SMALL_OFFSET;
    if (witness && index >= 0 && index < M2_SMALL_VALUES && extreme->value == floor(extreme->value)) {
        extreme->count = witness->small[(size_t)index];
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
    signs.values = witness->values;
    for (size_t i = 0; i < signs.extremes.count; i++) {
        finish_extreme(evidence, witness, &signs.extremes.low[i]);
        finish_extreme(evidence, witness, &signs.extremes.high[i]);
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
    if (from->numbers) {
        into->least = into->numbers ? fmin(into->least, from->least) : from->least;
        into->most = into->numbers ? fmax(into->most, from->most) : from->most;
    }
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
    into->values += from->values;
    m2_extremes_merge(&into->extremes, &from->extremes);
    m2_time_signs_merge(&into->times, &from->times);
    into->lists.refuted |=
        from->lists.refuted || (into->extremes.count == M2_EXTREMES &&
                                into->extremes.high[M2_EXTREMES - 1].value > MOST_CHOICES + 1);
    into->lists.descending |= from->lists.descending;
    into->lists.firsts |= from->lists.firsts;
    into->lists.seconds |= from->lists.seconds;
    merge_first(&into->lists.lists, from->lists.lists);
}
