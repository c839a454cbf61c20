/* A subject's days in a group are averaged first, so each subject counts once. Over a stretch of slots s,
 * with mu_s the mean of all subjects and mu the mean of those weighted by their values, a subject's average
 * is
 *
 *     mu + mean(x - mu_s),
 *
 * which is their plain mean if nothing is missing, and does not depend on the times at which they were seen.
 */
#include "report/averages.h"

#include "report/effects.h"
#include "report/survey.h"

/* Groups are compared over the whole day, and in this many parts of it, where a shift in timing shows. */
enum { MOST_PARTS = 4, STRETCHES = 1 + MOST_PARTS };
/* Of the 5% of false findings, the whole days' tests share this much and the parts' the rest. */
static const double whole_day_share = 0.8;

typedef struct {
    m2_running_mean mean[M2_MOST_GROUPS];
    m2_running_pair both[M2_MOST_GROUPS * (M2_MOST_GROUPS - 1) / 2];
    double usual;
} stretch;

/* The lowest and the highest of some stretches of the day. */
typedef struct {
    size_t choices, met;
    m2_range slots[2];
    double usual[2];
    m2_running_mean mean[2];
    m2_running_pair both;
} extremes;

typedef struct {
    m2_report *report;
    m2_averages *found;
    size_t slots, groups;
    m2_total *own;      /* one subject's: groups x variables x slots */
    stretch *stretches; /* variables x STRETCHES */
    extremes *extremes; /* of each variable's slots, and then of its parts */
} averaging;

static m2_range stretch_slots(const averaging *a, size_t index) {
    return index == 0 ? (m2_range){0, a->slots} : m2_share(a->slots, index - 1, a->found->parts);
}

static m2_total *own_totals(const averaging *a, size_t group, size_t j) {
    return a->own + (group * a->report->study->variables + j) * a->slots;
}

/* Subject, or else curve. */
static void for_each(averaging *a, bool subject, size_t groups, void (*take)(averaging *a, size_t variable)) {
    m2_report *report = a->report;
    const m2_study *study = report->study;
    m2_row_stream stream = m2_report_stream(report, M2_SET_VALUES);
    for (m2_range own = {0}; m2_report_well(report) && own.end < study->curves;) {
        own = subject ? m2_curves_like(study, own.end, true) : (m2_range){own.end, own.end + 1};
        memset(a->own, 0, m2_max(1, groups) * study->variables * a->slots * sizeof *a->own);
        for (size_t curve = own.begin; curve < own.end; curve++) {
            const double *values = m2_report_row(report, &stream, curve);
            size_t group = groups > 0 ? report->groups->of_curve[curve] : 0;
            for (size_t j = 0; values && group != M2_NO_GROUP && j < study->variables; j++) {
                m2_add_to_slots(report, values, j, own_totals(a, group, j));
            }
        }
        for (size_t j = 0; j < study->variables; j++) {
            take(a, j);
        }
    }
}

static void add_slots(const averaging *a, const m2_total *own, m2_running_mean *means) {
    for (size_t s = 0; s < a->slots; s++) {
        m2_running_add(&means[s], m2_total_mean(own[s]));
    }
}

static void take_overall(averaging *a, size_t j) {
    add_slots(a, own_totals(a, 0, j), a->found->overall + j * a->slots);
}

static double mean_departure(const m2_total *own, const m2_running_mean *overall, m2_range slots) {
    m2_total departures = {0};
    for (size_t s = slots.begin; s < slots.end; s++) {
        departures.sum += own[s].sum - own[s].count * overall[s].mean;
        departures.count += own[s].count;
    }
    return m2_total_mean(departures);
}

static void take_extremes(averaging *a, size_t j) {
    const m2_averages *found = a->found;
    for (extremes *e = a->extremes + 2 * j; e < a->extremes + 2 * j + 2; e++) {
        double own[2];
        for (size_t end = 0; end < 2; end++) {
            own[end] = e->usual[end] +
                       mean_departure(own_totals(a, 0, j), found->overall + j * a->slots, e->slots[end]);
            m2_running_add(&e->mean[end], own[end]);
        }
        m2_running_add_pair(&e->both, own[0], own[1]);
    }
}

static void take_groups(averaging *a, size_t j) {
    m2_averages *found = a->found;
    for (size_t g = 0; g < a->groups; g++) {
        add_slots(a, own_totals(a, g, j), found->by_group + (g * a->report->study->variables + j) * a->slots);
    }
    for (size_t i = 0; i <= found->parts; i++) {
        stretch *s = &a->stretches[j * STRETCHES + i];
        double own[M2_MOST_GROUPS];
        for (size_t g = 0, pair = 0; g < a->groups; g++) {
            own[g] = s->usual +
                     mean_departure(own_totals(a, g, j), found->overall + j * a->slots, stretch_slots(a, i));
            m2_running_add(&s->mean[g], own[g]);
            for (size_t h = 0; h < g; h++) {
                m2_running_add_pair(&s->both[pair++], own[h], own[g]);
            }
        }
    }
}

double m2_fullest_slot(const m2_report *report, const m2_running_mean *line) {
    double fullest = 0;
    for (size_t s = 0; s < report->slots.count; s++) {
        fullest = fmax(fullest, line[s].count);
    }
    return fullest;
}

static void consider(extremes *e, m2_range slots, double usual, bool well_seen) {
    for (size_t end = 0; well_seen && end < 2; end++) {
        if (e->met == 0 || (end == 0 ? usual < e->usual[0] : usual > e->usual[1])) {
            e->slots[end] = slots;
            e->usual[end] = usual;
        }
    }
    e->met += well_seen;
    e->choices++;
}

/* The lowest and highest are sought where half as many subjects have values as in the fullest slot. */
static void prepare_contrasts(averaging *a, size_t j) {
    const m2_running_mean *overall = a->found->overall + j * a->slots;
    double least = m2_fullest_slot(a->report, overall) / 2;
    for (size_t s = 0; s < a->slots; s++) {
        consider(&a->extremes[2 * j], (m2_range){s, s + 1}, overall[s].mean,
                 overall[s].count >= least && m2_may_show(a->report, (size_t)overall[s].count));
    }
    for (size_t i = 0; i <= a->found->parts; i++) {
        m2_range times = m2_times_of(a->report, stretch_slots(a, i));
        m2_total total = {0};
        double subjects = 0;
        for (size_t t = times.begin; t < times.end; t++) {
            double count = a->report->column_counts[j * a->report->study->times + t];
            total.sum += count * overall[t / a->report->slots.width].mean;
            total.count += count;
            subjects += overall[t / a->report->slots.width].count / (double)m2_length(times);
        }
        a->stretches[j * STRETCHES + i].usual = m2_total_mean(total);
        if (i > 0) {
            consider(&a->extremes[2 * j + 1], stretch_slots(a, i), m2_total_mean(total), subjects >= least);
        }
    }
}

/* The two were picked from all pairs, so all count as tests; slots and parts have half of the 5% each. */
static m2_rhythm test_extremes(const averaging *a, const extremes *e) {
    m2_rhythm found = {{e->slots[0], e->slots[1]}, m2_contrast_of(e->mean[0], e->mean[1], e->both), NAN};
    if (fmin(e->mean[0].count, e->mean[1].count) >= M2_LEAST_SUBJECTS &&
        e->slots[0].begin != e->slots[1].begin) {
        found.adjusted =
            found.contrast.p * (double)(a->report->study->variables * e->choices * (e->choices - 1));
    }
    return found;
}

static void test_rhythm(averaging *a, size_t j) {
    m2_rhythm fine = test_extremes(a, &a->extremes[2 * j]);
    m2_rhythm coarse = test_extremes(a, &a->extremes[2 * j + 1]);
    a->found->rhythm[j] = coarse.adjusted < M2_CLEAR && !(fine.adjusted < M2_CLEAR) ? coarse : fine;
}

static m2_difference compare(const averaging *a, size_t j, size_t index, size_t first, size_t second) {
    const stretch *s = &a->stretches[j * STRETCHES + index];
    const m2_averages *found = a->found;
    m2_contrast contrast =
        m2_contrast_of(s->mean[first], s->mean[second], s->both[second * (second - 1) / 2 + first]);
    if (fmin(s->mean[first].count, s->mean[second].count) < M2_LEAST_SUBJECTS) {
        contrast.p = contrast.half_interval = NAN;
        contrast.first = m2_may_show(a->report, (size_t)s->mean[first].count) ? contrast.first : NAN;
        contrast.second = m2_may_show(a->report, (size_t)s->mean[second].count) ? contrast.second : NAN;
    }
    double share = found->parts == 0 ? 1 : whole_day_share;
    share = index == 0 ? share : (1 - share) / (double)found->parts;
    double adjusted = contrast.p * (double)(a->report->study->variables * found->pairs) / share;
    return (m2_difference){j,        first,   second, m2_times_of(a->report, stretch_slots(a, index)),
                           contrast, adjusted};
}

static void keep_stronger(m2_difference *best, m2_difference other) {
    if (other.adjusted < best->adjusted || (isnan(best->adjusted) && !isnan(other.adjusted))) {
        *best = other;
    }
}

static void test_groups(averaging *a, size_t j) {
    m2_averages *found = a->found;
    m2_difference whole = compare(a, j, 0, 0, 1);
    m2_difference part = whole;
    for (size_t second = 1, pair = 0; second < a->groups; second++) {
        for (size_t first = 0; first < second; first++, pair++) {
            found->whole_day[j * found->pairs + pair] = compare(a, j, 0, first, second);
            keep_stronger(&whole, found->whole_day[j * found->pairs + pair]);
            for (size_t i = 1; i <= found->parts; i++) {
                keep_stronger(&part, compare(a, j, i, first, second));
            }
        }
    }
    found->strongest[j] = part.adjusted < M2_CLEAR && !(whole.adjusted < M2_CLEAR) ? part : whole;
    if (!isnan(found->strongest[j].adjusted)) {
        found->tests = a->report->study->variables * found->pairs * (1 + found->parts);
    }
    m2_difference main = found->aside[j] = found->strongest[j];
    for (size_t i = 1; i <= found->parts; i++) {
        part = compare(a, j, i, main.first, main.second);
        double ratio = m2_gap(&part) / m2_gap(&main);
        double best = m2_gap(&found->aside[j]) / m2_gap(&main);
        if (part.adjusted < M2_CLEAR && (ratio < 0 || best < 0 ? ratio < best : ratio > best)) {
            found->aside[j] = part;
        }
    }
}

static void rank_variables(m2_report *report, m2_averages *found) {
    size_t variables = report->study->variables;
    double *keys = M2_NEW(&report->scratch, double, variables);
    for (size_t j = 0; keys && j < variables; j++) {
        keys[j] = report->effects ? m2_least_effect_p(report, j) : found->rhythm[j].adjusted;
        keys[j] =
            m2_groups_were_asked_for(report) && found->tests > 0 ? found->strongest[j].adjusted : keys[j];
    }
    const size_t *order = m2_report_order(report, keys, variables);
    for (size_t j = 0; order && j < variables; j++) {
        found->order[j] = order[j];
    }
}

void m2_report_find_averages(m2_report *report) {
    m2_arena *lasting = &report->page.arena;
    size_t variables = report->study->variables;
    size_t slots = report->slots.count;
    size_t groups = report->groups ? report->groups->count : 0;
    size_t pairs = groups > 0 ? groups * (groups - 1) / 2 : 0;
    m2_averages all = {.overall = M2_NEW(lasting, m2_running_mean, variables * slots),
                       .by_group = M2_NEW(lasting, m2_running_mean, groups * variables * slots),
                       .pairs = pairs,
                       .parts = slots > 1 ? m2_min(slots, MOST_PARTS) : 0,
                       .whole_day = M2_NEW(lasting, m2_difference, variables * pairs),
                       .strongest = M2_NEW(lasting, m2_difference, variables),
                       .aside = M2_NEW(lasting, m2_difference, variables),
                       .rhythm = M2_NEW(lasting, m2_rhythm, variables),
                       .order = M2_NEW(lasting, size_t, variables)};
    averaging a = {report,
                   M2_NEW(lasting, m2_averages, 1),
                   slots,
                   groups,
                   M2_NEW(&report->scratch, m2_total, m2_max(1, groups) * variables * slots),
                   M2_NEW(&report->scratch, stretch, variables * STRETCHES),
                   M2_NEW(&report->scratch, extremes, 2 * variables)};
    if (!m2_report_well(report)) {
        return;
    }
    *a.found = all;
    for_each(&a, true, 0, take_overall);
    for (size_t j = 0; j < variables; j++) {
        prepare_contrasts(&a, j);
    }
    /* A few subjects say nothing of others, but their days can still show a rhythm of their own. */
    for_each(&a, report->fit.subjects >= M2_LEAST_SUBJECTS, 0, take_extremes);
    if (groups > 0) {
        for_each(&a, true, groups, take_groups);
    }
    for (size_t j = 0; j < variables; j++) {
        test_rhythm(&a, j);
        if (groups > 0) {
            test_groups(&a, j);
        }
    }
    rank_variables(report, a.found);
    report->averages = a.found;
}
