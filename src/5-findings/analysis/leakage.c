#include "analysis/leakage.h"

#include "analysis/score_names.h"

/* A rating of depression explains about half of a diagnosis of the same name; a copy of it, nearly all. */
static const double share_of_a_copy = 0.8;

/* The share of a standardised feature's variance that lies between the classes, or that the outcome
 * explains. */
static double share_between(const m2_lasso_data *data, size_t feature) {
    double between = 0;
    for (size_t k = 0; k < data->classes; k++) {
        double sum = 0;
        size_t rows = 0;
        for (size_t i = 0; i < data->rows; i++) {
            double weight = data->outcome ? data->outcome[i] : data->class_of[i] == k;
            sum += weight * data->x[i * data->terms + feature + 1];
            rows += data->class_of[i] == k;
        }
        between += rows ? sum * sum / (double)rows : 0;
    }
    return between / (double)data->rows;
}

m2_status m2_check_leakage(const m2_sample *sample, m2_log *log, m2_error *error) {
    const char *label = sample->target;
    m2_tally named = {0};
    m2_tally telling = {0};
    bool copied = false;
    for (size_t j = sample->features.adjusters; j < sample->features.count; j++) {
        m2_score_name score;
        if (!m2_parse_score_name(sample->features.names[j], &score)) {
            continue;
        }
        bool like_a_copy = share_between(&sample->data, j) >= share_of_a_copy;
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
