/* The covariates' effects: in sentences, as curves with their bands, and as a table of tests. */
#include "report/effects.h"

#include "report/contrast.h"
#include "report/survey.h"
#include "report/words.h"
#include "results/margin_reader.h"

enum { MOST_SENTENCES = 3, MOST_TERMS = 24, PANELS_A_TERM = 4, MOST_OPEN_ROWS = 20, MOST_ROWS = 1000 };
/* An average under the model is taken over so many quantiles of the residual. */
enum { QUANTILES = 200 };

typedef struct {
    const m2_covariate *covariate;
    size_t level;
    const char *title;
    double centre, sd; /* over the curves */
    size_t subjects;   /* on its thinner side */
} term;

typedef struct m2_report_effects {
    size_t count;
    term *terms;
    double *p, *adjusted; /* terms x variables; the second is Holm's, and NaN where subjects are too few */
} effects;

static double term_value(const m2_study *study, m2_covariate_term which, size_t curve) {
    double value = study->covariates.values[curve * study->covariates.count + which.covariate];
    return study->covariates.item[which.covariate].level_count > 0 ? value == (double)which.level : value;
}

static size_t subjects_apart_from(const m2_study *study, m2_covariate_term which, double value) {
    size_t count = 0;
    for (m2_range own = {0}; own.end < study->curves;) {
        own = m2_curves_like(study, own.end, true);
        bool apart = false;
        for (size_t curve = own.begin; curve < own.end; curve++) {
            apart = apart || term_value(study, which, curve) != value;
        }
        count += apart;
    }
    return count;
}

static term describe_term(m2_report *report, size_t index) {
    const m2_study *study = report->study;
    m2_page *page = &report->page;
    m2_covariate_term which = m2_term_at(&study->covariates, index);
    const m2_covariate *covariate = &study->covariates.item[which.covariate];
    m2_scale range = m2_scale_empty();
    m2_running_mean moments = {0};
    for (size_t curve = 0; curve < study->curves; curve++) {
        double value = term_value(study, which, curve);
        m2_scale_cover(&range, &value, 1);
        m2_running_add(&moments, value);
    }
    term found = {covariate,
                  which.level,
                  m2_phrase(page, "%s, for each unit", covariate->name),
                  moments.mean,
                  sqrt(moments.squares / moments.count),
                  subjects_apart_from(study, which, range.low)};
    if (covariate->level_count > 0) {
        found.title = m2_phrase(page, "%s: %s against %s", covariate->name, covariate->levels[which.level],
                                covariate->levels[0]);
        found.subjects =
            m2_min(found.subjects, subjects_apart_from(study, (m2_covariate_term){which.covariate, 0}, 0));
    } else {
        found.subjects = m2_min(found.subjects, subjects_apart_from(study, which, range.high));
    }
    return found;
}

static void adjust(m2_report *report, effects *found) {
    size_t variables = report->study->variables;
    size_t tests = 0;
    for (size_t i = 0; i < found->count * variables; i++) {
        found->adjusted[i] = found->terms[i / variables].subjects >= M2_LEAST_SUBJECTS ? found->p[i] : NAN;
        tests += (size_t)!isnan(found->adjusted[i]);
    }
    const size_t *order = m2_report_order(report, found->adjusted, found->count * variables);
    double running = 0;
    for (size_t i = 0; order && i < tests; i++) {
        running = fmax(running, found->adjusted[order[i]] * (double)(tests - i));
        found->adjusted[order[i]] = running;
    }
}

void m2_report_find_effects(m2_report *report) {
    m2_part part = report->fit.part;
    m2_arena *lasting = &report->page.arena;
    part.count = m2_count_terms(&report->study->covariates);
    if (part.count == 0 || !m2_part_has(&part, M2_SET_EFFECTS)) {
        return;
    }
    effects all = {part.count, M2_NEW(lasting, term, part.count),
                   .adjusted = M2_NEW(lasting, double, part.count * report->study->variables)};
    effects *found = M2_NEW(lasting, effects, 1);
    report->status = m2_part_read(&part, M2_SET_EFFECT_P_VALUES, lasting, &all.p, report->error);
    for (size_t i = 0; m2_report_well(report) && i < all.count; i++) {
        all.terms[i] = describe_term(report, i);
    }
    if (m2_report_well(report)) {
        adjust(report, &all);
        *found = all;
        report->effects = found;
    }
}

double m2_least_effect_p(const m2_report *report, size_t variable) {
    double least = NAN;
    for (size_t i = 0; i < report->effects->count; i++) {
        least = fmin(least, report->effects->adjusted[i * report->study->variables + variable]);
    }
    return least;
}

enum { ESTIMATE, LOWER, UPPER, BAND_LOWER, BAND_UPPER, CURVES };

/* Each is terms x variables x times. */
typedef struct {
    double *of[CURVES];
} curves;

static curves read_curves(m2_report *report) {
    static const m2_dataset sets[CURVES] = {M2_SET_EFFECTS, M2_SET_EFFECTS_LOWER, M2_SET_EFFECTS_UPPER,
                                            M2_SET_BAND_LOWER, M2_SET_BAND_UPPER};
    m2_part part = report->fit.part;
    part.count = report->effects->count;
    curves found = {0};
    for (size_t i = 0; i < CURVES && m2_report_well(report); i++) {
        report->status = m2_part_read(&part, sets[i], &report->scratch, &found.of[i], report->error);
    }
    return found;
}

/* The run of times around the surest one at which the simultaneous band is clear of 0. */
static m2_range clear_run(const curves *all, size_t start, size_t times, double *sign) {
    const double *estimate = all->of[ESTIMATE] + start;
    const double *upper = all->of[BAND_UPPER] + start;
    size_t best = 0;
    double surest = 0;
    for (size_t t = 0; t < times; t++) {
        double sureness = fabs(estimate[t]) / (upper[t] - estimate[t]);
        best = sureness > surest ? t : best;
        surest = fmax(surest, sureness);
    }
    *sign = copysign(1, estimate[best]);
    const double *near_zero = *sign > 0 ? all->of[BAND_LOWER] + start : upper;
    m2_range run = {best, best + 1};
    while (run.begin > 0 && *sign * near_zero[run.begin - 1] > 0) {
        run.begin--;
    }
    while (run.end<times && * sign * near_zero[run.end]> 0) {
        run.end++;
    }
    return run;
}

/* A term at its two settings, the reference and its level or else an SD either side of its mean, with the
 * other covariates at their means. */
static void latent_means(const m2_report *report, const curves *all, size_t index, size_t column,
                         double means[2]) {
    const term *terms = report->effects->terms;
    size_t columns = m2_study_columns(report->study);
    double effect = all->of[ESTIMATE][index * columns + column];
    means[0] = 0;
    for (size_t i = 0; i < report->effects->count; i++) {
        means[0] -= terms[i].covariate == terms[index].covariate
                        ? terms[i].centre * all->of[ESTIMATE][i * columns + column]
                        : 0;
    }
    means[1] = means[0] + effect;
    if (terms[index].level == 0) {
        means[1] = terms[index].sd * effect;
        means[0] = -means[1];
    }
}

static double model_average(const m2_measure *measure, m2_margin margin, double latent_mean) {
    double sum = 0;
    for (size_t q = 0; q < QUANTILES; q++) {
        sum += m2_measured(
            measure,
            m2_margin_to_observed(margin, latent_mean + m2_normal_quantile(((double)q + 0.5) / QUANTILES)));
    }
    return sum / QUANTILES;
}

/* The variable's averages at the term's two settings, over some times and all cohorts. */
static void observed_means(m2_report *report, const curves *all, size_t index, size_t j, m2_range run,
                           m2_total found[2]) {
    const m2_study *study = report->study;
    m2_margin_reader margins;
    m2_part cohort = {0};
    report->status = m2_margin_reader_open(report->file, &margins, report->error);
    for (size_t g = 0; m2_report_well(report) && g < margins.cohorts.count &&
                       m2_next_part(report->file, M2_OF_COHORT, &cohort);
         g++) {
        for (size_t t = run.begin; m2_report_well(report) && t < run.end; t += report->slots.width) {
            size_t column = j * study->times + t;
            double weight = (double)m2_length(cohort.curves) * report->column_counts[column];
            double means[2];
            m2_margin margin = {0};
            latent_means(report, all, index, column, means);
            report->status =
                m2_read_margin(&margins, g * m2_study_columns(study) + column, &margin, report->error);
            for (size_t side = 0;
                 side < 2 && m2_report_well(report) && margin.count > 0 && isfinite(means[0] + means[1]);
                 side++) {
                found[side].sum += weight * model_average(&report->measures[j], margin, means[side]);
                found[side].count += weight;
            }
        }
    }
}

static void say_effect(m2_report *report, const curves *all, size_t test) {
    const m2_study *study = report->study;
    m2_page *page = &report->page;
    size_t j = test % study->variables;
    const term *own = &report->effects->terms[test / study->variables];
    const m2_covariate *covariate = own->covariate;
    double sign = 0;
    m2_range run = clear_run(all, test * study->times, study->times, &sign);
    m2_total totals[2] = {{0}};
    observed_means(report, all, test / study->variables, j, run, totals);
    double precision = fabs(m2_total_mean(totals[1]) - m2_total_mean(totals[0])) / 3;
    const char *first = m2_average_text(report, j, m2_total_mean(totals[0]), precision);
    const char *second = m2_average_text(report, j, m2_total_mean(totals[1]), precision);
    const char *claim = m2_phrase(page, "%s with %s", sign > 0 ? "rises" : "falls", covariate->name);
    const char *size = m2_phrase(page, "%s at %s %s, against %s at %s", second, covariate->name,
                                 m2_rounded(page, own->centre + own->sd, 3 * own->sd), first,
                                 m2_rounded(page, own->centre - own->sd, 3 * own->sd));
    if (own->level > 0) {
        claim = m2_phrase(page, "is %s for %s than for %s", sign > 0 ? "higher" : "lower",
                          m2_level_text(page, covariate->name, covariate->levels[own->level]),
                          m2_level_text(page, covariate->name, covariate->levels[0]));
        size = m2_phrase(page, "%s against %s", second, first);
    }
    m2_put(page, "<li>");
    m2_put_element(page, "b", m2_phrase(page, "%s %s.", report->measures[j].brief, claim));
    m2_put_escaped(
        page,
        m2_phrase(page, " %s clear %s, where the model gives about %s%s. ",
                  study->covariates.count > 1 ? "With the other covariates held equal, that is" : "That is",
                  m2_span_text(report, run), size, report->measures[j].unit));
    m2_put_element(page, "small",
                   m2_phrase(page, "Adjusted %s.", m2_p_text(page, report->effects->adjusted[test])));
    m2_put(page, "</li>\n");
}

/* The least adjusted p-value of any of a covariate's terms. */
static double covariate_p(const m2_report *report, const m2_covariate *covariate) {
    const effects *found = report->effects;
    double least = NAN;
    for (size_t i = 0; i < found->count * report->study->variables; i++) {
        least = found->terms[i / report->study->variables].covariate == covariate
                    ? fmin(least, found->adjusted[i])
                    : least;
    }
    return least;
}

/* "age or sex", of the covariates that were tested and are not clear, or else of those not tested. */
static const char *covariates_without(m2_report *report, bool tested) {
    const m2_covariates *covariates = &report->study->covariates;
    const char *list = "";
    for (size_t i = 0; i < covariates->count; i++) {
        double p = covariate_p(report, &covariates->item[i]);
        if (tested ? p >= M2_CLEAR : isnan(p)) {
            list = m2_phrase(&report->page, "%s%s%s", list, *list ? " or " : "", covariates->item[i].name);
        }
    }
    return list;
}

static void say_the_rest(m2_report *report, size_t more, bool alone) {
    m2_page *page = &report->page;
    const char *unclear = covariates_without(report, true);
    const char *untested = covariates_without(report, false);
    if (more == 0 && !*unclear && !*untested) {
        return;
    }
    m2_put(page, "<li>");
    if (*unclear) {
        m2_put_element(page, alone ? "b" : "span", m2_phrase(page, "No clear effect of %s. ", unclear));
    }
    if (*untested) {
        m2_put_element(page, alone && !*unclear ? "b" : "span",
                       m2_phrase(page, "Too few subjects to test %s. ", untested));
    }
    if (more > 0) {
        m2_put(page, "The covariates have <a href=\"#effects\">%s</a>.",
               m2_counted(page, more, "more clear effect"));
    }
    m2_put(page, "%s</li>\n", alone && *unclear ? "That does not show that there is none." : "");
}

/* Each covariate gets one sentence at most, for its surest effect. */
void m2_say_effects(m2_report *report) {
    const effects *found = report->effects;
    size_t variables = report->study->variables;
    size_t tests = found->count * variables;
    curves all = read_curves(report);
    bool *told = M2_NEW(&report->scratch, bool, report->study->covariates.count);
    const size_t *order = m2_report_order(report, found->p, tests);
    size_t clear = 0;
    size_t said = 0;
    for (size_t i = 0; m2_report_well(report) && i < tests; i++) {
        bool *done = &told[found->terms[order[i] / variables].covariate - report->study->covariates.item];
        clear += found->adjusted[order[i]] < M2_CLEAR;
        if (found->adjusted[order[i]] < M2_CLEAR && !*done && said < (report->groups ? 1 : MOST_SENTENCES)) {
            say_effect(report, &all, order[i]);
            *done = true;
            said++;
        }
    }
    say_the_rest(report, clear - said, clear == 0);
}

static m2_scale term_scale(const m2_report *report, const curves *all, const size_t *tests, size_t count) {
    size_t times = report->study->times;
    m2_scale scale = {0};
    for (size_t i = 0; i < count * CURVES; i++) {
        m2_scale_cover(&scale, all->of[i % CURVES] + tests[i / CURVES] * times, times);
    }
    return m2_scale_padded(scale);
}

static void draw_effect(m2_report *report, const m2_plot *plot, const curves *all, size_t test) {
    const m2_study *study = report->study;
    size_t start = test * study->times;
    const char *colour = report->effects->adjusted[test] < M2_CLEAR ? m2_series_colour(1, 2) : "#5c6773";
    m2_plot_band(plot, study->grid, all->of[BAND_LOWER] + start, all->of[BAND_UPPER] + start, study->times,
                 colour);
    m2_plot_band(plot, study->grid, all->of[LOWER] + start, all->of[UPPER] + start, study->times, colour);
    m2_plot_line(plot, study->grid, all->of[ESTIMATE] + start, study->times,
                 (m2_pen){.colour = colour, .width = 2, .dots = study->times <= 8});
}

/* `tests` has `each` for each of the terms that `titles` names. */
static void draw_effects(m2_report *report, const size_t *tests, const char *const *titles, size_t terms,
                         size_t each) {
    m2_page *page = &report->page;
    size_t variables = report->study->variables;
    curves all = read_curves(report);
    m2_sheet sheet = {
        .id = "effect-curves",
        .title = variables > 1 ? "Effects of the covariates"
                               : m2_phrase(page, "Effects of the covariates on %s", report->measures->name),
        .panels = terms * each,
        .columns = each > 1 ? each : m2_min(terms, terms == 4 ? 2 : 3),
        .height = each > 1 ? 120 : 180,
        .row_titles = each > 1 ? titles : NULL,
        .x_title = report->time_title,
        .y_titles = {"Effect, in SDs"}};
    if (!m2_report_well(report)) {
        return;
    }
    for (size_t i = 0; i < terms; i++) {
        m2_sheet_make_room(&sheet, term_scale(report, &all, tests + i * each, each));
    }
    m2_sheet_open(page, &sheet);
    for (size_t i = 0; i < terms * each; i++) {
        m2_plot plot =
            m2_sheet_panel(&sheet, i, each > 1 ? report->measures[tests[i] % variables].name : titles[i],
                           report->time, term_scale(report, &all, tests + i - i % each, each));
        draw_effect(report, &plot, &all, tests[i]);
    }
    m2_figure_close(page, sheet.title,
                    m2_phrase(page,
                              "Each line is the change in a latent variable, in SDs of what the covariates "
                              "leave, with any other covariates held equal. "
                              "The inner band has 95%% limits at each time, and the outer one for all times "
                              "at once: where it is clear of 0, so is the effect. "
                              "Orange effects stay clear after allowing for the number of tests.%s",
                              each < variables
                                  ? m2_phrase(page, " Each row has the %zu variables of least p.", each)
                                  : ""));
}

static void put_tests(m2_report *report) {
    static const char *const headings[] = {"Term", "Variable", "p", "Adjusted p"};
    const effects *found = report->effects;
    m2_page *page = &report->page;
    size_t variables = report->study->variables;
    size_t tests = found->count * variables;
    const size_t *order = m2_report_order(report, found->p, tests);
    m2_put(page, "%s", tests > MOST_OPEN_ROWS ? "<details><summary>Every test</summary>" : "");
    m2_table_open(page, "effect-tests", headings, 2, M2_COUNT(headings));
    for (size_t i = 0; order && i < m2_min(tests, MOST_ROWS); i++) {
        const term *own = &found->terms[order[i] / variables];
        if (m2_may_show(report, own->subjects)) {
            m2_put(page, found->adjusted[order[i]] < M2_CLEAR ? "<tr class=\"clear\">" : "<tr>");
            m2_put_element(page, "td", own->title);
            m2_put_element(page, "td", report->measures[order[i] % variables].name);
            m2_put_number_cell(page, m2_bare_p(page, found->p[order[i]]));
            m2_put_number_cell(page, m2_bare_p(page, found->adjusted[order[i]]));
            m2_put(page, "</tr>\n");
        }
    }
    m2_put(page,
           "</table>%s\n<p class=\"note\">Each tests for no effect at any time, clustered by subject. The "
           "adjusted p is Holm's, over "
           "the terms that %d subjects or more bear on.</p>\n",
           tests > MOST_OPEN_ROWS ? "</details>" : "", M2_LEAST_SUBJECTS);
}

void m2_report_effects(m2_report *report) {
    const effects *found = report->effects;
    size_t variables = report->study->variables;
    size_t each = m2_min(variables, PANELS_A_TERM);
    size_t tests[MOST_TERMS * PANELS_A_TERM];
    const char *titles[MOST_TERMS];
    size_t shown = 0;
    for (size_t i = 0; i < found->count && shown < MOST_TERMS; i++) {
        const size_t *order = m2_report_order(report, found->p + i * variables, variables);
        if (order && m2_may_show(report, found->terms[i].subjects)) {
            for (size_t k = 0; k < each; k++) {
                tests[shown * each + k] = i * variables + (each < variables ? order[k] : k);
            }
            titles[shown++] = found->terms[i].title;
        }
    }
    if (shown > 0) {
        draw_effects(report, tests, titles, shown, each);
    }
    if (shown < found->count) {
        m2_put(&report->page, "<p class=\"note\">Of the %zu terms, %zu are drawn.</p>\n", found->count,
               shown);
    }
    put_tests(report);
}
