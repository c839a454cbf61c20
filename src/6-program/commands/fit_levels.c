#include "commands/fit_levels.h"

#include "commands/fit_summary.h"
#include "engine/carryover_pass.h"

#include "rows/timestamp.h"

#include <gsl/gsl_statistics_double.h>
#include <stdlib.h>

enum { FEW_SUBJECTS = 10, MOST_NAMED = 5, MOST_LISTED = 20 };

/* What the data can say of one variable's two levels. */
typedef struct {
    double subjects, repeated; /* who have it, and who have it at one time on two days */
} evidence;

static void add_evidence(const m2_study *study, m2_range curves, size_t variable, evidence *found) {
    size_t columns = m2_study_columns(study);
    const double *first =
        study->values + (curves.begin - study->held.begin) * columns + variable * study->times;
    size_t most_days = 0;
    for (size_t t = 0; t < study->times && most_days < m2_min(2, m2_length(curves)); t++) {
        size_t days = 0;
        for (size_t day = 0; day < m2_length(curves); day++) {
            days += isnan(first[day * columns + t]) ? 0 : 1;
        }
        most_days = m2_max(most_days, days);
    }
    found->subjects += most_days > 0;
    found->repeated += most_days > 1;
}

/* `found` is cohorts x variables. */
static m2_status check_variable(m2_log *log, const m2_data *data, const evidence *found, size_t variable,
                                size_t *warnings_left, m2_error *error) {
    const char *name = data->study.variable[variable].name;
    evidence all = {0};
    double compared = 0;
    for (size_t cohort = 0; cohort < data->cohort_count; cohort++) {
        evidence own = found[cohort * data->study.variables + variable];
        all = (evidence){all.subjects + own.subjects, all.repeated + own.repeated};
        compared += own.subjects > 1 ? own.subjects : 0;
    }
    if (all.subjects > 0 && (all.repeated == 0 || compared == 0)) {
        return m2_fail(error, "--multilevel cannot split %s between subjects and days, since %s; %s", name,
                       compared == 0 ? "no two subjects of one cohort have it"
                                     : "no subject has it at one time on two days",
                       compared == 0 ? "leave it out" : "leave it out, or use wider bins");
    }

    if (all.subjects > 0 && *warnings_left > 0 && fmin(compared, all.repeated) < FEW_SUBJECTS) {
        --*warnings_left;
        m2_warn(log, "the ICC of %s is rough, since only %.0f subject%s %s", name,
                fmin(compared, all.repeated), all.repeated == 1 ? " has" : "s have",
                compared < all.repeated ? "it beside another of their cohort" : "it at one time on two days");
    }
    return M2_OK;
}

static m2_status check_variables(const m2_context *context, const m2_data *data, m2_error *error) {
    size_t variables = data->study.variables;
    m2_range subjects = m2_subjects_in(data, data->study.held);
    m2_arena arena = {0};
    evidence *found = M2_NEW(&arena, evidence, data->cohort_count * variables);
    m2_status status = m2_allocated(context, &arena, error);
    for (size_t i = subjects.begin; status == M2_OK && i < subjects.end; i++) {
        m2_range curves = m2_subject_curves(data, i);
        for (size_t j = 0; j < variables; j++) {
            add_evidence(&data->study, curves, j, &found[m2_cohort_of(data, curves.begin) * variables + j]);
        }
    }
    if (status == M2_OK) {
        m2_team_sum(context->team, &found->subjects, 2 * data->cohort_count * variables);
    }
    size_t warnings_left = data->subjects < FEW_SUBJECTS ? 0 : MOST_NAMED;
    for (size_t j = 0; status == M2_OK && j < variables; j++) {
        status = check_variable(context->log, data, found, j, &warnings_left, error);
    }

    m2_arena_free(&arena);
    return status;
}

m2_status m2_check_days(const m2_context *context, const m2_data *data, m2_error *error) {
    if (!context->settings.multilevel) {
        return M2_OK;
    }
    if (data->subjects == data->study.curves) {
        return m2_fail(error,
                       "--multilevel needs subjects with more than one day, and each of the %zu has one; "
                       "check --id and --day",
                       data->subjects);
    }
    if (data->subjects == data->cohort_count) {
        return m2_fail(error, "--multilevel compares subjects, and %s; check --id%s",
                       data->cohort_count > 1 ? "each cohort has only one" : "there is only one",
                       data->cohort_count > 1 ? ", or leave out --cohort" : "");
    }
    if (data->subjects < FEW_SUBJECTS) {
        m2_warn(context->log, "with only %zu subjects, the ICC and the components between subjects are rough",
                data->subjects);
    }
    return check_variables(context, data, error);
}

/* NaN unless it is a date, or a whole number after any word, as in "day 3". */
static double day_number(const char *label) {
    long date = 0;
    if (m2_date_of_day(label, &date)) {
        return (double)date;
    }
    const char *digits = label;
    while (m2_is_letter(*digits) || (digits > label && (*digits == ' ' || *digits == '_'))) {
        digits++;
    }
    char *end = NULL;
    long number = strtol(digits, &end, 10);
    return end > digits && *end == '\0' ? (double)number : NAN;
}

/* A subject's days count as consecutive unless their names give rising numbers. */
static void number_days(const m2_data *data, double *day) {
    m2_range held = data->study.held;
    m2_range subjects = m2_subjects_in(data, held);
    for (size_t i = subjects.begin; i < subjects.end; i++) {
        size_t first = m2_subject_curves(data, i).begin - held.begin;
        size_t end = first + m2_length(m2_subject_curves(data, i));
        bool rising = true;
        for (size_t at = first; at < end; at++) {
            day[at] = day_number(data->study.day[at]);
            rising = rising && day[at] > (at > first ? day[at - 1] : -INFINITY);
        }
        for (size_t at = first; !rising && at < end; at++) {
            day[at] = (double)at;
        }
    }
}

static void warn_of_carryover(m2_log *log, const m2_study *study, const m2_carryover *sums, const double *icc,
                              m2_arena *arena) {
    const double least_inflation = 0.02; /* about the ICC's standard error with 300 subjects */
    const double level = 0.01;           /* of one false warning among all the variables */
    const char *names = "";
    size_t found = 0;
    double largest = 0;
    for (size_t j = 0; names && j < study->variables; j++) {
        m2_inflation inflation = m2_carryover_inflation(&sums[j]);
        /* What lingers in all subjects at once, as the weather does, never entered the ICC. */
        double excess = fmin(inflation.estimate, gsl_stats_mean(icc + j * study->times, 1, study->times));
        if (excess > least_inflation &&
            gsl_cdf_tdist_Q(inflation.estimate / inflation.standard_error, sums[j].subjects - 1) <
                level / (double)study->variables) {
            largest = fmax(largest, excess);
            names = found++ < MOST_NAMED
                        ? m2_arena_format(arena, "%s%s%s", names, *names ? ", " : "", study->variable[j].name)
                        : names;
        }
    }
    if (names && found > 0) {
        m2_warn(
            log,
            "days that are close together are more alike than distant ones in %s%s. The model takes days "
            "as unrelated, so the ICC is too high, by %.2f or more in the worst case, and the usual days' "
            "SDs are too small",
            names, found > MOST_NAMED ? " and others" : "", largest);
    }
}

m2_status m2_find_carryover(const m2_context *context, const m2_data *data, const m2_fit *fit,
                            m2_arena *arena, m2_carryover **sums, m2_error *error) {
    *sums = NULL;
    if (!context->settings.multilevel) {
        return M2_OK;
    }
    *sums = M2_NEW(arena, m2_carryover, data->study.variables);
    double *day = M2_NEW(arena, double, m2_length(data->study.held));
    m2_status status = m2_allocated(context, arena, error);
    if (status == M2_OK) {
        number_days(data, day);
        status = m2_measure_carryover(context, (m2_curve_source){data, &fit->margins}, day, *sums, error);
    }
    if (status == M2_OK) {
        warn_of_carryover(context->log, &data->study, *sums, fit->estimate.correlation.icc, arena);
    }
    return status;
}

static void print_icc(FILE *stream, const m2_study *study, size_t variable, const m2_fit *fit,
                      double next_day) {
    const double *icc = fit->estimate.correlation.icc + variable * study->times;
    double mean = 0;
    m2_interval range = {1, 0};
    for (size_t t = 0; t < study->times; t++) {
        mean += fit->decomposition.weights[t] * icc[t];
        range = (m2_interval){fmin(range.lower, icc[t]), fmax(range.upper, icc[t])};
    }
    (void)fprintf(stream, "  %s: %.2f (%.2f to %.2f)", study->variable[variable].name, mean, range.lower,
                  range.upper);
    if (!isnan(next_day)) {
        (void)fprintf(stream, "; carry-over to the next day %.2f", next_day);
    }
    (void)fputc('\n', stream);
}

void m2_print_levels(FILE *stream, const m2_context *context, const m2_data *data, const m2_fit *fit,
                     const m2_carryover *carryover) {
    if (!context->settings.multilevel) {
        if (data->subjects < data->study.curves && data->subjects > data->cohort_count &&
            !context->settings.method.raw) {
            (void)fputs("This fit takes a subject's days as unrelated; --multilevel separates people from "
                        "their days.\n",
                        stream);
        }
        return;
    }
    (void)fputs("ICC, the share of latent variance between subjects, and its range over the times:\n",
                stream);
    for (size_t j = 0; j < m2_min(data->study.variables, MOST_LISTED); j++) {
        print_icc(stream, &data->study, j, fit, m2_carryover_correlation(&carryover[j], 1));
    }
    if (data->study.variables > MOST_LISTED) {
        (void)fprintf(stream, "  and %zu more, in /icc\n", data->study.variables - MOST_LISTED);
    }
    m2_print_components(stream, "Between subjects", &fit->between.main);
    m2_print_components(stream, "Within subjects", &fit->within.main);
}
