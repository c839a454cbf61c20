#include "report/grouping.h"

#include "report/effects.h"
#include "report/words.h"
#include "text/text.h"

#include <fnmatch.h>
#include <math.h>

/* With fewer subjects, numbers are cut in halves and not in thirds. */
enum { LEAST_FOR_THIRDS = 30 };

/* From the column's values to the groups. */
typedef struct {
    m2_report *report;
    m2_groups values;
    size_t *group_of; /* each value */
    m2_grouping *groups;
    const char *reference; /* or NULL */
} merging;

static void remark(merging *m, const char *sentence) {
    m->groups->remarks = m2_phrase(&m->report->page, "%s %s", m->groups->remarks, sentence);
}

/* ISO dates are in order already, so their places serve as numbers. NULL if the values are not such dates. */
static const double *date_places(merging *m) {
    double *places = M2_NEW(&m->report->scratch, double, m->values.count);
    for (size_t v = 0; places && v < m->values.count; v++) {
        if (fnmatch("[12][0-9][0-9][0-9]-[01][0-9]-[0-3][0-9]", m->values.names[v], 0) != 0) {
            return NULL;
        }
        places[v] = (double)v;
    }
    return places;
}

/* The number of fewest digits that is above `below` and at most `at`. */
static const char *round_cut(m2_page *page, double below, double at) {
    for (int power = (int)ceil(log10(fmax(fabs(below), fabs(at)))); power > -300; power--) {
        double cut = floor(at / pow(10, power) + 1e-9) * pow(10, power);
        if (cut > below + 1e-9 * (at - below)) {
            return m2_phrase(page, "%.12g", cut + 0);
        }
    }
    return m2_phrase(page, "%.12g", at);
}

static void name_parts(merging *m, const char *const *cuts, bool dates) {
    m2_grouping *groups = m->groups;
    m2_page *page = &m->report->page;
    size_t last = groups->count - 1;
    const char *under = dates ? "before" : "under";
    for (size_t g = 1; g < last; g++) {
        groups->name[g] = m2_phrase(page, "%s %s to %s %s", groups->column, cuts[g], under, cuts[g + 1]);
    }
    if (last > 0) {
        groups->name[0] = m2_phrase(page, "%s %s %s", groups->column, under, cuts[1]);
        groups->name[last] =
            m2_phrase(page, "%s %s or %s", groups->column, cuts[last], dates ? "later" : "more");
    }
}

/* Each cut falls between two values, as near to an equal share of the subjects as ties allow. */
static void cut_numbers(merging *m, const double *numbers, bool dates) {
    size_t parts = m->report->fit.subjects < LEAST_FOR_THIRDS ? 2 : 3;
    const char *cuts[M2_MOST_GROUPS] = {0};
    double left = 0;
    for (size_t v = 0; v < m->values.count; v++) {
        left += (double)m->values.subjects[v];
    }
    size_t group = 0;
    double held = 0;
    for (size_t v = 0; v < m->values.count; v++) {
        double size = (double)m->values.subjects[v];
        bool full = group + 1 < parts && held + size / 2 > left / (double)(parts - group);
        full = full && (group == 0 || fmin(held, left - held) >= M2_LEAST_SUBJECTS);
        if (v > 0 && full && numbers[v] > numbers[v - 1]) {
            cuts[++group] =
                dates ? m->values.names[v] : round_cut(&m->report->page, numbers[v - 1], numbers[v]);
            left -= held;
            held = 0;
        }
        m->group_of[v] = group;
        held += size;
    }
    m->groups->count = group + 1;
    name_parts(m, cuts, dates);
    remark(m, m2_phrase(&m->report->page, "The values of %s are cut into groups as equal as ties allow.",
                        m->groups->column));
}

static size_t find_reference(merging *m) {
    static const char *const usual[] = {
        "control*", "healthy*", "hc",        "placebo",   "sham", "baseline", "before", "pre",   "weekday",
        "no",       "no[ _-]*", "non[ _-]*", "not[ _-]*", "none", "never",    "false",  "normal"};
    const char *given = m->reference;
    size_t count = m->values.count;
    size_t found = given ? m2_find_name(m->values.names, count, given) : count;
    if (given && found == count) {
        m->report->status = m2_fail(m->report->error, "--reference %s is no value of %s, which has %s",
                                    m2_shown(given).text, m2_shown(m->groups->column).text,
                                    m2_show_list(m->values.names, count, M2_MOST_GROUPS).text);
    }
    for (size_t i = 0; found == count && i < M2_COUNT(usual) * count; i++) {
        found = fnmatch(usual[i / count], m->values.names[i % count], FNM_CASEFOLD) == 0 ? i % count : count;
    }
    return found;
}

/* The reference comes first. If not all can be shown, the largest are, and the rest are pooled. */
static void keep_largest(merging *m) {
    m2_page *page = &m->report->page;
    m2_grouping *groups = m->groups;
    size_t count = m->values.count;
    size_t reference = find_reference(m);
    double *keys = M2_NEW(&m->report->scratch, double, count);
    for (size_t v = 0; keys && v < count; v++) {
        keys[v] = v == reference ? -INFINITY : -(double)m->values.subjects[v];
    }
    const size_t *order = m2_report_order(m->report, keys, count);
    size_t room = count > M2_MOST_GROUPS ? M2_MOST_GROUPS - 1 : count;
    size_t kept = 0;
    for (size_t i = 0; order && i < count; i++) {
        bool keep = kept < room && m2_may_show(m->report, m->values.subjects[order[i]]);
        m->group_of[order[i]] = keep ? 0 : M2_NO_GROUP;
        kept += keep;
    }
    for (size_t i = 0; order && i <= count; i++) {
        size_t v = i == 0 ? reference : i - 1;
        if (v == count || (i > 0 && v == reference)) {
            continue;
        }
        if (m->group_of[v] == M2_NO_GROUP) {
            m->group_of[v] = kept;
        } else {
            groups->name[groups->count] = m2_level_text(page, groups->column, m->values.names[v]);
            m->group_of[v] = groups->count++;
        }
    }
    if (order && kept < count) {
        groups->name[groups->count++] =
            m2_phrase(page, "the other %s", m2_counted(page, count - kept, "group"));
    }
}

static void count_members(const m2_study *study, m2_grouping *groups) {
    memset(groups->subjects, 0, sizeof groups->subjects);
    memset(groups->curves, 0, sizeof groups->curves);
    groups->within_subjects = false;
    for (m2_range own = {0}; own.end < study->curves;) {
        own = m2_curves_like(study, own.end, true);
        bool met[M2_MOST_GROUPS] = {0};
        size_t joined = 0;
        for (size_t curve = own.begin; curve < own.end; curve++) {
            size_t g = groups->of_curve[curve];
            if (g != M2_NO_GROUP) {
                joined += !met[g];
                groups->subjects[g] += !met[g];
                groups->curves[g]++;
                met[g] = true;
            }
        }
        groups->within_subjects |= joined > 1;
    }
}

/* Gives each curve its group, and drops the groups that are too small to show. */
static void assign(merging *m) {
    const m2_study *study = m->report->study;
    m2_grouping *groups = m->groups;
    m2_page *page = &m->report->page;
    size_t lacking = 0;
    for (size_t curve = 0; curve < study->curves; curve++) {
        size_t value = m->values.of_curve[curve];
        groups->of_curve[curve] = value == M2_NO_GROUP ? M2_NO_GROUP : m->group_of[value];
        lacking += value == M2_NO_GROUP;
    }
    count_members(study, groups);
    size_t place[M2_MOST_GROUPS] = {0};
    size_t kept = 0;
    for (size_t g = 0; g < groups->count; g++) {
        groups->name[kept] = groups->name[g];
        place[g] = m2_may_show(m->report, groups->subjects[g]) ? kept++ : M2_NO_GROUP;
    }
    for (size_t curve = 0; curve < study->curves; curve++) {
        size_t g = groups->of_curve[curve];
        groups->of_curve[curve] = g == M2_NO_GROUP ? g : place[g];
    }
    if (lacking > 0) {
        remark(m, m2_phrase(page, "The groups leave out %s with no value of %s.",
                            m2_counted(page, lacking, m->report->curve_noun), groups->column));
    }
    if (kept < groups->count) {
        remark(m, m2_phrase(page, "Groups of fewer than %d subjects are left out.", M2_LEAST_SUBJECTS));
    }
    groups->count = kept;
    count_members(study, groups);
}

void m2_report_find_groups(m2_report *report) {
    const m2_report_options *options = report->options;
    const m2_covariate *implied =
        report->effects && !options->groups.column ? m2_clearest_covariate(report) : NULL;
    m2_group_request request = implied ? (m2_group_request){.column = implied->name} : options->groups;
    if (!request.column) {
        return;
    }
    m2_arena *lasting = &report->page.arena;
    merging m = {.report = report,
                 .groups = M2_NEW(lasting, m2_grouping, 1),
                 .reference = implied && implied->level_count > 0 ? implied->levels[0] : options->reference};
    report->status = m2_group_curves(report->file, request, report->log, lasting, &m.values, report->error);
    m.group_of = M2_NEW(&report->scratch, size_t, m.values.count);
    size_t *of_curve = M2_NEW(lasting, size_t, report->study->curves);
    if (!m2_report_well(report)) {
        return;
    }
    *m.groups = (m2_grouping){.column = request.column, .of_curve = of_curve, .remarks = ""};
    const double *numbers = m.values.numbers ? m.values.numbers : date_places(&m);
    if (numbers && m.values.count > M2_MOST_GROUPS && !m.reference) {
        cut_numbers(&m, numbers, !m.values.numbers);
    } else {
        keep_largest(&m);
    }
    if (m2_report_well(report)) {
        assign(&m);
    }
    if (report->effects) {
        remark(&m, "These averages are as recorded, with no covariate held equal.");
    }
    if (m2_report_well(report) && m.groups->count < 2 && !implied) {
        report->status =
            m.values.count < 2 || !options->no_individuals
                ? m2_fail(report->error,
                          "--groups %s has one value for all curves, so there is nothing to compare",
                          m2_shown(m.groups->column).text)
                : m2_fail(report->error,
                          "--groups %s does not give two groups of %d subjects, the fewest that "
                          "--no-individuals shows",
                          m2_shown(m.groups->column).text, M2_LEAST_SUBJECTS);
    }
    report->groups = m.groups->count > 1 ? m.groups : NULL;
}

void m2_key_groups(m2_report *report, m2_sheet *sheet) {
    const m2_grouping *groups = report->groups;
    for (size_t g = 0; groups && g < groups->count; g++) {
        m2_sheet_key(sheet,
                     m2_phrase(&report->page, "%s (n = %s)", groups->name[g],
                               m2_grouped(&report->page, groups->subjects[g])),
                     (m2_pen){.colour = m2_group_colour(g), .width = 2.6, .dots = true});
    }
}
