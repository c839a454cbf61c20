/* A component is shown by the recorded values of those who score low and high on it. That is in the user's
 * units whatever the method, the cohorts' margins or the covariates. */
#include "report/tiers.h"

#include "base/blas.h"
#include "report/averages.h"

/* The variables that carry most of a joint component, or else the most telling. */
static void choose_variables(m2_report *report, m2_tier *tier, size_t l) {
    const m2_study *study = report->study;
    bool all = tier->each == study->variables;
    bool shared = tier->part.method.separable;
    double *keys = M2_NEW(&report->scratch, double, study->variables);
    for (size_t i = 0; keys && !shared && i < m2_study_columns(study); i++) {
        double height = tier->components.functions[l * tier->components.size + i];
        keys[i / study->times] -= report->fit.weights[i % study->times] * height * height;
    }
    const size_t *order = shared ? report->averages->order : m2_report_order(report, keys, study->variables);
    for (size_t k = 0; order && k < tier->each; k++) {
        tier->portraits[l * tier->each + k] = (m2_portrait){.component = l, .variable = all ? k : order[k]};
    }
}

static m2_range curves_of_row(const m2_report *report, const m2_tier *tier, size_t first) {
    return tier->part.variation == M2_BETWEEN ? m2_curves_like(report->study, first, true)
                                              : (m2_range){first, first + 1};
}

/* Returns portraits x curves. */
static double *read_scores(m2_report *report, m2_tier *tier) {
    size_t curves = report->study->curves;
    size_t portraits = tier->count * tier->each;
    size_t parts = tier->part.method.separable ? report->study->variables : 1;
    double *scores = M2_NEW(&report->page.arena, double, portraits *curves);
    m2_row_stream stream;
    if (m2_report_well(report)) {
        report->status = m2_part_stream(&tier->part, M2_SET_SCORES, &report->scratch, &stream, report->error);
    }
    m2_range own = {0};
    for (size_t row = 0; m2_report_well(report) && own.end < curves; row++) {
        own = curves_of_row(report, tier, own.end);
        const double *stored = m2_report_row(report, &stream, row);
        for (size_t i = 0; stored && i < portraits * m2_length(own); i++) {
            const m2_portrait *p = &tier->portraits[i % portraits];
            scores[i % portraits * curves + own.begin + i / portraits] =
                stored[p->component * parts + p->variable % parts];
        }
    }
    return scores;
}

enum { LOW, HIGH, NEITHER };

/* For each curve. A quarter is widened to the fewest subjects that may be shown, but never past a half. */
static const unsigned char *find_sides(m2_report *report, const m2_tier *tier, const double *scores) {
    size_t curves = report->study->curves;
    size_t rows = tier->part.variation == M2_BETWEEN ? report->fit.subjects : curves;
    size_t quarter = m2_min(rows / 2, m2_max(rows / 4, M2_LEAST_SUBJECTS));
    unsigned char *sides = M2_NEW(&report->scratch, unsigned char, curves);
    const size_t *order = m2_report_order(report, scores, curves);
    for (size_t i = 0, rank = 0; order && i < curves; rank++) {
        size_t count =
            m2_length(curves_of_row(report, tier, order[i])); /* ties stay in order, so they are adjacent */
        int side = rank >= rows - quarter ? HIGH : NEITHER;
        memset(sides + order[i], rank < quarter ? LOW : side, count);
        i += count;
    }
    return sides;
}

typedef struct {
    const unsigned char *sides;
    m2_total *totals, *before; /* sides x slots; the second as they stood before the latest subject */
    size_t *subjects;
    bool idle;
} sitting;

static void gather(m2_report *report, const m2_tier *tier, sitting *sittings, size_t count) {
    const m2_study *study = report->study;
    size_t slots = report->slots.count;
    m2_row_stream stream = m2_report_stream(report, M2_SET_VALUES);
    for (m2_range own = {0}; m2_report_well(report) && own.end < study->curves;) {
        own = m2_curves_like(study, own.end, true);
        for (size_t curve = own.begin; curve < own.end; curve++) {
            const double *values = m2_report_row(report, &stream, curve);
            for (size_t i = 0; values && i < count; i++) {
                size_t side = sittings[i].sides[curve];
                if (side != NEITHER && !sittings[i].idle) {
                    m2_add_to_slots(report, values, tier->portraits[i].variable,
                                    sittings[i].totals + side * slots);
                }
            }
        }
        for (sitting *s = sittings; s < sittings + count; s++) {
            for (size_t k = 0; k < 2 * slots; k++) {
                s->subjects[k] += s->totals[k].count > s->before[k].count;
                s->before[k] = s->totals[k];
            }
        }
    }
}

static void finish(m2_report *report, m2_portrait *portrait, const sitting *s, size_t side) {
    size_t slots = report->slots.count;
    const size_t *subjects = s->subjects + side * slots;
    double *day = portrait->days[side] = M2_NEW(&report->page.arena, double, slots);
    size_t fullest = 0;
    for (size_t k = 0; k < slots; k++) {
        fullest = m2_max(fullest, subjects[k]);
    }
    m2_total all = {0};
    for (size_t k = 0; day && k < slots; k++) {
        m2_total slot = s->totals[side * slots + k];
        bool filled = m2_slot_is_filled(report, (double)subjects[k], (double)fullest);
        day[k] = filled ? m2_total_mean(slot) : NAN;
        all = filled ? (m2_total){all.sum + slot.sum, all.count + slot.count} : all;
    }
    portrait->overall[side] = m2_total_mean(all);
}

/* Under a separable method a variable may lack a component, whose scores are then rounding, or another's. */
static bool is_idle(const m2_report *report, const double *scores, const double *first) {
    const double least_share = 1e-3;
    size_t curves = report->study->curves;
    return m2_dot(scores, scores, curves) <= least_share * m2_dot(first, first, curves);
}

static void portray(m2_report *report, m2_tier *tier) {
    size_t slots = report->slots.count;
    sitting sittings[M2_COUNT(tier->portraits)] = {{0}};
    tier->count = m2_min(tier->components.count, M2_PORTRAYED);
    tier->each = m2_min(report->study->variables, M2_PORTRAIT_VARIABLES);
    const size_t portraits = tier->count * tier->each;
    for (size_t l = 0; l < tier->count; l++) {
        choose_variables(report, tier, l);
    }
    const double *scores = read_scores(report, tier);
    if (!m2_report_well(report)) {
        return;
    }
    for (size_t i = 0; i < portraits; i++) {
        tier->portraits[i].scores = scores + i * report->study->curves;
        sittings[i] = (sitting){
            find_sides(report, tier, tier->portraits[i].scores),
            M2_NEW(&report->scratch, m2_total, 2 * slots), M2_NEW(&report->scratch, m2_total, 2 * slots),
            M2_NEW(&report->scratch, size_t, 2 * slots),
            is_idle(report, tier->portraits[i].scores, tier->portraits[i % tier->each].scores)};
    }
    gather(report, tier, sittings, portraits);
    for (size_t i = 0; m2_report_well(report) && i < 2 * portraits; i++) {
        finish(report, &tier->portraits[i / 2], &sittings[i / 2], i % 2);
    }
}

void m2_report_find_tiers(m2_report *report) {
    const m2_view *fit = &report->fit;
    m2_tier *tiers = M2_NEW(&report->page.arena, m2_tier, 2);
    if (!m2_report_well(report)) {
        return;
    }
    report->tiers = tiers;
    report->tier_count = report->file->has_levels ? 2 : 1;
    tiers[0] = (m2_tier){fit->part, fit->components, "", "",
                         .noun = fit->subjects < report->study->curves ? report->curve_noun : "subject"};
    if (report->file->has_levels) {
        tiers[0] = (m2_tier){m2_level_part(&fit->part, M2_BETWEEN), .prefix = "between-", " between subjects",
                             "subject"};
        tiers[1] = (m2_tier){m2_level_part(&fit->part, M2_WITHIN), .prefix = "within-", " within subjects",
                             report->curve_noun};
    }
    for (m2_tier *tier = tiers; m2_report_well(report) && tier < tiers + report->tier_count; tier++) {
        if (report->file->has_levels) {
            report->status = m2_part_components(&tier->part, M2_SHOWN_COMPONENTS, &report->page.arena,
                                                &tier->components, report->error);
        }
        if (m2_report_well(report)) {
            portray(report, tier);
        }
    }
}

const char *m2_component_name(m2_report *report, const m2_tier *tier, size_t component) {
    return m2_phrase(&report->page, "Component %zu (%.0f%%)", component + 1,
                     100 * tier->components.explained[component]);
}
