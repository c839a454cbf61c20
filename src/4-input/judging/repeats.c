#include "judging/repeats.h"

#include "assembly/wire.h"
#include "base/hash.h"

#include <stdlib.h>

typedef struct {
    const char *cohort, *subject, *day;
} curve_name;

/* Runs by curve. */
typedef struct {
    size_t curves, runs;
    curve_name *name;
    const m2_time_run *run;
    size_t *start;   /* of each curve's in `order`, and then the end */
    uint32_t *order; /* of the runs */
} ledger;

typedef struct {
    double time;
    uint32_t variable, rows, files[2]; /* the lowest file and the highest */
} slot;

typedef struct {
    const m2_inquiry *inquiry;
    size_t *variable_of; /* the study's variable for each of a run's, or M2_ABSENT */
    double *latest;      /* for each of the study's variables */
    slot *table;
    size_t capacity;
    m2_repeats found;
} search;

static void sort_by_curve(ledger *book, m2_arena *arena) {
    book->start = M2_NEW(arena, size_t, book->curves + 2);
    book->order = M2_NEW(arena, uint32_t, book->runs);
    if (arena->failed) {
        return;
    }
    for (size_t i = 0; i < book->runs; i++) {
        book->start[book->run[i].curve + 2]++;
    }
    for (size_t c = 0; c < book->curves; c++) {
        book->start[c + 2] += book->start[c + 1];
    }
    for (size_t i = 0; i < book->runs; i++) {
        book->order[book->start[book->run[i].curve + 1]++] = (uint32_t)i;
    }
}

static ledger own_ledger(const m2_reading_pass *pass, m2_arena *arena) {
    const m2_curve_set *set = &pass->curves;
    ledger book = {
        set->count, pass->evidence.run_count, M2_NEW(arena, curve_name, set->count), pass->evidence.run, NULL,
        NULL};
    for (size_t c = 0; book.name && c < set->count; c++) {
        const m2_subject *subject = &set->subject[set->curve[c].subject];
        book.name[c] = (curve_name){set->cohort[subject->cohort].name, subject->name, set->curve[c].day_key};
    }
    sort_by_curve(&book, arena);
    return book;
}

static uint64_t hash_of(curve_name name) {
    return m2_hash_text(m2_hash_text(m2_hash_text(0, name.cohort), name.subject), name.day);
}

static void put_curve(const search *s, const ledger *book, size_t c, m2_wire *wire) {
    m2_put_string(wire, book->name[c].cohort);
    m2_put_string(wire, book->name[c].subject);
    m2_put_string(wire, book->name[c].day);
    m2_put_size(wire, book->start[c + 1] - book->start[c]);
    for (size_t k = book->start[c]; k < book->start[c + 1]; k++) {
        m2_time_run run = book->run[book->order[k]];
        run.variable = (uint32_t)m2_min(s->variable_of[run.variable], s->inquiry->study->variables);
        M2_PUT(wire, run);
    }
}

/* Each curve's runs go to the rank that its name hashes to. */
static m2_status send_curves(const search *s, const ledger *book, m2_parcels *received, m2_arena *arena,
                             m2_error *error) {
    const m2_team *team = s->inquiry->team;
    size_t *start = M2_NEW(arena, size_t, team->size + 1);
    size_t *head = M2_NEW(arena, size_t, team->size); /* chains of curves, counted from 1 */
    size_t *next = M2_NEW(arena, size_t, book->curves);
    if (m2_agree(team, m2_arena_status(arena, error), error) != M2_OK) {
        return M2_FAILED;
    }
    for (size_t c = 0; c < book->curves; c++) {
        if (book->start[c + 1] > book->start[c]) {
            size_t *chain = &head[hash_of(book->name[c]) % team->size];
            next[c] = *chain;
            *chain = c + 1;
        }
    }
    m2_wire wire = {0};
    for (size_t rank = 0; rank < team->size; rank++) {
        start[rank] = wire.count;
        for (size_t c = head[rank]; c > 0; c = next[c - 1]) {
            put_curve(s, book, c - 1, &wire);
        }
    }
    return m2_wire_exchange(team, &wire, start, received, arena, error);
}

static ledger received_ledger(m2_delivery delivery, m2_arena *arena) {
    size_t most = (size_t)(delivery.end - delivery.at) / sizeof(m2_time_run);
    m2_time_run *runs = M2_NEW(arena, m2_time_run, most);
    ledger book = {.name = M2_NEW(arena, curve_name, most), .run = runs};
    m2_dictionary known = {0};
    while (!arena->failed && delivery.at < delivery.end) {
        const char *key = delivery.at;
        curve_name name;
        name.cohort = m2_take_string(&delivery);
        name.subject = m2_take_string(&delivery);
        name.day = m2_take_string(&delivery);
        size_t *curve = m2_dictionary_at(&known, m2_text_between(key, delivery.at));
        if (!curve) {
            arena->failed = true;
            break;
        }
        *curve = *curve == M2_ABSENT ? book.curves++ : *curve;
        book.name[*curve] = name;
        for (size_t count = m2_take_size(&delivery); count > 0; count--) {
            M2_TAKE(&delivery, runs[book.runs]);
            runs[book.runs++].curve = (uint32_t)*curve;
        }
    }
    m2_dictionary_free(&known);
    sort_by_curve(&book, arena);
    return book;
}

/* Counts the curve's rows. True if each variable's times only rise, so that none can repeat. */
static bool is_in_order(search *s, const ledger *book, size_t c, size_t *rows) {
    bool ordered = true;
    for (size_t k = book->start[c]; k < book->start[c + 1]; k++) {
        const m2_time_run *run = &book->run[book->order[k]];
        size_t j = s->variable_of[run->variable];
        if (j != M2_ABSENT) {
            s->latest[j] = -INFINITY;
        }
    }
    for (size_t k = book->start[c]; k < book->start[c + 1]; k++) {
        const m2_time_run *run = &book->run[book->order[k]];
        size_t j = s->variable_of[run->variable];
        if (j != M2_ABSENT) {
            double last = m2_time_in_run(run, run->count - 1);
            ordered = ordered && fmin(run->first, last) > s->latest[j] && (run->count == 1 || run->step != 0);
            s->latest[j] = fmax(run->first, last);
            *rows += run->count;
        }
    }
    return ordered;
}

static void enter_row(slot *table, size_t size, double time, uint32_t variable, uint32_t file) {
    uint64_t bits = 0;
    memcpy(&bits, &time, sizeof bits);
    size_t at = m2_hash_mix(variable, bits) & (size - 1);
    while (table[at].rows && (table[at].time != time || table[at].variable != variable)) {
        at = (at + 1) & (size - 1);
    }
    slot *entry = &table[at];
    if (entry->rows++ == 0) {
        *entry = (slot){time, variable, 1, {file, file}};
    }
    entry->files[0] = file < entry->files[0] ? file : entry->files[0];
    entry->files[1] = file > entry->files[1] ? file : entry->files[1];
}

static bool comes_first(const m2_repeat *a, const m2_repeat *b) {
    int order = m2_natural_order(a->cohort.text, b->cohort.text);
    order = order ? order : m2_natural_order(a->subject.text, b->subject.text);
    order = order ? order : m2_natural_order(a->day.text, b->day.text);
    if (order != 0) {
        return order < 0;
    }
    return a->time != b->time ? a->time < b->time : a->variable < b->variable;
}

static void merge_repeat(m2_repeat *into, const m2_repeat *from) {
    size_t rows = into->rows + from->rows;
    if (from->rows > 0 && (into->rows == 0 || comes_first(from, into))) {
        *into = *from;
    }
    into->rows = rows;
}

/* When clocks go back, one of the small hours comes twice in a whole day's record. */
static bool is_end_of_summer_time(const slot *table, size_t size, double ticks_an_hour) {
    enum { WHOLE_DAY = 20 };
    double least = INFINITY;
    double most = -INFINITY;
    size_t single = 0;
    for (const slot *entry = table; entry < table + size; entry++) {
        single += entry->rows == 1;
        if (entry->rows > 2 || entry->files[0] != entry->files[1]) {
            return false;
        }
        least = entry->rows == 2 ? fmin(least, fmod(entry->time / ticks_an_hour, 24)) : least;
        most = entry->rows == 2 ? fmax(most, fmod(entry->time / ticks_an_hour, 24)) : most;
    }
    return most < least || (single >= WHOLE_DAY && least >= 1 && most < 4 && floor(least) == floor(most));
}

/* A row is summed if any variable of its file is; they are known by the first that has a value. */
static m2_repeat_kind kind_of(const m2_inquiry *inquiry, const slot *entry) {
    if (entry->files[0] != entry->files[1]) {
        return M2_ACROSS_FILES;
    }
    const m2_file *file = &inquiry->reading->file[entry->files[0]];
    m2_aggregate aggregate = inquiry->variable[entry->variable].track->aggregate;
    bool summed = aggregate == M2_SUM || aggregate == M2_LOG_SUM;
    for (size_t k = 0; file->layout == M2_WIDE && k < file->column_count; k++) {
        aggregate = inquiry->reading->variables.item[file->columns[k].variable].aggregate;
        summed = summed || aggregate == M2_SUM || aggregate == M2_LOG_SUM;
    }
    return summed ? M2_SUMMED : M2_AVERAGED;
}

static void count_repeats(search *s, curve_name name, size_t size) {
    double ticks = s->inquiry->study->clock ? M2_TICKS_AN_HOUR : 1;
    if (is_end_of_summer_time(s->table, size, ticks)) {
        return;
    }
    m2_repeat here = {
        .subject = m2_shown(name.subject), .day = m2_shown(name.day), .cohort = m2_shown(name.cohort)};
    for (const slot *entry = s->table; entry < s->table + size; entry++) {
        if (entry->rows > 1) {
            here.rows = entry->rows - 1;
            here.time = entry->time / ticks;
            here.variable = entry->variable;
            here.files[0] = entry->files[0];
            here.files[1] = entry->files[1];
            merge_repeat(&s->found.kind[kind_of(s->inquiry, entry)], &here);
        }
    }
}

static bool search_curve(search *s, const ledger *book, size_t c) {
    size_t rows = 0;
    bool ordered = is_in_order(s, book, c, &rows);
    s->found.rows += rows;
    if (ordered) {
        return true;
    }
    size_t size = 4;
    while (2 * size < 3 * rows) {
        size *= 2;
    }
    if (!M2_RESERVE(s->table, s->capacity, size)) {
        return false;
    }
    memset(s->table, 0, size * sizeof *s->table);
    for (size_t k = book->start[c]; k < book->start[c + 1]; k++) {
        const m2_time_run *run = &book->run[book->order[k]];
        size_t j = s->variable_of[run->variable];
        for (size_t i = 0; j != M2_ABSENT && i < run->count; i++) {
            enter_row(s->table, size, m2_time_in_run(run, i), (uint32_t)j, run->file);
        }
    }
    count_repeats(s, book->name[c], size);
    return true;
}

/* Afterwards the runs have the study's numbers for their variables, and one more for those that it lacks. */
static m2_status bring_curves_together(search *s, ledger *book, m2_arena *arena, m2_error *error) {
    const m2_inquiry *inquiry = s->inquiry;
    m2_parcels received;
    m2_status status = send_curves(s, book, &received, arena, error);
    if (status == M2_OK) {
        *book = received_ledger(
            (m2_delivery){received.bytes, received.bytes + received.start[inquiry->team->size]}, arena);
        for (size_t j = 0; j <= inquiry->study->variables; j++) {
            s->variable_of[j] = j < inquiry->study->variables ? j : M2_ABSENT;
        }
    }
    return status;
}

m2_status m2_find_repeats(const m2_inquiry *inquiry, m2_repeats *repeats, m2_error *error) {
    const m2_team *team = inquiry->team;
    const m2_reading *reading = inquiry->reading;
    *repeats = (m2_repeats){0};
    if (m2_team_max(team, reading->pass.evidence.runs_given_up) > 0) {
        m2_note(inquiry->log,
                "There are too many irregular times to look for repeated rows in this much memory.");
        return M2_OK;
    }
    m2_arena arena = {0};
    size_t tracks = reading->variables.count + 1;
    search s = {inquiry, M2_NEW(&arena, size_t, tracks), M2_NEW(&arena, double, tracks), .table = NULL};
    m2_repeats *of_ranks = M2_NEW(&arena, m2_repeats, team->size);
    ledger book = own_ledger(&reading->pass, &arena);
    m2_status status = m2_agree(team, m2_arena_status(&arena, error), error);
    if (status == M2_OK) {
        memset(s.variable_of, 0xff, tracks * sizeof *s.variable_of);
        for (size_t j = 0; j < inquiry->study->variables; j++) {
            s.variable_of[m2_min(inquiry->variable[j].read_as, tracks - 1)] = j;
        }
        status = team->size > 1 ? bring_curves_together(&s, &book, &arena, error) : M2_OK;
    }
    for (size_t c = 0; status == M2_OK && !arena.failed && c < book.curves; c++) {
        arena.failed = !search_curve(&s, &book, c);
    }
    status = status == M2_OK ? m2_agree(team, m2_arena_status(&arena, error), error) : status;
    if (status == M2_OK) {
        m2_team_gather(team, &s.found, sizeof s.found, of_ranks);
        for (size_t i = 0; i < team->size * M2_REPEAT_KINDS; i++) {
            const m2_repeats *theirs = &of_ranks[i / M2_REPEAT_KINDS];
            repeats->rows += i % M2_REPEAT_KINDS == 0 ? theirs->rows : 0;
            merge_repeat(&repeats->kind[i % M2_REPEAT_KINDS], &theirs->kind[i % M2_REPEAT_KINDS]);
        }
    }
    free(s.table);
    m2_arena_free(&arena);
    return status;
}
