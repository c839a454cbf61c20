/* The covariates' clear effects in words, with their sizes in the recorded units. */
#include "report/effects.h"
#include "report/survey.h"
#include "report/words.h"
#include "results/margin_reader.h"

enum { MOST_SENTENCES = 3 };
/* An average under the model is taken over so many quantiles of the residual. */
enum { QUANTILES = 200 };

typedef struct {
    m2_range times;
    double sign;
    double sureness; /* over 1 if the simultaneous band is clear of 0 */
} finding;

/* The run of times around the surest one of this sign, at which the simultaneous band is clear of 0. */
static finding clear_run(const m2_effect_curves *all, size_t start, size_t times, double sign) {
    const double *estimate = all->of[M2_EFFECT_ESTIMATE] + start;
    const double *near_zero = all->of[sign > 0 ? M2_EFFECT_BAND_LOWER : M2_EFFECT_BAND_UPPER] + start;
    finding found = {{0, 1}, sign, 0};
    for (size_t t = 0; t < times; t++) {
        double sureness = estimate[t] / (estimate[t] - near_zero[t]);
        found = sureness > found.sureness ? (finding){{t, t + 1}, sign, sureness} : found;
    }
    while (found.times.begin > 0 && near_zero[found.times.begin - 1] * sign > 0) {
        found.times.begin--;
    }
    while (found.times.end != times && near_zero[found.times.end] * sign > 0) {
        found.times.end++;
    }
    return found;
}

/* With a term at one of its settings, its covariate's other levels at 0, and other covariates at their means.
 */
static double latent_mean(const m2_report *report, const m2_effect_curves *all, size_t index, size_t column,
                          size_t side) {
    const m2_term_facts *terms = report->effects->terms;
    double mean = 0;
    for (size_t i = 0; i < report->effects->count; i++) {
        if (terms[i].covariate == terms[index].covariate) {
            mean += ((i == index ? terms[i].setting[side] : 0) - terms[i].centre) *
                    all->of[M2_EFFECT_ESTIMATE][i * m2_study_columns(report->study) + column];
        }
    }
    return mean;
}

static double model_average(const m2_measure *measure, m2_margin margin, double mean) {
    double sum = 0;
    for (size_t q = 0; q < QUANTILES; q++) {
        double residual = m2_normal_quantile(((double)q + 0.5) / QUANTILES);
        double value = m2_margin_to_observed(margin, mean + residual);
        sum += isnan(measure->cut) ? value : value >= measure->cut;
    }
    return sum / QUANTILES;
}

/* The variable's averages at the term's two settings, over some times and all cohorts. */
static void observed_means(m2_report *report, const m2_effect_curves *all, size_t test, m2_range run,
                           m2_total found[2]) {
    const m2_study *study = report->study;
    size_t j = test % study->variables;
    m2_margin_reader margins;
    m2_part cohort = {0};
    report->status = m2_margin_reader_open(report->file, &margins, report->error);
    for (size_t g = 0; m2_report_well(report) && g < margins.cohorts.count &&
                       m2_next_part(report->file, M2_OF_COHORT, &cohort);
         g++) {
        for (size_t t = run.begin; m2_report_well(report) && t < run.end; t += report->slots.width) {
            size_t column = j * study->times + t;
            double weight = (double)m2_length(cohort.curves) * report->column_counts[column];
            m2_margin margin = {0};
            report->status =
                m2_read_margin(&margins, g * m2_study_columns(study) + column, &margin, report->error);
            for (size_t side = 0; side < 2 && m2_report_well(report) && margin.count > 0; side++) {
                found[side].sum +=
                    weight * model_average(&report->measures[j], margin,
                                           latent_mean(report, all, test / study->variables, column, side));
                found[side].count += weight;
            }
        }
    }
}

static void say_effect(m2_report *report, const m2_effect_curves *all, size_t test) {
    const m2_study *study = report->study;
    m2_page *page = &report->page;
    size_t j = test % study->variables;
    const m2_term_facts *term = &report->effects->terms[test / study->variables];
    const finding both[] = {clear_run(all, test * study->times, study->times, -1),
                            clear_run(all, test * study->times, study->times, 1)};
    finding main = both[both[1].sureness > both[0].sureness];
    finding reverse = both[main.sign < 0];
    m2_total totals[2] = {{0}};
    observed_means(report, all, test, main.times, totals);
    double precision = fabs(m2_total_mean(totals[1]) - m2_total_mean(totals[0]));
    const char *first = m2_average_text(report, j, m2_total_mean(totals[0]), precision);
    const char *second = m2_average_text(report, j, m2_total_mean(totals[1]), precision);
    const char *unit = report->measures[j].unit;
    const char *name = term->covariate->name;
    double step = term->setting[1] - term->setting[0];
    const char *claim = m2_phrase(page, "%s with %s", main.sign > 0 ? "rises" : "falls", name);
    const char *size =
        m2_phrase(page, "%s%s at %s %s, against %s at %s", second, unit, name,
                  m2_rounded(page, term->setting[1], step), first, m2_rounded(page, term->setting[0], step));
    if (term->setting_name[0]) {
        claim = m2_phrase(page, "is %s for %s than for %s", main.sign > 0 ? "higher" : "lower",
                          term->setting_name[1], term->setting_name[0]);
        size = m2_phrase(page, "%s against %s%s", second, first, unit);
    }
    const char *span = m2_span_text(report, main.times);
    m2_open_finding(report);
    m2_put_element(page, "b",
                   m2_phrase(page, "%s %s%s.", report->measures[j].brief, claim,
                             reverse.sureness > 1 ? m2_phrase(page, " %s", span) : ""));
    const char *where = reverse.sureness > 1
                            ? "There"
                            : m2_phrase(page, "That is clear%s %s, where",
                                        m2_length(main.times) < study->times ? "est" : "", span);
    m2_put_escaped(page, m2_phrase(page, " %s the model gives about %s%s. ", where, size,
                                   study->covariates.count > 1 ? ", other covariates being equal" : ""));
    if (reverse.sureness > 1) {
        m2_put(page, "It is the other way round %s. ", m2_span_text(report, reverse.times));
    }
    m2_put_element(page, "small",
                   m2_phrase(page, "Adjusted %s.", m2_p_text(page, report->effects->adjusted[test])));
    m2_put(page, "</li>\n");
}

/* The least adjusted p-value of any of a covariate's terms. */
static double covariate_p(const m2_report *report, const m2_covariate *covariate) {
    const m2_effect_tests *found = report->effects;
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
    for (size_t i = covariates->count, listed = 0; i-- > 0;) {
        double p = covariate_p(report, &covariates->item[i]);
        if (tested ? p >= M2_CLEAR : isnan(p)) {
            list = m2_phrase(&report->page, "%s%s%s", covariates->item[i].name,
                             listed == 1 ? " or " : m2_joint(listed, 0), list);
            listed++;
        }
    }
    return list;
}

static void say_the_rest(m2_report *report, size_t more) {
    m2_page *page = &report->page;
    const char *unclear = covariates_without(report, true);
    const char *untested = covariates_without(report, false);
    bool leads = report->findings == 0;
    if (more == 0 && !*unclear && !*untested) {
        return;
    }
    m2_open_finding(report);
    if (more > 0) {
        m2_put(page, "The covariates have <a href=\"#effects\">%s</a>. ",
               m2_counted(page, more, "more clear effect"));
    }
    if (*unclear) {
        m2_put_element(page, leads ? "b" : "span",
                       m2_phrase(page, "No effect of %s is clear%s. ", unclear,
                                 report->effects->count * report->study->variables > 1
                                     ? " after allowing for the number of tests"
                                     : ""));
        m2_put(page, "%s", leads ? "That does not show that there is none. " : "");
    }
    if (*untested) {
        m2_put_element(page, leads && !*unclear ? "b" : "span",
                       m2_phrase(page, "Too few subjects to test %s.", untested));
    }
    m2_put(page, "</li>\n");
}

/* Each covariate's surest effect comes before any one's second. */
void m2_say_effects(m2_report *report) {
    const m2_effect_tests *found = report->effects;
    size_t variables = report->study->variables;
    size_t tests = found->count * variables;
    m2_effect_curves all = m2_read_effect_curves(report);
    double *met = M2_NEW(&report->scratch, double, report->study->covariates.count);
    double *keys = M2_NEW(&report->scratch, double, tests);
    const size_t *order = m2_report_order(report, found->p, tests);
    size_t clear = 0;
    for (size_t i = 0; order && i < tests; i++) {
        size_t covariate =
            (size_t)(found->terms[order[i] / variables].covariate - report->study->covariates.item);
        bool is_clear = found->adjusted[order[i]] < M2_CLEAR;
        keys[order[i]] = is_clear ? met[covariate]++ + (double)i / (double)tests : NAN;
        clear += is_clear;
    }
    order = m2_report_order(report, keys, tests);
    size_t said = m2_min(clear, report->findings > 0 ? 1 : MOST_SENTENCES);
    for (size_t i = 0; m2_report_well(report) && i < said; i++) {
        say_effect(report, &all, order[i]);
    }
    say_the_rest(report, clear - said);
}
