#include "assembly/curves.h"

#include "assembly/ids.h"
#include "assembly/membership.h"
#include "assembly/names.h"
#include "assembly/place.h"
#include "assembly/times.h"
#include "assembly/values.h"
#include "base/grow.h"
#include "rows/limits.h"

#include <stdlib.h>

void m2_names_in_row(m2_curve_set *curves, const m2_file *file, m2_time time, bool wrapped,
                     m2_curve_names *names) {
    names->subject = m2_subject_in_row(curves, file);
    names->cohort = m2_csv_field(&file->csv, file->cohort);
    names->day_count = file->day_count;
    for (size_t i = 0; i < file->day_count; i++) {
        names->day[i] = m2_csv_field(&file->csv, file->day[i]);
    }
    names->dated = time.kind == M2_STAMP_TIME && !file->dayless;
    names->date = names->dated ? time.date : 0;
    names->wrapped = wrapped;
}

static bool is_digits(const char *text) {
    return text[0] && text[strspn(text, "0123456789")] == '\0';
}

/* Spreadsheets and pandas write day 3 as 3.0 once its column has a gap. */
static m2_text without_zero_fraction(m2_text text) {
    size_t end = text.length;
    while (end > 0 && text.start[end - 1] == '0') {
        end--;
    }
    bool whole = end > 1 && end < text.length && (text.start[end - 1] == '.' || text.start[end - 1] == ',');
    for (size_t i = 0; whole && i + 1 < end; i++) {
        whole = m2_is_digit(text.start[i]);
    }
    return whole ? (m2_text){text.start, end - 1} : text;
}

/* "3-16" from month and day; NULL if a part is missing or memory runs out. */
static const char *join_day(m2_reading *reading, m2_arena *scratch, const m2_curve_names *names) {
    const char *day = "";
    for (size_t i = 0; day && i < names->day_count; i++) {
        const char *part = m2_decode(scratch, without_zero_fraction(names->day[i]));
        if (!part || m2_is_missing_word(&reading->request, names->day[i])) {
            return NULL;
        }
        day = i ? m2_arena_format(scratch, "%s%c%s", day, is_digits(part) ? '-' : ' ', part) : part;
    }
    return day;
}

static bool is_date(m2_reading *reading, m2_file *file, const char *day, size_t parts, long *date) {
    m2_moment moment = {0};
    double number = 0;
    if (m2_parse_plain_number(day, &number)) {
        (void)m2_moment_from_number(number, &moment);
    } else if ((parts == 1 || strspn(day, "0123456789") == 4) &&
               !m2_read_moment(reading, file, m2_text_of(day), file->day[0], &moment)) {
        return false;
    }
    *date = moment.date;
    return moment.has_date;
}

/* A date is written the ISO way. Past midnight a calendar day gives way to the one before, in which the
 * window began; a study day that the row names is kept. */
static const char *name_day(m2_reading *reading, m2_file *file, m2_arena *scratch,
                            const m2_curve_names *names, m2_day_kind *kind) {
    const char *day = join_day(reading, scratch, names);
    long date = names->date;
    if (day && (names->day_count ? is_date(reading, file, day, names->day_count, &date) : names->dated)) {
        *kind = M2_DATED_DAY;
        date -= names->wrapped && (!names->dated || date == names->date);
        return m2_arena_format(scratch, "%s", m2_label_date(date).text);
    }
    *kind = names->day_count ? M2_OTHER_DAY : M2_NO_DAY;
    if (day && names->wrapped && file->layout == M2_MATRIX && is_digits(day) && strlen(day) < 10) {
        return m2_arena_format(scratch, "%ld", strtol(day, NULL, 10) - 1);
    }
    return day;
}

bool m2_add_cohort(m2_reading_pass *pass, const char *name, size_t *index) {
    m2_curve_set *set = &pass->curves;
    size_t *known = m2_dictionary_at(&set->cohort_of, m2_text_of(name));
    if (!known || !M2_RESERVE(set->cohort, set->cohort_capacity, set->cohort_count + 1)) {
        return false;
    }
    if (*known == M2_ABSENT) {
        set->cohort[set->cohort_count].name = m2_arena_format(&pass->arena, "%s", name);
        *known = set->cohort_count++;
    }
    *index = *known;
    return !pass->arena.failed;
}

static bool find_subject(m2_reading_pass *pass, m2_arena *scratch, size_t cohort, const char *name,
                         size_t *index) {
    m2_curve_set *set = &pass->curves;
    const char *key = m2_arena_format(scratch, "%zu %s", cohort, name);
    size_t *known = key ? m2_dictionary_at(&set->subject_of, m2_text_of(key)) : NULL;
    if (!known || !M2_RESERVE(set->subject, set->subject_capacity, set->subject_count + 1)) {
        return false;
    }
    if (*known == M2_ABSENT) {
        set->subject[set->subject_count] =
            (m2_subject){.name = m2_arena_format(&pass->arena, "%s", name), .cohort = cohort};
        *known = set->subject_count++;
    }
    *index = *known;
    return !pass->arena.failed;
}

static const char *day_key(const char *day) {
    return is_digits(day) ? day + m2_min(strspn(day, "0"), strlen(day) - 1) : day;
}

static bool find_day(m2_reading_pass *pass, m2_arena *scratch, size_t subject, const char *day,
                     size_t *index) {
    m2_curve_set *set = &pass->curves;
    const char *key = m2_arena_format(scratch, "%zu %s", subject, day_key(day));
    size_t *known = key ? m2_dictionary_at(&set->curve_of, m2_text_of(key)) : NULL;
    if (!known || !M2_RESERVE(set->curve, set->capacity, set->count + 1)) {
        return false;
    }
    *index = *known = *known == M2_ABSENT ? set->count++ : *known;
    m2_curve *curve = &set->curve[*index];
    if (!curve->day || strlen(day) < strlen(curve->day)) {
        curve->subject = subject;
        curve->day = m2_arena_format(&pass->arena, "%s", day);
        curve->day_key = curve->day ? day_key(curve->day) : NULL;
    }
    return curve->day;
}

static bool add_curve(m2_reading_pass *pass, m2_arena *scratch, const char *cohort, const char *subject,
                      const char *day, size_t *index) {
    return m2_add_cohort(pass, cohort, index) && find_subject(pass, scratch, *index, subject, index) &&
           find_day(pass, scratch, *index, day, index);
}

void m2_tidy_scratch(m2_curve_set *set) {
    if (++set->scratch_uses % 256 == 0) {
        m2_arena_free(&set->scratch);
    }
}

bool m2_add_curve(m2_reading_pass *pass, const char *cohort, const char *subject, const char *day,
                  size_t *index) {
    bool room = add_curve(pass, &pass->curves.scratch, cohort, subject, day, index);
    m2_tidy_scratch(&pass->curves);
    return room;
}

bool m2_claim_curve(m2_curve_set *curves, size_t curve, size_t file, bool *again) {
    size_t key[] = {curve, file};
    size_t *claim = m2_dictionary_at(&curves->claims, M2_BYTES_OF(key));
    if (claim) {
        *again = *again || *claim != M2_ABSENT;
        *claim = 0;
    }
    return claim;
}

bool m2_is_claimed(const m2_curve_set *curves, size_t curve, size_t file) {
    size_t key[] = {curve, file};
    return m2_dictionary_get(&curves->claims, M2_BYTES_OF(key)) != M2_ABSENT;
}

static void join_origins(m2_origin *origin, m2_origin other) {
    origin->several = origin->several || other.several || (origin->first && origin->first != other.first);
    origin->first = origin->first && origin->first < other.first ? origin->first : other.first;
}

void m2_note_origin(m2_curve_set *curves, m2_curve *curve, m2_origin origin) {
    curves->filled += !curve->origin.first;
    join_origins(&curve->origin, origin);
    join_origins(&curves->subject[curve->subject].origin, origin);
}

int m2_order_of_subjects(const char *cohort, const char *subject, const char *other_cohort,
                         const char *other_subject) {
    int order = cohort == other_cohort ? 0 : m2_natural_order(cohort, other_cohort);
    return order ? order : m2_natural_order(subject, other_subject);
}

static int by_names(const void *a, const void *b, void *context) {
    const m2_curve_set *set = context;
    const m2_curve *x = &set->curve[*(const size_t *)a];
    const m2_curve *y = &set->curve[*(const size_t *)b];
    const m2_subject *p = &set->subject[x->subject];
    const m2_subject *q = &set->subject[y->subject];
    return p == q ? m2_natural_order(x->day_key, y->day_key)
                  : m2_order_of_subjects(set->cohort[p->cohort].name, p->name, set->cohort[q->cohort].name,
                                         q->name);
}

size_t *m2_list_curves(const m2_curve_set *curves, m2_arena *arena, size_t *count) {
    size_t *list = M2_NEW(arena, size_t, curves->count);
    *count = 0;
    for (size_t i = 0; list && i < curves->count; i++) {
        list[*count] = i;
        *count += !curves->curve[i].gone;
    }
    if (list) {
        qsort_r(list, *count, sizeof *list, by_names, (void *)curves);
    }
    return list;
}

size_t m2_subject_end(const m2_curve_set *curves, const size_t *list, size_t first, size_t count) {
    size_t end = first + 1;
    while (end < count && curves->curve[list[end]].subject == curves->curve[list[first]].subject) {
        end++;
    }
    return end;
}

/* *cohort is NULL if the row should have one and has none. */
static m2_status name_cohort(const m2_reading *reading, const m2_file *file, m2_arena *scratch, m2_text text,
                             const char *subject, const char **cohort, m2_error *error) {
    bool own = file->cohort != M2_ABSENT || (m2_holds_study(file) && text.length > 0);
    if (file->cohort_name || !(own || reading->membership.in_use)) {
        *cohort = file->cohort_name ? file->cohort_name : "";
        return M2_OK;
    }
    if (file->cohort == M2_ABSENT && reading->membership.in_use) {
        return m2_membership_find(reading, file, subject, cohort, error);
    }
    *cohort = !m2_holds_study(file) && m2_is_missing_word(&reading->request, text) ? NULL
                                                                                   : m2_decode(scratch, text);
    return m2_arena_status(scratch, error);
}

static m2_status work_out_curve(m2_reading *reading, m2_file *file, m2_arena *scratch,
                                const m2_curve_names *names, size_t *curve, m2_error *error) {
    m2_reading_pass *pass = &reading->pass;
    if (names->subject.length == 0) {
        return m2_fail(error, "%s: the row has values but no subject; every row needs its id",
                       m2_place_in(file, file->id).text);
    }
    file->found.legacy = file->found.legacy || !m2_is_utf8(names->subject) || !m2_is_utf8(names->cohort);
    m2_day_kind kind = M2_NO_DAY;
    const char *subject = m2_decode(scratch, names->subject);
    const char *day = name_day(reading, file, scratch, names, &kind);
    const char *cohort = NULL;
    m2_status status = subject && !scratch->failed
                           ? name_cohort(reading, file, scratch, names->cohort, subject, &cohort, error)
                           : m2_no_memory(error);
    if (status != M2_OK || !day || !cohort) {
        *curve = day ? M2_LACKS_COHORT : M2_LACKS_DAY;
        return status == M2_OK && day && !m2_names_add(&pass->curves.unplaced, subject, &pass->arena)
                   ? m2_no_memory(error)
                   : status;
    }
    if (!add_curve(pass, scratch, cohort, subject, day, curve)) {
        return m2_no_memory(error);
    }
    if (!file->found.first_day || (kind == M2_DATED_DAY && file->found.day_kind != kind)) {
        file->found.first_day = m2_arena_format(&pass->arena, "%s", day);
        file->found.day_kind = kind;
    }
    if (pass->curves.count > M2_MAX_CURVES) {
        return m2_fail(error,
                       "%s: there are more curves than the limit of %d; is --id or --day the right column?",
                       file->path, M2_MAX_CURVES);
    }
    return M2_OK;
}

static char *append(char *at, m2_text text) {
    uint32_t length = (uint32_t)text.length;
    memcpy(at, &length, sizeof length);
    at += sizeof length;
    for (size_t i = 0; i < text.length; i++) {
        *at++ = text.start[i];
    }
    return at;
}

static bool spell_key(m2_curve_set *set, const m2_curve_names *names, m2_text *key) {
    int32_t when = (int32_t)(4 * names->date + 2L * names->dated + names->wrapped);
    size_t bytes = sizeof when * (M2_MAX_DAY_COLUMNS + 3) + names->subject.length + names->cohort.length;
    for (size_t i = 0; i < names->day_count; i++) {
        bytes += names->day[i].length;
    }
    if (!M2_RESERVE(set->key, set->key_capacity, bytes) ||
        !M2_RESERVE(set->last_key, set->last_capacity, bytes)) {
        return false;
    }
    memcpy(set->key, &when, sizeof when);
    char *at = append(append(set->key + sizeof when, names->subject), names->cohort);
    for (size_t i = 0; i < names->day_count; i++) {
        at = append(at, names->day[i]);
    }
    *key = m2_text_between(set->key, at);
    return true;
}

m2_status m2_find_curve(m2_reading *reading, m2_file *file, const m2_curve_names *names, size_t *curve,
                        m2_error *error) {
    m2_curve_set *set = &reading->pass.curves;
    m2_text key;
    if (!names->subject.start || !spell_key(set, names, &key)) {
        return m2_no_memory(error);
    }
    if (m2_text_equal(key, (m2_text){set->last_key, set->last_length})) {
        *curve = set->last_curve;
        return M2_OK;
    }
    if (set->by_spelling.count > 4 * set->count + 4096) {
        m2_forget_spellings(set); /* as when --day names timestamps, which differ in every row */
    }
    size_t *known = m2_dictionary_at(&set->by_spelling, key);
    if (!known) {
        return m2_no_memory(error);
    }
    if (*known == M2_ABSENT) {
        m2_status status = work_out_curve(reading, file, &set->scratch, names, curve, error);
        m2_tidy_scratch(set);
        if (status != M2_OK) {
            return status;
        }
        *known = *curve;
    }
    *curve = set->last_curve = *known;
    memcpy(set->last_key, key.start, key.length);
    set->last_length = key.length;
    return M2_OK;
}

void m2_forget_spellings(m2_curve_set *curves) {
    m2_dictionary_free(&curves->by_spelling);
    curves->last_length = 0;
}

void m2_curves_free(m2_curve_set *curves, m2_cell_store *cells) {
    for (size_t i = 0; i < curves->count; i++) {
        m2_block_free(cells, &curves->curve[i].block);
        free(curves->curve[i].visited);
        free(curves->curve[i].stretch);
    }
    for (size_t c = 0; c < curves->cohort_count; c++) {
        free(curves->cohort[c].levels);
    }
    m2_dictionary *dictionaries[] = {&curves->curve_of, &curves->subject_of, &curves->cohort_of,
                                     &curves->claims, &curves->by_spelling};
    for (size_t i = 0; i < M2_COUNT(dictionaries); i++) {
        m2_dictionary_free(dictionaries[i]);
    }
    m2_arena_free(&curves->scratch);
    free(curves->curve);
    free(curves->subject);
    free(curves->cohort);
    m2_names_free(&curves->unplaced);
    free(curves->id);
    free(curves->key);
    free(curves->last_key);
}
