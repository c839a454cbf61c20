#include "assembly/veils.h"

#include "assembly/nonwear.h"
#include "assembly/stretches.h"
#include "assembly/wire.h"
#include "base/hash.h"

enum { STRETCHES_SEARCHED = 64, DAY_MINUTES = 1440 };

bool m2_note_zero(m2_curve *curve, size_t variable, double time, bool zero) {
    int64_t tick = m2_tick_of(time);
    for (size_t back = 1; back <= m2_min(curve->stretch_count, STRETCHES_SEARCHED); back++) {
        m2_stretch *last = &curve->stretch[curve->stretch_count - back];
        if (last->variable == variable) {
            if (m2_stretch_extend(last, tick, zero)) {
                return true;
            }
            break;
        }
    }
    if (!M2_RESERVE(curve->stretch, curve->stretch_capacity, curve->stretch_count + 1)) {
        return false;
    }
    curve->stretch[curve->stretch_count++] = m2_stretch_from(variable, tick, zero);
    return true;
}

/* What one rank noted of one curve. */
typedef struct {
    const char *subject, *day; /* the subject's key holds its cohort too */
    size_t count;
    const char *stretches; /* not aligned */
} notes;

static const char *subject_key(const m2_curve_set *set, const m2_curve *curve, m2_arena *arena) {
    const m2_subject *subject = &set->subject[curve->subject];
    const char *cohort = set->cohort[subject->cohort].name;
    return m2_arena_format(arena, "%zu %s%zu %s", strlen(cohort), cohort, strlen(subject->name),
                           subject->name);
}

static void put_notes(m2_reading_pass *pass, m2_curve *curve, const char *key, m2_wire *wire) {
    m2_put_string(wire, key);
    m2_put_string(wire, curve->day_key);
    m2_put_size(wire, curve->stretch_count);
    for (size_t i = 0; i < curve->stretch_count; i++) {
        curve->stretch[i].variable = (uint32_t)pass->merged_as[curve->stretch[i].variable];
        M2_PUT(wire, curve->stretch[i]);
    }
    free(curve->stretch);
    curve->stretch = NULL;
    curve->stretch_capacity = curve->stretch_count = 0;
}

static m2_status exchange_notes(m2_reading *reading, m2_parcels *parcels, m2_arena *arena, m2_error *error) {
    m2_curve_set *set = &reading->pass.curves;
    size_t ranks = reading->team->size;
    size_t *start = M2_NEW(arena, size_t, ranks + 1);
    size_t *last = M2_NEW(arena, size_t, ranks); /* a list of the curves for each rank, counted from 1 */
    size_t *previous = M2_NEW(arena, size_t, set->count);
    const char **keys = M2_NEW(arena, const char *, set->count);
    for (size_t i = 0; !arena->failed && i < set->count; i++) {
        keys[i] = set->curve[i].stretch_count ? subject_key(set, &set->curve[i], arena) : NULL;
        if (keys[i]) {
            size_t rank = m2_hash_text(0, keys[i]) % ranks;
            previous[i] = last[rank];
            last[rank] = i + 1;
        }
    }
    m2_wire wire = {.failed = arena->failed};
    for (size_t rank = 0; !arena->failed && rank < ranks; rank++) {
        start[rank] = wire.count;
        for (size_t i = last[rank]; i > 0; i = previous[i - 1]) {
            put_notes(&reading->pass, &set->curve[i - 1], keys[i - 1], &wire);
        }
    }
    return m2_wire_exchange(reading->team, &wire, start, parcels, arena, error);
}

/* Counts them, and fills `all` unless it is NULL. */
static size_t take_notes(m2_delivery from, notes *all) {
    size_t count = 0;
    for (; from.at < from.end; count++) {
        notes one = {.subject = m2_take_string(&from)};
        one.day = m2_take_string(&from);
        one.count = m2_take_size(&from);
        one.stretches = from.at;
        from.at += one.count * sizeof(m2_stretch);
        if (all) {
            all[count] = one;
        }
    }
    return count;
}

static int by_subject_and_day(const void *a, const void *b) {
    const notes *x = a;
    const notes *y = b;
    int order = strcmp(x->subject, y->subject);
    return order ? order : m2_natural_order(x->day, y->day);
}

static int by_tick(const void *a, const void *b) {
    int64_t x = ((const m2_reading_time *)a)->tick;
    int64_t y = ((const m2_reading_time *)b)->tick;
    return (x > y) - (x < y);
}

/* One subject's times of one variable, day by day. */
typedef struct {
    m2_reading_time *time;
    size_t count, capacity, days, day_capacity;
    struct day {
        const notes *names;
        m2_range times;
    } * day;
    bool failed;
} timeline;

static void add_times(timeline *line, const notes *from, size_t variable) {
    for (size_t i = 0; !line->failed && i < from->count; i++) {
        m2_stretch stretch;
        memcpy(&stretch, from->stretches + i * sizeof stretch, sizeof stretch);
        size_t count = stretch.variable == variable ? stretch.count : 0;
        line->failed = !M2_RESERVE(line->time, line->capacity, line->count + count);
        for (size_t k = 0; !line->failed && k < count; k++) {
            bool zero = m2_stretch_bit(&stretch, k);
            line->time[line->count++] = (m2_reading_time){
                .tick = stretch.first + (int64_t)k * stretch.step, .zero = zero, .nonzero = !zero};
        }
    }
}

/* Sorts them, and joins those that are the same. Gives how many remain. */
static size_t put_in_order(m2_reading_time *times, size_t count) {
    size_t sorted = 1;
    while (sorted < count && times[sorted - 1].tick < times[sorted].tick) {
        sorted++;
    }
    if (sorted >= count) {
        return count;
    }
    qsort(times, count, sizeof *times, by_tick);
    size_t last = 0;
    for (size_t i = 1; i < count; i++) {
        if (times[i].tick == times[last].tick) {
            times[last].zero |= times[i].zero;
            times[last].nonzero |= times[i].nonzero;
        } else {
            times[++last] = times[i];
        }
    }
    return last + 1;
}

/* Dates and numbered days follow one another. Any other is put well before the one before it. */
static double day_number(const char *day, size_t position) {
    long date = 0;
    double number = 0;
    if (m2_parse_plain_number(day, &number) && fabs(number) < 1e8) {
        return number;
    }
    return m2_date_of_day(day, &date) ? (double)date : -1000.0 * (double)position;
}

static void lay_out(timeline *line, const notes *first, const notes *end, size_t variable, bool clock) {
    line->count = line->days = 0;
    for (const notes *next = first; next < end && !line->failed; first = next) {
        size_t begin = line->count;
        for (; next < end && strcmp(next->day, first->day) == 0; next++) {
            add_times(line, next, variable);
        }
        line->failed = line->failed || !M2_RESERVE(line->day, line->day_capacity, line->days + 1);
        if (!line->failed && line->count > begin) {
            line->count = begin + put_in_order(line->time + begin, line->count - begin);
            double midnight = DAY_MINUTES * day_number(first->day, line->days);
            for (m2_reading_time *time = line->time + begin; time < line->time + line->count; time++) {
                time->minute = midnight + m2_time_of_tick(time->tick) * (clock ? 60 : 1);
            }
            line->day[line->days++] = (struct day){first, {begin, line->count}};
        }
    }
}

static bool is_struck(m2_reading_time time, m2_veil_kind kind) {
    const bool by_kind[] = {time.zero, time.nonzero, time.struck};
    return by_kind[kind];
}

/* Each veil goes as its curve's names and its stretches, and then one of no length. */
static void put_veil(const timeline *line, struct day day, size_t variable, m2_veil_kind kind,
                     m2_wire *wire) {
    size_t key = variable * M2_VEIL_KINDS + kind;
    m2_stretch open = {0};
    for (size_t i = day.times.begin; i < day.times.end; i++) {
        bool struck = is_struck(line->time[i], kind);
        if ((open.count > 0 && m2_stretch_extend(&open, line->time[i].tick, struck)) || !struck) {
            continue;
        }
        if (open.count > 0) {
            M2_PUT(wire, open);
        } else {
            m2_put_string(wire, day.names->subject);
            m2_put_string(wire, day.names->day);
        }
        open = m2_stretch_from(key, line->time[i].tick, true);
    }
    if (open.count > 0) {
        const m2_stretch ending[] = {open, {0}};
        M2_PUT(wire, ending);
    }
}

static void put_subject(const m2_reading *reading, const bool *needed, const notes *first, const notes *end,
                        timeline *line, m2_wire *wire) {
    for (size_t j = 0; j < reading->variables.count; j++) {
        const m2_track *variable = &reading->variables.item[j];
        if (!variable->is_mask && !(variable->nonwear > 0)) {
            continue;
        }
        lay_out(line, first, end, j, reading->axis.clock);
        if (variable->nonwear > 0 && !line->failed) {
            m2_find_nonwear(line->time, line->count, variable->nonwear);
        }
        for (size_t k = 0; k < line->days * M2_VEIL_KINDS; k++) {
            if (needed[j * M2_VEIL_KINDS + k % M2_VEIL_KINDS]) {
                put_veil(line, line->day[k / M2_VEIL_KINDS], j, (m2_veil_kind)(k % M2_VEIL_KINDS), wire);
            }
        }
    }
}

static const bool *find_needed(const m2_variable_set *set, m2_arena *arena) {
    bool *needed = M2_NEW(arena, bool, set->count *M2_VEIL_KINDS);
    for (size_t j = 0; needed && j < set->count; j++) {
        const m2_track *variable = &set->item[j];
        const size_t sources[] = {variable->mask, variable->unless, variable->nonwear > 0 ? j : M2_ABSENT};
        for (size_t kind = 0; kind < M2_VEIL_KINDS; kind++) {
            if (sources[kind] != M2_ABSENT) {
                needed[sources[kind] * M2_VEIL_KINDS + kind] = true;
            }
        }
    }
    return needed;
}

static void put_veils(const m2_reading *reading, m2_delivery received, m2_arena *arena, m2_wire *wire) {
    size_t count = take_notes(received, NULL);
    notes *all = M2_NEW(arena, notes, count);
    const bool *needed = find_needed(&reading->variables, arena);
    if (!all || !needed) {
        wire->failed = true;
        return;
    }
    (void)take_notes(received, all);
    qsort(all, count, sizeof *all, by_subject_and_day);
    timeline line = {0};
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && strcmp(all[end].subject, all[first].subject) == 0) {
            end++;
        }
        put_subject(reading, needed, all + first, all + end, &line, wire);
    }
    wire->failed = wire->failed || line.failed;
    free(line.time);
    free(line.day);
}

static bool take_veil(m2_veils *veils, m2_delivery *from, m2_arena *scratch) {
    const char *subject = m2_take_string(from);
    const char *key = m2_arena_format(scratch, "%s%s", subject, m2_take_string(from));
    size_t *first = key ? m2_dictionary_at(&veils->first_of, m2_text_of(key)) : NULL;
    if (!first || !M2_RESERVE(veils->veil, veils->capacity, veils->count + 1)) {
        return false;
    }
    struct m2_veil *veil = &veils->veil[veils->count];
    *veil = (struct m2_veil){.next = *first, .stretches = {veils->stretch_count, veils->stretch_count}};
    *first = veils->count++;
    m2_stretch stretch;
    for (M2_TAKE(from, stretch); stretch.count > 0; M2_TAKE(from, stretch)) {
        if (!M2_RESERVE(veils->stretch, veils->stretch_capacity, veils->stretch_count + 1)) {
            return false;
        }
        veil->key = stretch.variable;
        veils->stretch[veils->stretch_count++] = stretch;
        veil->stretches.end++;
    }
    return true;
}

m2_status m2_veils_find(m2_reading *reading, m2_error *error) {
    m2_arena arena = {0};
    m2_parcels parcels;
    m2_wire wire = {0};
    m2_status status = exchange_notes(reading, &parcels, &arena, error);
    if (status == M2_OK) {
        put_veils(reading, m2_delivery_of_all(parcels, reading->team), &arena, &wire);
        m2_arena_free(&arena);
        status = m2_wire_publish(reading->team, &wire, &parcels, &arena, error);
    }
    m2_delivery from = status == M2_OK ? m2_delivery_of_all(parcels, reading->team) : (m2_delivery){0};
    while (status == M2_OK && from.at != from.end) {
        status = take_veil(&reading->pass.veils, &from, &arena) ? M2_OK : m2_no_memory(error);
    }
    m2_arena_free(&arena);
    return m2_agree(reading->team, status, error);
}

static size_t first_veil(m2_reading_pass *pass, const m2_curve *curve) {
    m2_arena scratch = {0};
    const char *subject = subject_key(&pass->curves, curve, &scratch);
    const char *key = subject ? m2_arena_format(&scratch, "%s%s", subject, curve->day_key) : NULL;
    size_t first = key ? m2_dictionary_get(&pass->veils.first_of, m2_text_of(key)) : M2_ABSENT;
    pass->arena.failed = pass->arena.failed || !key;
    m2_arena_free(&scratch);
    return first;
}

bool m2_is_veiled(m2_reading_pass *pass, m2_curve *curve, size_t variable, m2_veil_kind kind, double time) {
    if (!curve->veil_known) {
        curve->veil = first_veil(pass, curve);
        curve->veil_known = true;
    }
    const m2_veils *veils = &pass->veils;
    for (size_t i = curve->veil; i != M2_ABSENT; i = veils->veil[i].next) {
        m2_range range = veils->veil[i].stretches;
        if (veils->veil[i].key == variable * M2_VEIL_KINDS + kind) {
            return m2_stretches_hold(veils->stretch + range.begin, m2_length(range), m2_tick_of(time));
        }
    }
    return false;
}

void m2_veils_free(m2_veils *veils) {
    m2_dictionary_free(&veils->first_of);
    free(veils->veil);
    free(veils->stretch);
}
