#include "analysis/findings.h"

#include "analysis/leakage.h"
#include "analysis/score_names.h"

/* Whether the fitted odds of class a against b are higher for every row of a than for any row of b. */
static bool are_separated(const m2_lasso_data *data, const m2_path *path, size_t a, size_t b) {
    double lowest_of_a = INFINITY;
    double highest_of_b = -INFINITY;
    for (size_t i = 0; i < data->rows; i++) {
        double odds = path->fitted[i * data->classes + a] - path->fitted[i * data->classes + b];
        lowest_of_a = data->class_of[i] == a ? fmin(lowest_of_a, odds) : lowest_of_a;
        highest_of_b = data->class_of[i] == b ? fmax(highest_of_b, odds) : highest_of_b;
    }
    return lowest_of_a > highest_of_b + 1e-9;
}

static size_t count_separated(const m2_sample *sample, const m2_path *path, m2_excerpt first_pair[2]) {
    size_t count = 0;
    for (size_t a = 0; a < sample->data.classes; a++) {
        for (size_t b = a + 1; b < sample->data.classes; b++) {
            if (are_separated(&sample->data, path, a, b) && count++ == 0) {
                first_pair[0] = m2_shown(sample->class_names[a]);
                first_pair[1] = m2_shown(sample->class_names[b]);
            }
        }
    }
    return count;
}

static bool has_vanishing_chance(const m2_lasso_data *data, const double *fitted) {
    for (size_t i = 0; i < data->rows * data->classes; i++) {
        if (fitted[i] < log(1e-8)) {
            return true;
        }
    }
    return false;
}

bool m2_is_finding(const m2_lasso_findings *found, size_t term) {
    bool used = term == 0;
    for (size_t k = 0; k < found->sample.data.classes; k++) {
        used = used || m2_finding_effect(found, k, term) != 0;
    }
    return used;
}

static m2_status judge_separation(const m2_lasso_findings *found, m2_log *log, m2_error *error) {
    const m2_sample *sample = &found->sample;
    const m2_path *path = &found->path;
    m2_excerpt pair[2];
    size_t separated = count_separated(sample, path, pair);
    bool vanishing = has_vanishing_chance(&sample->data, path->fitted);
    bool unbounded = path->points[path->chosen].lambda == 0 && vanishing;
    if (separated && unbounded) {
        return m2_fail(
            error,
            "the features separate '%s' from '%s' perfectly, so with no penalty the log odds ratios "
            "are infinite; give a --lambda above 0",
            pair[0].text, pair[1].text);
    }
    if (sample->features.adjusters && has_vanishing_chance(&sample->data, path->baseline_fitted)) {
        m2_warn(
            log,
            "the covariates of --adjust alone rule a class out for some subjects, as when a level has none "
            "of it, so some of their log odds ratios are infinite in truth; merge rare levels, or leave "
            "such a covariate out");
    } else if (separated) {
        m2_warn(
            log,
            "the features separate '%s' from '%s' perfectly%s, so lambda, not the data, limits the size of "
            "the log odds ratios",
            pair[0].text, pair[1].text, separated > 1 ? " (and other classes too)" : "");
    } else if (unbounded) {
        m2_warn(log,
                "some fitted probabilities are 0, so with no penalty some log odds ratios may be infinite");
    }
    return M2_OK;
}

static void judge_gain(const m2_lasso_findings *found, m2_log *log) {
    const m2_path *path = &found->path;
    if (path->points[path->chosen].features == 0) {
        m2_warn(log, "no feature is selected at this lambda");
    } else if (found->rule != M2_GIVEN_LAMBDA && !m2_beats_baseline(path)) {
        m2_warn(log, "the model beats one with no features by less than a standard error, if at all, so its "
                     "features may have been picked by chance");
    }
}

static m2_tally sds_in_use(const m2_lasso_findings *found) {
    const m2_features *features = &found->sample.features;
    m2_tally sds = {0};
    for (size_t j = features->adjusters; j < features->count; j++) {
        m2_score_name score;
        if (m2_parse_score_name(features->names[j], &score) && score.statistic == M2_SCORE_SD &&
            m2_is_finding(found, j + 1)) {
            m2_tally_add(&sds, features->names[j]);
        }
    }
    return m2_find_name(features->names, features->adjusters, "curves") < features->adjusters ? (m2_tally){0}
                                                                                              : sds;
}

static void rescale(m2_performance *performance, double scale) {
    performance->deviance *= scale * scale;
    performance->deviance_se *= scale * scale;
}

/* Training means that differ by fold would rank the subjects backwards, so a model of the mean alone predicts
 * one number for all. */
static void restore_outcome(m2_lasso_findings *found) {
    const m2_sample *sample = &found->sample;
    m2_path *path = &found->path;
    double scale = sample->outcome_scale;
    for (size_t j = 0; j < sample->data.terms; j++) {
        path->coefficients[j] = scale * path->coefficients[j] + (j ? 0 : sample->outcome_centre);
    }
    for (size_t i = 0; i < path->count; i++) {
        path->points[i].lambda *= scale;
        rescale(&path->points[i].held_out, scale);
    }
    rescale(&path->performance, scale);
    rescale(&path->baseline, scale);
    path->null_deviance *= scale * scale;
    bool empty = path->points[path->chosen].features == 0;
    for (size_t i = 0; i < sample->data.rows; i++) {
        double *baseline = &path->baseline_predictions.values[i];
        *baseline = sample->outcome_centre + (empty && !sample->features.adjusters ? 0 : scale * *baseline);
        path->predictions.values[i] =
            empty ? *baseline : sample->outcome_centre + scale * path->predictions.values[i];
    }
}

m2_status m2_find(const m2_sample_request *request, m2_lambda_rule rule, double lambda, m2_log *log,
                  m2_arena *arena, m2_lasso_findings *found, m2_error *error) {
    *found = (m2_lasso_findings){.rule = rule};
    m2_sample *sample = &found->sample;
    const m2_lasso_data *data = &sample->data;
    if (m2_read_sample(request, log, arena, sample, error) != M2_OK ||
        m2_check_leakage(sample, log, error) != M2_OK) {
        return M2_FAILED;
    }
    if (data->outcome && rule == M2_GIVEN_LAMBDA && lambda == 0 && data->terms >= data->rows) {
        return m2_fail(error,
                       "with no penalty, %zu features fit any %zu numbers exactly; give a --lambda above 0",
                       data->terms - 1, data->rows);
    }
    if (m2_fit_path(data, rule, lambda / sample->outcome_scale, log, arena, &found->path, error) != M2_OK ||
        (!data->outcome && judge_separation(found, log, error) != M2_OK)) {
        return M2_FAILED;
    }
    judge_gain(found, log);
    m2_tally sds = sds_in_use(found);
    m2_check_day_counts(sample, &sds, log, arena);
    m2_unstandardise(&sample->features, data->classes, found->path.coefficients);
    if (data->outcome) {
        restore_outcome(found);
    }
    if (rule == M2_GIVEN_LAMBDA) {
        found->path.points[found->path.chosen].lambda =
            lambda; /* as typed, without the rounding of two scalings */
    }
    return M2_OK;
}
