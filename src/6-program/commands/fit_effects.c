#include "commands/fit_effects.h"

#include "text/text.h"

/* With FEW_SUBJECTS, effects are about 8% too large. Bands are measured down to RARE_LEVEL on one side. */
enum { MOST_TERMS = 60, FEW_SUBJECTS = 20, RARE_LEVEL = 5, NAMES_SHOWN = 6, TESTS_SHOWN = 24 };

/* The usual rule of thumb: the standard error is then over three times what it would be. */
static const double high_inflation = 10;

static m2_excerpt name_of(const m2_study *study, size_t term) {
    m2_arena arena = {0};
    const char *name = m2_term_name(&study->covariates, term, &arena);
    m2_excerpt shown = m2_shown(name ? name : "a term");
    m2_arena_free(&arena);
    return shown;
}

m2_status m2_check_levels(const m2_covariates *covariates, m2_error *error) {
    size_t terms = m2_count_terms(covariates);
    const m2_covariate *longest = covariates->item;
    for (size_t q = 0; q < covariates->count; q++) {
        const m2_covariate *covariate = &covariates->item[q];
        longest = covariate->level_count > longest->level_count ? covariate : longest;
        if (covariate->level_count == 1) {
            return m2_fail(error, "--covariate %s is '%s' for every curve, so it has no effect; leave it out",
                           covariate->name, m2_shown(covariate->levels[0]).text);
        }
    }
    if (terms > MOST_TERMS && longest->level_count > MOST_TERMS / 2) {
        return m2_fail(
            error,
            "--covariate %s has %zu levels (%s), and a fit takes at most %d terms; is it an id or a "
            "date? Merge its levels, or make it the --cohort",
            longest->name, longest->level_count, m2_show_list(longest->levels, longest->level_count, 3).text,
            MOST_TERMS);
    }
    return terms > MOST_TERMS ? m2_fail(error, "the covariates make %zu terms, and a fit takes at most %d",
                                        terms, MOST_TERMS)
                              : M2_OK;
}

static m2_status refuse_collinear(const m2_data *data, const m2_regressors *regressors, size_t p,
                                  m2_error *error) {
    m2_arena arena = {0};
    const char *names[MOST_TERMS];
    size_t count = 0;
    for (size_t other = 0; other < p; other++) {
        names[count] = m2_term_name(&data->study.covariates, other, &arena);
        count += names[count] && fabs(regressors->explained_by[p * regressors->terms + other]) > 1e-3;
    }
    m2_error_set(error,
                 "the covariates are collinear: %s follows from %s%s, so their effects cannot be told apart; "
                 "leave one out",
                 name_of(&data->study, p).text, m2_show_list(names, count, NAMES_SHOWN).text,
                 data->cohort_count > 1 ? " within each cohort" : "");
    m2_arena_free(&arena);
    return M2_FAILED;
}

static m2_status check_term(m2_log *log, const m2_data *data, const m2_regressors *regressors, size_t p,
                            m2_error *error) {
    const m2_regressor *term = &regressors->term[p];
    m2_excerpt name = name_of(&data->study, p);
    if (term->fault == M2_TERM_CONSTANT) {
        return m2_fail(error, "--covariate %s is %g for every curve, so it has no effect; leave it out",
                       name.text, term->centre);
    }
    if (!(term->sd > 1e-100 && term->sd < 1e100)) {
        return m2_fail(error, "the values of --covariate %s are too large or too small; rescale them",
                       name.text);
    }
    if (term->fault == M2_TERM_OF_COHORT) {
        return m2_fail(
            error,
            "the covariate %s does not vary within any cohort, so the cohorts' own margins take up "
            "its effect; leave out either it or the cohorts",
            name.text);
    }
    if (term->fault) {
        return refuse_collinear(data, regressors, p, error);
    }
    if (term->rarest == 0 && term->freedom + 1 < RARE_LEVEL && data->subjects >= FEW_SUBJECTS) {
        m2_warn(log,
                "the effect of %s rests on the extreme values of about %.0f subjects; if one is a code for "
                "missing, add it to --na",
                name.text, term->freedom + 1);
    }
    /* The levels of one covariate are tied to one another by a rare reference, which is warned of apart. */
    bool has_rivals = data->study.covariates.count > 1 || data->cohort_count > 1;
    if (has_rivals && term->inflation > high_inflation) {
        m2_warn(log,
                "the other terms%s explain %.1f%% of the variance of %s, so its bands are %.1f times as wide",
                data->cohort_count > 1 ? " and the cohorts" : "", 100 * (1 - 1 / term->inflation), name.text,
                sqrt(term->inflation));
    }
    return M2_OK;
}

/* Of the curves that have none of a covariate's terms, which start at `first`. */
static size_t subjects_at_reference(const m2_data *data, size_t first, size_t count) {
    size_t subjects = 0;
    for (size_t i = 0; i < data->subjects; i++) {
        bool found = false;
        for (size_t curve = data->subject_start[i]; curve < data->subject_start[i + 1]; curve++) {
            double sum = 0;
            for (size_t p = first; p < first + count; p++) {
                sum += data->design[curve * data->terms + p];
            }
            found = found || sum == 0;
        }
        subjects += found;
    }
    return subjects;
}

static void warn_of_rare_levels(m2_log *log, const m2_data *data, const m2_regressors *regressors) {
    for (size_t p = 0; data->subjects >= 2 * (size_t)RARE_LEVEL && p < data->terms; p++) {
        m2_covariate_term at = m2_term_at(&data->study.covariates, p);
        const m2_covariate *covariate = &data->study.covariates.item[at.covariate];
        size_t rarest = regressors->term[p].rarest;
        if (rarest > 0 && rarest < RARE_LEVEL) {
            m2_warn(log, "only %zu subject%s on one side of %s, so its effect and bands are rough", rarest,
                    rarest == 1 ? " is" : "s are", name_of(&data->study, p).text);
        }
        rarest = at.level == 1 && covariate->level_count > 2
                     ? subjects_at_reference(data, p, covariate->level_count - 1)
                     : RARE_LEVEL;
        if (rarest < RARE_LEVEL) {
            m2_warn(
                log,
                "only %zu subject%s the reference level '%s' of %s, so all of its effects are rough; choose "
                "another with --covariate %s:reference=LEVEL",
                rarest, rarest == 1 ? " has" : "s have", m2_shown(covariate->levels[0]).text, covariate->name,
                covariate->name);
        }
    }
}

m2_status m2_check_covariates(const m2_context *context, const m2_data *data, m2_error *error) {
    if (data->study.covariates.count == 0) {
        return M2_OK;
    }
    m2_arena arena = {0};
    m2_regressors regressors;
    m2_status status = M2_OK;
    if (!m2_regressors_create(m2_clusters_of(data), data->terms, data->design, &arena, &regressors)) {
        (void)m2_arena_status(&arena, error);
        status = M2_FAILED;
    }
    size_t of_subjects = 0;
    for (size_t p = 0; status == M2_OK && p < data->terms; p++) {
        of_subjects += regressors.term[p].of_subject;
    }
    if (status == M2_OK && of_subjects > 0 && of_subjects + data->cohort_count >= data->subjects) {
        status = m2_fail(error,
                         "%zu subject%s cannot show the effects of %zu term%s that never change%s within a "
                         "subject; is a covariate an id?",
                         data->subjects, m2_plural(data->subjects), of_subjects, m2_plural(of_subjects),
                         of_subjects == 1 ? "s" : "");
    }
    for (size_t p = 0; status == M2_OK && p < data->terms; p++) {
        status = check_term(context->log, data, &regressors, p, error);
    }
    if (status == M2_OK) {
        warn_of_rare_levels(context->log, data, &regressors);
    }
    m2_arena_free(&arena);
    return status;
}

typedef enum { UNTESTED, THINLY_TESTED, SEPARATED } weakness;

static bool is_weak(const m2_effect_test *test, size_t times, weakness kind) {
    const double notable_share = 0.1; /* of the times; the splines pass over fewer */
    if (kind == SEPARATED) {
        return test->separated >= notable_share * (double)times;
    }
    return kind == UNTESTED ? isnan(test->p_value) : test->freedom < FEW_SUBJECTS && !isnan(test->p_value);
}

/* The variables on which a term's effect is weak in that way; "" if there is none. */
static m2_excerpt list_weak(const m2_study *study, const m2_effect_test *tests, weakness kind) {
    const char *names[NAMES_SHOWN];
    size_t count = 0;
    for (size_t j = 0; j < study->variables; j++) {
        if (is_weak(&tests[j], study->times, kind) && count++ < NAMES_SHOWN) {
            names[count - 1] = study->variable[j].name;
        }
    }
    return count ? m2_show_list(names, count, NAMES_SHOWN) : (m2_excerpt){""};
}

void m2_warn_of_effects(m2_log *log, const m2_data *data, const m2_effects *effects) {
    const m2_study *study = &data->study;
    for (size_t p = 0; p < data->terms; p++) {
        const m2_effect_test *tests = effects->test + p * study->variables;
        m2_excerpt weak = list_weak(study, tests, UNTESTED);
        if (p == 0 && weak.text[0]) {
            m2_warn(log, "the effects on %s have no bands or tests: too few subjects have values that vary",
                    weak.text);
        }
        weak = list_weak(study, tests, THINLY_TESTED);
        if (p == 0 && weak.text[0]) {
            m2_warn(
                log,
                "the effects on %s rest on too few subjects (under %d degrees of freedom), so they are too "
                "large on average and their bands are rough",
                weak.text, FEW_SUBJECTS);
        }
        weak = list_weak(study, tests, SEPARATED);
        if (weak.text[0]) {
            m2_warn(log,
                    "%s separates the values of %s at some times: all on one side of it are alike. There its "
                    "effect has a sign but no size, and a weak prior keeps it finite",
                    name_of(study, p).text, weak.text);
        }
    }
}

static void print_test(FILE *stream, const m2_study *study, const m2_effects *effects, size_t at,
                       const int widths[2]) {
    const double *estimate = effects->estimate + at * study->times;
    double mean = 0;
    size_t peak = 0;
    for (size_t t = 0; t < study->times; t++) {
        const double *error = effects->error + at * study->times;
        mean += estimate[t] / (double)study->times;
        peak = fabs(estimate[t]) * error[peak] > fabs(estimate[peak]) * error[t] ? t : peak;
    }
    m2_time_label time = m2_label_time(study->grid[peak], study->clock);
    if (!study->clock) {
        (void)snprintf(time.text, sizeof time.text, "%.5g", study->grid[peak]);
    }
    char p_value[16] = "-";
    if (!isnan(effects->test[at].p_value)) {
        (void)snprintf(p_value, sizeof p_value, "%.2g", effects->test[at].p_value);
    }
    (void)fprintf(stream, "  %-*s  %-*s %10.3g %10.3g  %-8s  %s\n", widths[0],
                  name_of(study, at / study->variables).text, widths[1],
                  m2_shown(study->variable[at % study->variables].name).text, mean, estimate[peak], time.text,
                  p_value);
}

/* How many tests come before this one by their p-values. */
static size_t place_of(const m2_effects *effects, size_t count, size_t at) {
    double own = fmin(effects->test[at].p_value, 2);
    size_t place = 0;
    for (size_t i = 0; i < count && place < TESTS_SHOWN; i++) {
        double other = fmin(effects->test[i].p_value, 2);
        place += other < own || (other == own && i < at);
    }
    return place;
}

void m2_print_effects(FILE *stream, const m2_study *study, const m2_effects *effects) {
    size_t count = effects->regressors.terms * study->variables;
    if (count == 0) {
        return;
    }
    int widths[] = {sizeof "term" - 1, sizeof "variable" - 1};
    for (size_t at = 0; at < count; at++) {
        widths[0] = (int)m2_max((size_t)widths[0], strlen(name_of(study, at / study->variables).text));
        widths[1] = (int)m2_max((size_t)widths[1],
                                strlen(m2_shown(study->variable[at % study->variables].name).text));
    }
    (void)fprintf(stream, "Effects of one unit, in residual SDs; p is of no effect at any time:\n");
    (void)fprintf(stream, "  %-*s  %-*s %10s %10s  %-8s  p\n", widths[0], "term", widths[1], "variable",
                  "mean", "clearest", "at");
    for (size_t at = 0; at < count; at++) {
        if (place_of(effects, count, at) < TESTS_SHOWN) {
            print_test(stream, study, effects, at, widths);
        }
    }
    if (count > TESTS_SHOWN) {
        (void)fprintf(stream, "  These are the %d smallest p of %zu, with no allowance for their number.\n",
                      TESTS_SHOWN, count);
    }
}
