#include "sharing/labels.h"

#include "assembly/wire.h"
#include "rows/limits.h"

#include <math.h>

/* One file's label for a code of a variable or, with a code of minus infinity, for the variable itself. */
typedef struct {
    size_t track;
    double code;
    const char *text;
} entry;

/* A variable's labels, by code. */
typedef struct {
    size_t count;
    double *code;
    const char **text;
    size_t *uses; /* of each in the study, and last of codes that have none */
    bool disputed;
} scale;

static void put_entry(m2_wire *wire, size_t track, double code, const char *text) {
    if (text && !isnan(code)) {
        M2_PUT(wire, track);
        M2_PUT(wire, code);
        m2_put_string(wire, text);
    }
}

/* A file's codebook is on the ranks that opened it. */
static void put_codebook(const m2_file *file, m2_wire *wire) {
    for (size_t k = 0; file->csv.codebook && !file->header.export.own_times && k < file->column_count; k++) {
        size_t track = file->columns[k].variable;
        m2_column_notes notes = m2_notes_of(file->csv.codebook, file->columns[k].column);
        put_entry(wire, track, -INFINITY, file->layout == M2_WIDE ? notes.title : NULL);
        for (size_t i = 0; notes.labels && !notes.as_words && i < notes.labels->count; i++) {
            put_entry(wire, track, notes.labels->item[i].code, notes.labels->item[i].text);
        }
    }
}

static int by_variable_and_code(const void *first, const void *second) {
    const entry *a = first;
    const entry *b = second;
    if (a->track != b->track) {
        return a->track < b->track ? -1 : 1;
    }
    return a->code != b->code ? (a->code < b->code ? -1 : 1) : strcmp(a->text, b->text);
}

/* Only counts them if `entries` is NULL. */
static size_t take_entries(m2_delivery delivery, entry *entries) {
    size_t count = 0;
    for (entry ignored; delivery.at < delivery.end; count++) {
        entry *next = entries ? &entries[count] : &ignored;
        M2_TAKE(&delivery, next->track);
        M2_TAKE(&delivery, next->code);
        next->text = m2_take_string(&delivery);
    }
    return count;
}

static void add_to_scale(const m2_reading *reading, const char *name, entry next, scale *s) {
    if (s->count == 0 || s->code[s->count - 1] != next.code) {
        s->code[s->count] = next.code;
        s->text[s->count++] = next.text;
    } else if (!s->disputed && !m2_same_name(m2_text_of(next.text), s->text[s->count - 1])) {
        s->disputed = true;
        m2_warn(
            reading->log,
            "%s: the code %g is '%s' in one file and '%s' in another, and the codes were pooled as they are; "
            "if the files code it differently, give its labels low to high, as in --var '%s:levels=a,b,c'",
            name, next.code, m2_show(m2_text_of(s->text[s->count - 1])).text,
            m2_show(m2_text_of(next.text)).text, name);
    }
}

/* `count` if it has no label. */
static size_t place_of(const scale *s, double value) {
    size_t low = 0;
    for (size_t high = s->count; low < high;) {
        size_t middle = (low + high) / 2;
        if (s->code[middle] < value) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low < s->count && s->code[low] == value ? low : s->count;
}

static double *value_at(const m2_study *study, size_t j, size_t k) {
    return &study->values[(k / study->times * study->variables + j) * study->times + k % study->times];
}

static bool says_no_answer(const char *label) {
    static const char *const phrases[] = {"refus",     "t know",       "not applicable", "missing",
                                          "no answer", "not answered", "prefer not",     "skipped"};
    bool found = m2_is_missing(m2_text_of(label));
    for (size_t i = 0; !found && i < M2_COUNT(phrases); i++) {
        found = strcasestr(label, phrases[i]);
    }
    return found;
}

static void warn_of_non_answers(const m2_reading *reading, const char *name, const scale *s) {
    for (size_t i = 0; i < s->count; i++) {
        if (s->uses[i] > 0 && says_no_answer(s->text[i])) {
            m2_warn(reading->log,
                    "%s: the code %g is labelled '%s' but not declared missing, and counts as a value in %zu "
                    "cell%s; "
                    "if it means missing, give --var '%s:na=%g'",
                    name, s->code[i], m2_show(m2_text_of(s->text[i])).text, s->uses[i], m2_plural(s->uses[i]),
                    name, s->code[i]);
            return;
        }
    }
}

/* Labels beyond the codes in use, such as those of missing codes, are no levels. */
static void name_levels(const scale *s, m2_input *input, size_t j) {
    m2_study *study = &input->study;
    m2_variable *variable = &study->variable[j];
    m2_range used = {0, s->count};
    while (used.begin < used.end && s->uses[used.begin] == 0) {
        used.begin++;
    }
    while (used.end > used.begin && s->uses[used.end - 1] == 0) {
        used.end--;
    }
    size_t count = m2_length(used);
    const char **labels = M2_NEW(&input->arena, const char *, count);
    double *codes = M2_NEW(&input->arena, double, count);
    bool fitting = labels && codes && count > 0 && count <= (variable->type == M2_BINARY ? 2 : M2_MAX_LEVELS);
    for (size_t i = 0; fitting && i < count; i++) {
        fitting = m2_find_name(labels, i, s->text[used.begin + i]) == i &&
                  (labels[i] = m2_arena_format(&input->arena, "%s", s->text[used.begin + i]));
        codes[i] = s->code[used.begin + i];
    }
    if (!fitting) {
        return;
    }
    variable->label_count = count;
    variable->labels = labels;
    variable->codes = codes;
    for (size_t k = 0; k < m2_length(study->held) * study->times; k++) {
        double *value = value_at(study, j, k);
        *value = isnan(*value) ? NAN : (double)(place_of(s, *value) - used.begin);
    }
}

/* Collective. */
static void apply_scale(const m2_reading *reading, const m2_track *track, const scale *s, m2_input *input,
                        size_t j) {
    const m2_study *study = &input->study;
    memset(s->uses, 0, (s->count + 1) * sizeof *s->uses);
    for (size_t k = 0; k < m2_length(study->held) * study->times; k++) {
        double value = *value_at(study, j, k);
        s->uses[place_of(s, value)] += isnan(value) ? 0 : 1;
    }
    m2_sum_counts(reading->team, s->uses, s->count + 1);
    warn_of_non_answers(reading, track->name, s);
    if (!s->disputed && s->uses[s->count] == 0 && m2_is_discrete(study->variable[j].type) &&
        isinf(track->cap)) {
        name_levels(s, input, j);
    }
}

/* Collective. `next` is the first of the variable's entries. */
static void label_variable(const m2_reading *reading, const entry *next, const entry *end, scale s,
                           m2_input *input, size_t j) {
    size_t index = next->track;
    const m2_track *track = &reading->variables.item[index];
    m2_variable *variable = &input->study.variable[j];
    bool as_coded = track->aggregate == M2_MEAN && track->label_count == 0 && track->mapped.count == 0 &&
                    variable->label_count == 0;
    for (; next < end && next->track == index; next++) {
        if (isinf(next->code) && !variable->label) {
            variable->label = m2_arena_format(&input->arena, "%s", next->text);
        } else if (!isinf(next->code) && as_coded) {
            add_to_scale(reading, track->name, *next, &s);
        }
    }
    if (s.count > 0) {
        apply_scale(reading, track, &s, input, j);
    }
}

m2_status m2_apply_labels(const m2_reading *reading, m2_input *input, const m2_provenance *provenance,
                          m2_error *error) {
    m2_wire wire = {0};
    for (size_t i = 0; !reading->like && i < reading->file_count; i++) {
        put_codebook(&reading->file[i], &wire);
    }
    m2_arena arena = {0};
    m2_parcels parcels;
    m2_status status = m2_wire_publish(reading->team, &wire, &parcels, &arena, error);
    m2_delivery all = status == M2_OK ? m2_delivery_of_all(parcels, reading->team) : (m2_delivery){0};
    size_t count = take_entries(all, NULL);
    entry *entries = M2_NEW(&arena, entry, count);
    scale room = {.code = M2_NEW(&arena, double, count),
                  .text = M2_NEW(&arena, const char *, count),
                  .uses = M2_NEW(&arena, size_t, count + 1)};
    status = m2_agree(reading->team, status == M2_OK ? m2_arena_status(&arena, error) : status, error);
    if (status == M2_OK && !arena.failed) {
        qsort(entries, take_entries(all, entries), sizeof *entries, by_variable_and_code);
    }
    for (size_t j = 0; status == M2_OK && !arena.failed && j < input->study.variables; j++) {
        size_t first = 0;
        while (first < count && entries[first].track != provenance->track[j]) {
            first++;
        }
        if (first < count) {
            label_variable(reading, entries + first, entries + count, room, input, j);
        }
    }
    m2_arena_free(&arena);
    return status == M2_OK ? m2_arena_status(&input->arena, error) : status;
}
