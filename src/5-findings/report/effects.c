#include "report/effects.h"

#include "report/words.h"

#include <math.h>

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

static void name_settings(m2_page *page, m2_term_facts *term, size_t level) {
    const m2_covariate *covariate = term->covariate;
    const char *values[2];
    for (size_t side = 0; side < 2; side++) {
        values[side] = covariate->level_count > 0 ? covariate->levels[side * level]
                                                  : m2_phrase(page, "%g", term->setting[side]);
        term->setting_name[side] = m2_level_text(page, covariate->name, values[side]);
    }
    if (covariate->level_count == 0 && strcmp(covariate->name, "weekend") == 0 && term->setting[1] == 1) {
        term->setting_name[0] = "weekday";
        term->setting_name[1] = "weekend";
        term->title = "weekend against weekday";
    } else if (term->setting[1] - term->setting[0] == 1) {
        term->title = m2_phrase(page, "%s: %s against %s", covariate->name, values[1], values[0]);
    }
}

static m2_term_facts describe_term(m2_report *report, size_t index, double centre, double sd) {
    const m2_study *study = report->study;
    m2_covariate_term which = m2_term_at(&study->covariates, index);
    const m2_covariate *covariate = &study->covariates.item[which.covariate];
    m2_scale range = m2_scale_empty();
    bool two_values = true;
    for (size_t curve = 0; curve < study->curves; curve++) {
        double value = term_value(study, which, curve);
        two_values = two_values && (range.low >= range.high || value == range.low || value == range.high);
        m2_scale_cover(&range, &value, 1);
    }
    size_t other_side = covariate->level_count > 0
                            ? subjects_apart_from(study, (m2_covariate_term){which.covariate, 0}, 0)
                            : subjects_apart_from(study, which, range.high);
    m2_term_facts found = {covariate,
                           m2_phrase(&report->page, "%s, for each unit", covariate->name),
                           centre,
                           {two_values ? range.low : fmax(range.low, centre - sd),
                            two_values ? range.high : fmin(range.high, centre + sd)},
                           .subjects = m2_min(other_side, subjects_apart_from(study, which, range.low))};
    if (two_values) {
        name_settings(&report->page, &found, which.level);
    }
    return found;
}

static void adjust(m2_report *report, m2_effect_tests *found) {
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
    m2_effect_tests all = {part.count, M2_NEW(lasting, m2_term_facts, part.count),
                           .adjusted = M2_NEW(lasting, double, part.count * report->study->variables)};
    m2_effect_tests *found = M2_NEW(lasting, m2_effect_tests, 1);
    report->status = m2_part_read(&part, M2_SET_EFFECT_P_VALUES, lasting, &all.p, report->error);
    double *centre = NULL;
    double *sd = NULL;
    if (m2_report_well(report) &&
        (m2_part_read(&part, M2_SET_TERM_CENTRE, &report->scratch, &centre, report->error) != M2_OK ||
         m2_part_read(&part, M2_SET_TERM_SD, &report->scratch, &sd, report->error) != M2_OK)) {
        report->status = M2_FAILED;
    }
    for (size_t i = 0; m2_report_well(report) && i < all.count; i++) {
        all.terms[i] = describe_term(report, i, centre[i], sd[i]);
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

const m2_covariate *m2_clearest_covariate(m2_report *report) {
    const m2_effect_tests *found = report->effects;
    size_t tests = found->count * report->study->variables;
    const size_t *order = m2_report_order(report, found->p, tests);
    for (size_t i = 0; order && i < tests; i++) {
        if (found->adjusted[order[i]] < M2_CLEAR) {
            return found->terms[order[i] / report->study->variables].covariate;
        }
    }
    return NULL;
}

m2_effect_curves m2_read_effect_curves(m2_report *report) {
    static const m2_dataset sets[M2_EFFECT_CURVES] = {
        M2_SET_EFFECTS, M2_SET_EFFECTS_LOWER, M2_SET_EFFECTS_UPPER, M2_SET_BAND_LOWER, M2_SET_BAND_UPPER};
    m2_part part = report->fit.part;
    part.count = report->effects->count;
    m2_effect_curves found = {0};
    for (size_t i = 0; i < M2_EFFECT_CURVES && m2_report_well(report); i++) {
        report->status = m2_part_read(&part, sets[i], &report->scratch, &found.of[i], report->error);
    }
    return found;
}
