#include "judging/unused_dates.h"

#include "assembly/curves.h"
#include "assembly/ids.h"
#include "assembly/text_file.h"
#include "base/grow.h"
#include "base/hash.h"

#include <stdlib.h>

/* Enough for two weeks of minutes; a column must show what it is in the first few. */
enum { MOST_ROWS = 20000, FIRST_ROWS = 20, MOST_CANDIDATES = 4 };

/* The times of one subject on one date. */
typedef struct {
    double least, most;
    size_t first; /* the first such day of its curve */
    size_t days;  /* of the curve, kept in its first */
    char subject[64], date[32];
} day;

typedef struct {
    size_t column;
    bool by_name;
    m2_dictionary day_of, first_of;
    day *day;
    size_t count, capacity;
} candidate;

static bool is_named_like_day(const char *name) {
    static const char *const names[] = {
        "date",         "datum",     "fecha",     "jour",       "tag",       "dag",         "dia",
        "day n",        "day no",    "day nr",    "day num",    "dayno",     "daynr",       "daynum",
        "dayvar",       "day id",    "day index", "day number", "daynumber", "study day",   "studyday",
        "day of study", "day count", "daycount",  "weekday",    "week day",  "day of week", "dayofweek",
        "dow",          "wochentag", "giorno",    "dato"};
    return m2_find_name(names, M2_COUNT(names), name) < M2_COUNT(names);
}

/* As --day would take it. */
static bool read_date(m2_text text, long *date) {
    m2_date_signs signs = {0};
    m2_moment moment = {0};
    (void)m2_parse_moment(text, &signs, &moment);
    *date = moment.date;
    return moment.has_date;
}

static bool read_time(const m2_file *file, double *time) {
    m2_text text = m2_csv_field(&file->csv, file->time);
    m2_marks marks = file->marks;
    m2_date_signs signs = {0};
    m2_moment moment = {0};
    if (m2_parse_number(text, &marks, time)) {
        return true;
    }
    bool parsed = m2_parse_moment(text, &signs, &moment);
    *time = moment.seconds;
    return parsed;
}

static size_t add_candidates(const m2_file *file, candidate *candidates, size_t count) {
    for (size_t column = 0; column < file->header.count && count < MOST_CANDIDATES; column++) {
        bool known = column == file->id || (file->day_count && column == file->day[0]) ||
                     !file->header.name[column][0];
        for (size_t k = 0; k < count; k++) {
            known = known || candidates[k].column == column;
        }
        long date = 0;
        bool dated = !known && read_date(m2_csv_field(&file->csv, column), &date);
        if (dated || (!known && !file->day_count && column != file->time &&
                      is_named_like_day(file->header.name[column]))) {
            candidates[count++] = (candidate){.column = column, .by_name = !dated};
        }
    }
    return count;
}

/* The row's day; NULL if it has none or memory runs out. */
static day *find_day(candidate *c, m2_text subject, m2_text given_day, m2_text text) {
    long date = 0;
    bool dated = read_date(text, &date);
    if (!dated && (!c->by_name || m2_is_missing(text))) {
        return NULL;
    }
    uint64_t key[2] = {
        m2_hash_bytes(m2_hash_bytes(0, subject.start, subject.length), given_day.start, given_day.length),
        dated ? (uint64_t)date : m2_hash_bytes(0, text.start, text.length)};
    size_t *index = m2_dictionary_at(&c->day_of, M2_BYTES_OF(key));
    size_t *first = m2_dictionary_at(&c->first_of, M2_BYTES_OF(key[0]));
    if (!index || !first || !M2_RESERVE(c->day, c->capacity, c->count + 1)) {
        return NULL;
    }
    if (*index == M2_ABSENT) {
        *index = c->count++;
        *first = m2_min(*first, *index);
        day *fresh = &c->day[*index];
        *fresh = (day){INFINITY, -INFINITY, *first, 0, "", ""};
        (void)snprintf(fresh->subject, sizeof fresh->subject, "%.60s", m2_show(subject).text);
        (void)snprintf(fresh->date, sizeof fresh->date, "%.30s", m2_show(text).text);
        c->day[*first].days++;
    }
    return &c->day[*index];
}

/* Visits of a growth study have dates too, and so has a night's record; but their times never overlap. */
static bool overlaps_first(const candidate *c, const day *later) {
    const day *first = &c->day[later->first];
    return later != first && later->least < first->most && first->least < later->most;
}

static m2_unused_dates conclude(const m2_file *file, const candidate *candidates, size_t count,
                                bool by_name) {
    m2_unused_dates found = {0};
    for (const candidate *c = candidates; c < candidates + count && !found.proven; c++) {
        for (const day *d = c->day; c->by_name == by_name && c->day && d < c->day + c->count && !found.proven;
             d++) {
            const day *first = &c->day[d->first];
            if (overlaps_first(c, d)) {
                found = (m2_unused_dates){m2_shown(file->header.name[c->column]),
                                          true,
                                          first->days,
                                          m2_shown(d->subject),
                                          {m2_shown(first->date), m2_shown(d->date)}};
            }
        }
    }
    return found;
}

m2_unused_dates m2_find_unused_dates(m2_file *file) {
    candidate candidates[MOST_CANDIDATES];
    size_t count = 0;
    m2_error ignored; /* the same rows have been read without one */
    m2_curve_set ids = {0};
    bool open = m2_text_ready(file, &ignored) == M2_OK;
    for (size_t row = 0; open && row < (count ? MOST_ROWS : FIRST_ROWS); row++) {
        if (m2_next_row(&file->csv, &file->header, &ignored) != M2_OK || file->csv.field_count == 0) {
            break;
        }
        count = row < FIRST_ROWS ? add_candidates(file, candidates, count) : count;
        double time = 0;
        m2_text subject = m2_subject_in_row(&ids, file);
        for (size_t k = subject.start && read_time(file, &time) ? 0 : count; k < count; k++) {
            day *d = find_day(&candidates[k], subject,
                              m2_csv_field(&file->csv, file->day_count ? file->day[0] : M2_ABSENT),
                              m2_csv_field(&file->csv, candidates[k].column));
            if (d) {
                d->least = fmin(d->least, time);
                d->most = fmax(d->most, time);
            }
        }
    }
    free(ids.id);
    m2_csv_rewind(&file->csv);
    /* Dates come first, since weekdays repeat. */
    m2_unused_dates found = conclude(file, candidates, count, false);
    found = found.proven ? found : conclude(file, candidates, count, true);
    if (!found.proven && count > 0 && candidates[0].column != file->time) {
        found.column = m2_shown(file->header.name[candidates[0].column]);
    }
    for (size_t k = 0; k < count; k++) {
        m2_dictionary_free(&candidates[k].day_of);
        m2_dictionary_free(&candidates[k].first_of);
        free(candidates[k].day);
    }
    return found;
}
