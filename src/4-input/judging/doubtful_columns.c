/* Columns that are not curves: traits of a subject or a day, counters, ids, timestamps and lists of choices.
 */
#include "judging/phrases.h"
#include "text/numbers.h"

typedef enum { TRAIT, DAILY_TRAIT, LONE, COUNTER, STAMP, LIST, KINDS } kind;

/* Groups (curves or subjects) with two values or more. Doubles, so that ranks can sum them. */
typedef struct {
    double varying, flat;
    double repeats[2]; /* of a flat group's value, unless it is the variable's least, or its most */
    double others[2];  /* flat groups, likewise */
} constancy;

typedef struct {
    constancy curves, subjects;
    double mixed, rising, falling; /* curves that go both ways, only up, and only down */
    double steps, even;            /* of the last two kinds; curves that move as a count of rows does */
} shape;

/* The examples of a rank's first curves. */
typedef struct {
    shape shape;
    m2_phrase flat, moving;
} survey;

typedef struct {
    size_t values, rises, falls, equal_steps;
    size_t resets; /* the first few falls to half or less, as when a running total starts again */
    double first, last;
} course;

/* Stops once the curve has gone both ways. */
static course follow(const double *curve, size_t times) {
    enum { MOST_RESETS = 3, RISES_A_RESET = 3 };
    course c = {0};
    double step = 0;
    for (size_t t = 0; t < times && !(c.rises && c.falls > c.resets); t++) {
        if (isnan(curve[t])) {
            continue;
        }
        c.last = c.values++ ? c.last : (c.first = curve[t]);
        c.rises += curve[t] > c.last;
        c.falls += curve[t] < c.last;
        c.resets += c.resets < MOST_RESETS && curve[t] < c.last && curve[t] >= 0 && 2 * curve[t] <= c.last;
        c.equal_steps += curve[t] != c.last && (curve[t] - c.last == step || fabs(curve[t] - c.last) == 1);
        step = curve[t] - c.last;
        c.last = curve[t];
    }
    if (c.falls == c.resets && c.rises > RISES_A_RESET * c.resets) {
        c.falls = 0;
    }
    return c;
}

static void count_group(constancy *groups, const m2_census *census, course c) {
    bool flat = c.rises + c.falls == 0;
    if (c.values < 2) {
        return;
    }
    groups->varying += !flat;
    groups->flat += flat;
    for (size_t end = 0; flat && end < 2; end++) {
        bool other = c.first != (end ? census->most : census->least);
        groups->others[end] += other;
        groups->repeats[end] += other ? (double)(c.values - 1) : 0;
    }
}

static void count_curve(const m2_study *study, size_t i, course c, survey *found) {
    shape *s = &found->shape;
    size_t steps = c.rises + c.falls;
    if (c.rises && c.falls) {
        s->mixed++;
    } else if (steps > 0) {
        s->rising += c.rises > 0;
        s->falling += c.falls > 0;
        s->steps += (double)steps;
        s->even += steps + 1 == c.values && 2 * c.equal_steps >= steps;
        if (!found->moving.text[0]) {
            found->moving = m2_say("goes from %.15g to %.15g for %s", c.first, c.last,
                                   m2_say_curve(study->subject[i], study->day[i]).text);
        }
    }
}

static bool ends_subject(const m2_study *study, size_t i) {
    return i + 1 == m2_length(study->held) || strcmp(study->subject[i], study->subject[i + 1]) != 0 ||
           strcmp(study->cohort[i], study->cohort[i + 1]) != 0;
}

/* Every rule allows at most one curve in twenty to go both ways, so the usual variable is soon cleared. */
static survey survey_variable(const m2_inquiry *inquiry, size_t j) {
    const m2_study *study = inquiry->study;
    const m2_census *census = &inquiry->variable[j].track->census;
    survey found = {0};
    course subject = {0};
    for (size_t i = 0; i < m2_length(study->held) && 20 * found.shape.mixed <= (double)study->curves; i++) {
        course c = follow(study->values + (i * study->variables + j) * study->times, study->times);
        count_group(&found.shape.curves, census, c);
        count_curve(study, i, c, &found);
        if (c.values > 0 && c.rises + c.falls == 0 && !found.flat.text[0]) {
            const m2_variable *variable = &study->variable[j];
            found.flat = m2_say("stays at %s for %s",
                                variable->label_count ? m2_shown(variable->labels[(size_t)c.first]).text
                                                      : m2_label_number(c.first).text,
                                m2_say_curve(study->subject[i], study->day[i]).text);
        }
        subject.first = subject.values ? subject.first : c.first;
        subject.rises += c.rises + c.falls + (c.values > 0 && c.first != subject.first);
        subject.values += c.values;
        if (ends_subject(study, i)) {
            count_group(&found.shape.subjects, census, subject);
            subject = (course){0};
        }
    }
    m2_team_sum(inquiry->team, (double *)&found.shape, sizeof found.shape / sizeof(double));
    return found;
}

/* A rare event is flat in most curves too, but always at the same value. And in a small study, a smooth
 * binary curve may be flat by chance. */
static bool is_constant(const constancy *groups, double fewest) {
    enum { FEWEST_REPEATS = 8 };
    return groups->flat >= fewest && 50 * groups->varying <= groups->flat &&
           fmin(groups->repeats[0], groups->repeats[1]) >= FEWEST_REPEATS &&
           fmin(groups->others[0], groups->others[1]) >= 10 * groups->varying;
}

/* Age in a subject's first row, or sleep in a day's. --var may well ask for an item of the evening. */
static bool is_lone(const m2_inquiry *inquiry, const m2_dossier *dossier, const shape *s) {
    enum { FEWEST_VALUES = 8, FEWEST_TIMES = 3 };
    return inquiry->reading->request.var_count == 0 && !inquiry->reading->like &&
           inquiry->study->times >= FEWEST_TIMES && inquiry->study->variables > 1 &&
           dossier->values >= FEWEST_VALUES && s->curves.flat + s->curves.varying == 0;
}

/* Height rises over the years; but what only ever rises within a day is a count or a clock. */
static bool is_counter(const m2_inquiry *inquiry, const shape *s, const m2_census *census) {
    enum { FEWEST_CURVES = 5, FEWEST_STEPS = 20 };
    double moving = s->mixed + s->rising + s->falling;
    double one_way = fmax(s->rising, s->falling);
    /* A rating of tiredness may rise through each of a few bins. */
    bool beyond_ratings = census->most > 100 || s->steps > 3 * one_way;
    return 20 * (moving - one_way) <= moving && one_way >= FEWEST_CURVES && s->steps >= FEWEST_STEPS &&
           s->steps >= 1.5 * one_way &&
           ((inquiry->daily && beyond_ratings && s->rising > s->falling) ||
            (!census->fractional && 2 * s->even >= one_way));
}

/* beepId, beep_id and BEEP ID, but not humid or COVID. */
static bool is_named_like_id(const char *name) {
    size_t length = strlen(name);
    if (length < 3 || !m2_same_name(m2_text_of(name + length - 2), "id")) {
        return false;
    }
    char before = name[length - 3];
    return strchr("_. -", before) || (name[length - 2] == 'I' && before >= 'a' && before <= 'z');
}

/* No measurement is a whole number above a million that hardly varies; nor, with a fraction, above 300
 * million. */
static bool is_stamp(const m2_dossier *dossier) {
    if (!dossier->numeric) {
        return false;
    }
    size_t first = dossier->data.begin;
    while (first + 1 < dossier->data.end && dossier->list[first].value <= 0) {
        first++;
    }
    const m2_track *track = dossier->track;
    double least = dossier->list[first].value;
    double most = dossier->list[dossier->data.end - 1].value;
    return (least >= (track->census.fractional ? 3e8 : 1e6) && most <= 1.25 * least) ||
           (!track->named && !track->census.fractional && is_named_like_id(track->name));
}

/* Where commas separate fields, a decimal comma is odd enough; elsewhere the lists must also be in order. */
static bool is_list(const m2_inquiry *inquiry, const m2_dossier *dossier) {
    const m2_list_signs *signs = &dossier->signs.lists;
    const m2_file *file = &inquiry->reading->file[signs->lists.first.file];
    if (!dossier->numeric || signs->refuted || signs->lists.count == 0 || inquiry->reading->request.decimal ||
        m2_holds_study(file) || m2_marks_verdict(&file->marks, file->csv.separator) != ',') {
        return false;
    }
    bool among_choices = (signs->seconds >> 3U) <= signs->firsts;
    return file->csv.separator == ',' || (among_choices && !signs->descending && signs->lists.count >= 5 &&
                                          __builtin_popcount(signs->seconds) >= 2);
}

typedef struct {
    size_t count;
    const char *names[12];
    m2_phrase example; /* of the first */
    double groups;     /* its subjects, curves or values */
} finding;

static void add_finding(finding *found, const char *name, double groups, m2_phrase example) {
    if (found->count == 0) {
        found->example = m2_say("%s %s", m2_shown(name).text, example.text);
        found->groups = groups;
    }
    if (found->count < M2_COUNT(found->names)) {
        found->names[found->count] = name;
    }
    found->count++;
}

static void judge_column(m2_inquiry *inquiry, size_t j, finding findings[KINDS]) {
    m2_dossier *dossier = &inquiry->variable[j];
    const char *name = inquiry->study->variable[j].name;
    survey found = survey_variable(inquiry, j);
    const shape *s = &found.shape;
    bool cleared = 20 * s->mixed > (double)inquiry->study->curves;
    double fewest = inquiry->daily || dossier->count > 2 ? 4 : 12;
    dossier->no_curve = true;
    if (!cleared && is_constant(&s->subjects, inquiry->daily ? 2 : fewest) &&
        s->subjects.flat + s->curves.flat >= 8) {
        add_finding(&findings[TRAIT], name, s->subjects.flat, m2_first_phrase(inquiry->team, found.flat));
    } else if (!cleared && is_constant(&s->curves, fewest)) {
        add_finding(&findings[DAILY_TRAIT], name, s->curves.flat, m2_first_phrase(inquiry->team, found.flat));
    } else if (is_lone(inquiry, dossier, s)) {
        add_finding(&findings[LONE], name, (double)dossier->values,
                    m2_first_phrase(inquiry->team, found.flat));
    } else if (is_stamp(dossier)) {
        m2_extreme example = dossier->list[dossier->data.end - 1];
        add_finding(&findings[STAMP], name, (double)dossier->values,
                    m2_say("is %.15g in %s", example.value, m2_say_spot(inquiry, example.first).text));
    } else if (!cleared && dossier->numeric && is_counter(inquiry, s, &dossier->track->census)) {
        add_finding(&findings[COUNTER], name, fmax(s->rising, s->falling),
                    m2_first_phrase(inquiry->team, found.moving));
    } else if (is_list(inquiry, dossier)) {
        m2_extreme lists = dossier->signs.lists.lists;
        m2_number_label text = m2_label_number(lists.value);
        text.text[strcspn(text.text, ".")] = ',';
        add_finding(&findings[LIST], name, (double)lists.count,
                    m2_say("has '%s' in %s", text.text, m2_say_spot(inquiry, lists.first).text));
    } else {
        /* The fit itself warns of a variable with one value. */
        dossier->no_curve = dossier->count == 1;
    }
}

m2_status m2_judge_columns(m2_inquiry *inquiry, m2_error *error) {
    static const struct {
        const char *one, *several, *unit, *remark;
    } words[KINDS] = {
        [TRAIT] = {"never varies within a subject, so it is not a curve",
                   "never vary within a subject, so they are not curves", "subjects", ""},
        [DAILY_TRAIT] = {"is constant within each day, so it is not a curve",
                         "are constant within each day, so they are not curves", "curves", ""},
        [LONE] = {"has at most one value in a curve, like a trait of the subject or the day",
                  "have at most one value in a curve, like traits of the subject or the day", "values", ""},
        [COUNTER] = {"moves one way only, like a counter of rows, a clock or a running total",
                     "move one way only, like counters of rows, clocks or running totals", "curves", ""},
        [STAMP] = {"looks like bookkeeping, an id or a timestamp", "look like bookkeeping, ids or timestamps",
                   "values", ""},
        [LIST] = {"was read with decimal commas, but may be a list of choices",
                  "were read with decimal commas, but may be lists of choices", "such values",
                  "; if they are decimals, give --decimal comma"}};
    finding *findings = M2_NEW(&inquiry->arena, finding, KINDS);
    m2_status status = m2_agree(inquiry->team, m2_arena_status(&inquiry->arena, error), error);
    for (size_t j = 0; status == M2_OK && j < inquiry->study->variables; j++) {
        judge_column(inquiry, j, findings);
    }
    for (kind k = TRAIT; status == M2_OK && k < KINDS; k++) {
        const finding *found = &findings[k];
        if (found->count > 0) {
            m2_warn(
                inquiry->log, "%s %s (%.0f %s; %s); %s%s",
                m2_show_list(found->names, found->count, m2_min(found->count, M2_COUNT(found->names))).text,
                found->count == 1 ? words[k].one : words[k].several, found->groups, words[k].unit,
                found->example.text, m2_say_choice(inquiry).text, words[k].remark);
        }
    }
    return status;
}
