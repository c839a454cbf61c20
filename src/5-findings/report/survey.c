/* A first look at every value: counts, ranges and levels, and so how each variable is best averaged. */
#include "report/survey.h"

#include "assembly/request.h"
#include "prediction/blend.h"
#include "report/words.h"

#include <fnmatch.h>

/* A finer grid is averaged into slots: for a day of minutes, hours, or half-hours if the subjects are many.
 */
enum { MOST_SINGLE_TIMES = 100, FEW_SLOTS = 24, MANY_SLOTS = 48, MANY_SUBJECTS = 200 };

static void lay_out_slots(m2_report *report) {
    const m2_study *study = report->study;
    m2_slots *slots = &report->slots;
    size_t wanted = report->fit.subjects < MANY_SUBJECTS ? FEW_SLOTS : MANY_SLOTS;
    slots->width = study->times > MOST_SINGLE_TIMES ? m2_divide_up(study->times, wanted) : 1;
    slots->count = m2_divide_up(study->times, slots->width);
    slots->middle = M2_NEW(&report->page.arena, double, slots->count);
    slots->edge = M2_NEW(&report->page.arena, double, slots->count + 1);
    for (size_t s = 0; m2_report_well(report) && s < slots->count; s++) {
        m2_range times = m2_times_of(report, (m2_range){s, s + 1});
        slots->middle[s] = (study->grid[times.begin] + study->grid[times.end - 1]) / 2;
        slots->edge[s] = s ? (study->grid[times.begin - 1] + study->grid[times.begin]) / 2 : report->time.low;
        slots->edge[s + 1] = report->time.high;
    }
}

typedef struct {
    m2_level_set levels;
    double *frequency; /* of each word, if the levels are words */
} tally;

static void survey_variable(m2_report *report, const double *values, size_t curve, size_t j, tally *found) {
    const m2_variable *variable = &report->study->variable[j];
    size_t times = report->study->times;
    double *counts = report->column_counts + j * times;
    m2_scale *range = &report->measures[j].range;
    double low = range->low;
    double high = range->high;
    double seen = 0;
#pragma omp simd reduction(min : low) reduction(max : high) reduction(+ : seen)
    for (size_t t = 0; t < times; t++) {
        double there = isnan(values[t]) ? 0 : 1;
        counts[t] += there;
        seen += there;
        low = values[t] < low ? values[t] : low;
        high = values[t] > high ? values[t] : high;
    }
    *range = (m2_scale){.low = low, .high = high};
    report->curve_counts[curve] += seen;
    for (size_t t = 0; m2_has_levels(variable->type) && t < times; t++) {
        if (!isnan(values[t]) && found->levels.count <= M2_MOST_LEVELS &&
            (t == 0 || values[t] != values[t - 1])) {
            m2_level_add(&found->levels, values[t], &report->scratch);
        }
        if (values[t] >= 0 && values[t] < (double)variable->label_count) {
            found->frequency[(size_t)values[t]]++;
        }
    }
}

/* Words have no mean, so they are cut where that splits the values most evenly. */
static double even_cut(const double *frequency, size_t count) {
    double total = 0;
    for (size_t k = 0; k < count; k++) {
        total += frequency[k];
    }
    size_t best = 1;
    double nearest = INFINITY;
    double below = 0;
    for (size_t k = 1; k < count; k++) {
        below += frequency[k - 1];
        if (fabs(2 * below - total) <= nearest) {
            nearest = fabs(2 * below - total);
            best = k;
        }
    }
    return (double)best;
}

/* What --var says of a variable by name overrides what a glob says. */
static m2_aggregate aggregate_of(m2_report *report, const m2_reading_request *request, const char *name) {
    char *folded = m2_arena_format(&report->scratch, "%s", name);
    m2_aggregate found = M2_MEAN;
    if (folded) {
        m2_fold_name(folded);
    }
    for (size_t i = 0; folded && i < 2 * request->var_count; i++) {
        const m2_var_option *option = &request->var[i % request->var_count];
        bool meant = i < request->var_count ? option->pattern && fnmatch(option->pattern, folded, 0) == 0
                                            : m2_same_name(m2_text_of(name), option->name);
        found = meant && option->has_aggregate ? option->aggregate : found;
    }
    return found;
}

/* Without its closing brackets, unless they are what tells it from another variable. */
static size_t brief_length(const m2_report *report, size_t j) {
    const char *name = report->measures[j].name;
    const char *bracket = strstr(name, " (");
    size_t length = strlen(name);
    bool cut = bracket && bracket != name && name[length - 1] == ')';
    for (size_t k = 0; cut && k < report->study->variables; k++) {
        cut = k == j || strncmp(report->measures[k].name, name, (size_t)(bracket - name)) != 0;
    }
    return cut ? (size_t)(bracket - name) : length;
}

static void describe(m2_report *report, size_t j, const tally *found, m2_aggregate aggregate) {
    static const char *const aggregates[] = {
        [M2_SUM] = "sum in a bin", [M2_LOG_SUM] = "sum of logs in a bin", [M2_LOG_MEAN] = "mean of logs"};
    const m2_variable *variable = &report->study->variable[j];
    m2_measure *measure = &report->measures[j];
    m2_page *page = &report->page;
    measure->level_count = found->levels.count <= M2_MOST_LEVELS ? found->levels.count : 0;
    for (size_t k = 0; k < measure->level_count; k++) {
        measure->level[k] = found->levels.value[k];
    }
    measure->binned_by = aggregates[aggregate];
    measure->has_ratios = variable->type == M2_TRUNCATED && measure->range.low >= 0 &&
                          (aggregate == M2_MEAN || aggregate == M2_SUM);
    measure->cut = NAN;
    if (variable->label_count > 1) {
        measure->cut = even_cut(found->frequency, variable->label_count);
    } else if (variable->type == M2_BINARY && measure->level_count == 2) {
        measure->cut = measure->level[1];
    }
    const char *remark = variable->label && *variable->label ? NULL : measure->binned_by;
    if (!isnan(measure->cut)) {
        remark = m2_phrase(page, "share “%s”%s", m2_value_text(report, j, measure->cut),
                           measure->cut < measure->range.high ? " or above" : "");
    }
    measure->title = remark ? m2_phrase(page, "%s (%s)", measure->name, remark) : measure->name;
    size_t length = brief_length(report, j);
    measure->brief = m2_phrase(page, "%.*s", (int)length, measure->name);
    measure->unit = measure->title + m2_min(length, strlen(measure->title));
    if (!*measure->unit && measure->level_count > 2) {
        measure->unit = m2_phrase(page, " (on a scale of %g to %g)", measure->range.low, measure->range.high);
    }
}

void m2_survey_values(m2_report *report) {
    const m2_study *study = report->study;
    report->column_counts = M2_NEW(&report->page.arena, double, m2_study_columns(study));
    report->curve_counts = M2_NEW(&report->page.arena, double, study->curves);
    report->measures = M2_NEW(&report->page.arena, m2_measure, study->variables);
    tally *tallies = M2_NEW(&report->scratch, tally, study->variables);
    m2_row_stream stream = m2_report_stream(report, M2_SET_VALUES);
    lay_out_slots(report);
    for (size_t j = 0; m2_report_well(report) && j < study->variables; j++) {
        const m2_variable *variable = &study->variable[j];
        report->measures[j].name = variable->label && *variable->label ? variable->label : variable->name;
        report->measures[j].range = m2_scale_empty();
        tallies[j].frequency = M2_NEW(&report->scratch, double, variable->label_count);
    }
    for (size_t curve = 0; m2_report_well(report) && curve < study->curves; curve++) {
        const double *values = m2_report_row(report, &stream, curve);
        for (size_t j = 0; values && j < study->variables; j++) {
            survey_variable(report, values + j * study->times, curve, j, &tallies[j]);
        }
    }
    m2_reading_request request = {0};
    m2_error unread; /* the options only add remarks to the labels */
    if (m2_request_parse(&report->fit_options, &report->scratch, &request, &unread) != M2_OK) {
        request.var_count = 0;
    }
    for (size_t j = 0; m2_report_well(report) && j < study->variables; j++) {
        describe(report, j, &tallies[j], aggregate_of(report, &request, study->variable[j].name));
    }
}

void m2_add_to_slots(const m2_report *report, const double *values, size_t variable, m2_total *totals) {
    const double cut = report->measures[variable].cut;
    values += variable * report->study->times;
    for (size_t s = 0; s < report->slots.count; s++) {
        m2_range times = m2_times_of(report, (m2_range){s, s + 1});
        double sum = 0;
        double reached = 0;
        double count = 0;
#pragma omp simd reduction(+ : sum, reached, count)
        for (size_t t = times.begin; t < times.end; t++) {
            sum += isnan(values[t]) ? 0 : values[t];
            reached += values[t] >= cut ? 1 : 0;
            count += isnan(values[t]) ? 0 : 1;
        }
        totals[s].sum += isnan(cut) ? sum : reached;
        totals[s].count += count;
    }
}

m2_scale m2_average_scale(const m2_measure *measure) {
    m2_scale scale = measure->has_ratios ? (m2_scale){0} : m2_scale_empty();
    scale.percent = !isnan(measure->cut);
    return scale;
}
