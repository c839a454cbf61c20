#include "analysis/leakage.h"

#include "analysis/about.h"
#include "analysis/score_names.h"

#include <gsl/gsl_statistics_double.h>

/* A rating of depression explains about half of a diagnosis of the same name; a copy of it, nearly all. */
static const double share_of_a_copy = 0.8;
/* SDs that are biased by over a hundredth, in a way that correlates with the label by a half. */
static const double least_shortfall = 0.01, share_of_day_counts = 0.25;

/* Of the variance of standardised values, one for each row: the share that lies between the classes, or that
 * the outcome explains. */
static double share_explained(const m2_lasso_data *data, const double *values, size_t stride) {
    double between = 0;
    for (size_t k = 0; k < data->classes; k++) {
        double sum = 0;
        size_t rows = 0;
        for (size_t i = 0; i < data->rows; i++) {
            sum += (data->outcome ? data->outcome[i] : data->class_of[i] == k) * values[i * stride];
            rows += data->class_of[i] == k;
        }
        between += rows ? sum * sum / (double)rows : 0;
    }
    return between / (double)data->rows;
}

static void warn_of_covariate(const m2_sample *sample, m2_log *log) {
    m2_arena arena = {0};
    m2_table notes = m2_about_read(sample->labelled.table->path, &arena);
    size_t row = 0;
    for (const char *name = NULL; (name = m2_about_next(&notes, "covariate", &row));) {
        if (m2_same_name(m2_text_of(name), sample->target)) {
            m2_warn(log,
                    "%s was a covariate of the fit, so its effect is gone from the scores; fit without it to "
                    "predict it",
                    m2_shown(name).text);
        }
    }
    m2_arena_free(&arena);
}

m2_status m2_check_leakage(const m2_sample *sample, m2_log *log, m2_error *error) {
    const char *label = sample->target;
    warn_of_covariate(sample, log);
    m2_tally named = {0};
    m2_tally telling = {0};
    bool copied = false;
    for (size_t j = sample->features.adjusters; j < sample->features.count; j++) {
        m2_score_name score;
        if (!m2_parse_score_name(sample->features.names[j], &score)) {
            continue;
        }
        bool like_a_copy =
            share_explained(&sample->data, sample->data.x + j + 1, sample->data.terms) >= share_of_a_copy;
        if (m2_same_name(score.variable, label)) {
            m2_tally_add(&named, sample->features.names[j]);
            copied = copied || like_a_copy;
        } else if (like_a_copy && score.variable.length == 0) {
            m2_tally_add(&telling, sample->features.names[j]);
        }
    }
    if (copied) {
        return m2_fail(
            error,
            "the features %s were made from the label %s itself, which was fitted as a curve; choose the "
            "other variables with --var and fit again",
            m2_tally_names(&named).text, m2_shown(label).text);
    }
    if (named.count > 0) {
        m2_warn(log,
                "the features %s are scores of a variable named like the label %s; if it is the label, the "
                "finding is "
                "circular, so choose the other variables with --var and fit again",
                m2_tally_names(&named).text, m2_shown(label).text);
    }
    if (telling.count > 0) {
        m2_warn(
            log,
            "the label %s explains over %.0f%% of the variance of %s; if it was fitted as a curve, or a copy "
            "of it was, the finding is circular, so choose the other variables with --var and fit again",
            m2_shown(label).text, 100 * share_of_a_copy, m2_tally_names(&telling).text);
    }
    return M2_OK;
}

void m2_check_day_counts(const m2_sample *sample, const m2_tally *sds, m2_log *log, m2_arena *arena) {
    const m2_labelled *labelled = &sample->labelled;
    size_t rows = labelled->count;
    double *shortfall = sds->count && labelled->curves != M2_NO_COLUMN ? M2_NEW(arena, double, rows) : NULL;
    if (!shortfall) {
        return;
    }
    for (size_t i = 0; i < rows; i++) {
        m2_error ignored;
        double days = 0;
        if (m2_table_number(labelled->table, labelled->rows[i].row, labelled->curves, &days, &ignored) !=
            M2_OK) {
            return;
        }
        shortfall[i] = days > 1 ? 1 / (4 * (days - 1)) : 0; /* of a normal sample's SD, to first order */
    }
    double mean = gsl_stats_mean(shortfall, 1, rows);
    double sd = gsl_stats_sd_with_fixed_mean(shortfall, 1, rows, mean);
    for (size_t i = 0; i < rows; i++) {
        shortfall[i] = (shortfall[i] - mean) / sd;
    }
    if (sd > least_shortfall && share_explained(&sample->data, shortfall, 1) > share_of_day_counts) {
        m2_warn(log,
                "the number of curves goes with %s, and an SD of fewer days tends to be smaller, so %s may "
                "tell of that alone; try the table without its SDs",
                m2_shown(sample->target).text, m2_tally_names(sds).text);
    }
}
