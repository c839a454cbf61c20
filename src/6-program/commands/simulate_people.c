#include "commands/simulate.h"

#include <string.h>

enum { MOST_DAYS = 100000, LARGEST_EFFECT = 10 };

const m2_option m2_people_options[] = {
    {"people", "I", "how many subjects, in place of -n (default 100)"},
    {"days", "D|LEAST-MOST", "of each subject; with a range, any number in it (default 7)"},
    {"icc", "SHARE", "the mean share of variance between subjects (default: the scenario's, near 0.45)"},
    {"between", "smooth|rough", "the subjects' usual days (default smooth)"},
    {"carryover", "R", "the correlation of a subject's deviations on adjacent days (default 0)"},
    {"cohorts", "K", "runs of subjects with margins of their own, in a column cohort"},
    {"covariates", "FILE",
     "also write the subjects' age and diagnosis, and add their effects and the weekend's"},
    {"effect", "SIZE", "multiplies those effects (default 1)"},
    {NULL, NULL, NULL},
};

static m2_status read_days(const char *text, m2_people_design *design, m2_error *error) {
    char least[32];
    const char *dash = strchr(text, '-');
    size_t length = dash ? (size_t)(dash - text) : strlen(text);
    (void)snprintf(least, sizeof least, "%.*s", (int)length, text);
    m2_setting ends[] = {{"least", least}, {"most", dash ? dash + 1 : text}};
    m2_arguments range = {.setting_count = M2_COUNT(ends), .settings = ends};
    bool good =
        length < sizeof least &&
        m2_argument_count(&range, "least", 1, MOST_DAYS, &design->least_days, error) == M2_OK &&
        m2_argument_count(&range, "most", design->least_days, MOST_DAYS, &design->most_days, error) == M2_OK;
    return good ? M2_OK
                : m2_misuse(error, "--days must be a number from 1 to %d or a range such as 1-30, not '%s'",
                            MOST_DAYS, text);
}

m2_status m2_read_people_design(const m2_arguments *arguments, m2_people_design *design, m2_error *error) {
    const m2_option *given = m2_people_options;
    while (given->name && !m2_argument(arguments, given->name)) {
        given++;
    }
    if (!given->name) {
        return M2_OK;
    }
    if (m2_argument(arguments, "curves")) {
        return m2_misuse(error, "--%s draws people and their days; give --people and --days in place of -n",
                         given->name);
    }
    bool covariates = m2_argument(arguments, "covariates");
    if (m2_argument(arguments, "effect") && !covariates) {
        return m2_misuse(error,
                         "--effect needs --covariates FILE, for the table of the subjects' covariates");
    }
    const char *days = m2_argument(arguments, "days");
    size_t rough = 0;
    *design =
        (m2_people_design){.subjects = 100, .set_icc = m2_argument(arguments, "icc"), .effect = covariates};
    if (read_days(days ? days : "7", design, error) != M2_OK ||
        m2_argument_count(arguments, "people", 1, INT32_MAX / design->most_days, &design->subjects, error) !=
            M2_OK ||
        m2_argument_number(arguments, "icc", 0, 1, &design->icc, error) != M2_OK ||
        m2_argument_choice(arguments, "between", (const char *const[]){"smooth", "rough", NULL}, &rough,
                           error) != M2_OK ||
        m2_argument_number(arguments, "carryover", -1, 1, &design->carryover, error) != M2_OK ||
        m2_argument_count(arguments, "cohorts", 1, design->subjects, &design->cohorts, error) != M2_OK ||
        m2_argument_number(arguments, "effect", -LARGEST_EFFECT, LARGEST_EFFECT, &design->effect, error) !=
            M2_OK) {
        return M2_BAD_USAGE;
    }
    design->rough = rough;
    return M2_OK;
}

void m2_add_true_covariates(const m2_people *people, m2_arena *arena, m2_study *study) {
    static const size_t terms[] = {M2_TRUE_AGE, M2_TRUE_DIAGNOSIS, M2_TRUE_UNRELATED};
    m2_covariates *added = &study->covariates;
    *added = (m2_covariates){M2_COUNT(terms), M2_NEW(arena, m2_covariate, M2_COUNT(terms)),
                             M2_NEW(arena, double, study->curves *M2_COUNT(terms))};
    for (size_t curve = 0; !arena->failed && curve < study->curves; curve++) {
        double all[M2_TRUE_TERMS];
        m2_people_covariates(people, curve, all);
        for (size_t q = 0; q < added->count; q++) {
            added->item[q].name = m2_true_term_names[terms[q]];
            added->values[curve * added->count + q] = all[terms[q]];
        }
    }
}

void m2_write_true_covariates(const m2_people *people, const m2_study *study, FILE *stream) {
    const m2_covariates *covariates = &study->covariates;
    m2_csv_writer csv = {.stream = stream};
    m2_put_verbatim(&csv, "id");
    for (size_t q = 0; q < covariates->count; q++) {
        m2_put_verbatim(&csv, covariates->item[q].name);
    }
    m2_end_row(&csv);
    for (size_t i = 0; i < people->design.subjects; i++) {
        size_t curve = people->first_curve[i];
        m2_put_verbatim(&csv, study->subject[curve]);
        for (size_t q = 0; q < covariates->count; q++) {
            m2_put_number(&csv, covariates->values[curve * covariates->count + q]);
        }
        m2_end_row(&csv);
    }
}
