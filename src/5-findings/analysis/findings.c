#include "analysis/findings.h"

#include "text/csv_writer.h"

enum { NUMBER_WIDTH = 11 };

/* Whether the fitted odds of class a against b are higher for every row of a than for any row of b. */
static bool are_separated(const m2_lasso_data *data, const m2_path *path, size_t a, size_t b) {
    double lowest_of_a = INFINITY;
    double highest_of_b = -INFINITY;
    for (size_t i = 0; i < data->rows; i++) {
        double odds = path->log_chances[i * data->classes + a] - path->log_chances[i * data->classes + b];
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

static bool has_vanishing_chance(const m2_lasso_data *data, const m2_path *path) {
    for (size_t i = 0; i < data->rows * data->classes; i++) {
        if (path->log_chances[i] < log(1e-8)) {
            return true;
        }
    }
    return false;
}

m2_status m2_judge_fit(const m2_sample *sample, const m2_path *path, m2_lambda_rule rule, m2_log *log,
                       m2_error *error) {
    const m2_path_point *chosen = &path->points[path->chosen];
    m2_excerpt pair[2];
    size_t separated = count_separated(sample, path, pair);
    bool unbounded = chosen->lambda == 0 && has_vanishing_chance(&sample->data, path);
    if (separated && unbounded) {
        return m2_fail(
            error,
            "the features separate '%s' from '%s' perfectly, so with no penalty the log odds ratios "
            "are infinite; give a --lambda above 0",
            pair[0].text, pair[1].text);
    }
    if (separated) {
        m2_warn(
            log,
            "the features separate '%s' from '%s' perfectly%s, so lambda, not the data, limits the size of "
            "the log odds ratios",
            pair[0].text, pair[1].text, separated > 1 ? " (and other classes too)" : "");
    } else if (unbounded) {
        m2_warn(log,
                "some fitted probabilities are 0, so with no penalty some log odds ratios may be infinite");
    }
    if (chosen->features == 0) {
        m2_warn(log, "no feature is selected at this lambda%s",
                fabs(chosen->deviance - path->baseline.deviance) > 1e-6
                    ? "; the two rows of figures differ only because some folds selected one"
                    : "");
    } else if (rule != M2_GIVEN_LAMBDA && chosen->deviance + chosen->deviance_se > path->baseline.deviance) {
        m2_warn(log, "the model beats one with no features by less than a standard error, if at all, so its "
                     "features may have been picked by chance");
    }
    return M2_OK;
}

static const char *term_name(const m2_sample *sample, size_t term) {
    return term == 0 ? "(intercept)" : sample->features.names[term - 1];
}

static double log_odds_ratio(const m2_sample *sample, const m2_path *path, size_t class, size_t term) {
    return path->coefficients[class * sample->data.terms + term] - path->coefficients[term];
}

void m2_write_coefficients(FILE *stream, const m2_sample *sample, const m2_path *path) {
    m2_csv_writer csv = {.stream = stream};
    m2_put_verbatim(&csv, "class,feature,coefficient,log_odds_ratio");
    m2_end_row(&csv);
    for (size_t k = 0; k < sample->data.classes; k++) {
        for (size_t j = 0; j < sample->data.terms; j++) {
            m2_put_text(&csv, sample->class_names[k]);
            m2_put_text(&csv, term_name(sample, j));
            m2_put_number(&csv, path->coefficients[k * sample->data.terms + j]);
            m2_put_number(&csv, log_odds_ratio(sample, path, k, j));
            m2_end_row(&csv);
        }
    }
}

void m2_write_path(FILE *stream, const m2_path *path) {
    m2_csv_writer csv = {.stream = stream};
    m2_put_verbatim(&csv, "lambda,features,deviance,deviance_se,auc,chosen");
    m2_end_row(&csv);
    for (size_t i = 0; i < path->count; i++) {
        const m2_path_point *point = &path->points[i];
        m2_put_number(&csv, point->lambda);
        m2_put_count(&csv, point->features);
        m2_put_number(&csv, point->deviance);
        m2_put_number(&csv, point->deviance_se);
        m2_put_number(&csv, point->auc);
        m2_put_count(&csv, i == path->chosen);
        m2_end_row(&csv);
    }
}

/* In characters, not bytes. */
static int width_of(const char *text) {
    int width = 0;
    for (const char *c = text; *c; c++) {
        width += ((unsigned char)*c & 0xc0U) != 0x80U;
    }
    return width;
}

static int at_least(int least, int width) {
    return width > least ? width : least;
}

static bool is_printed(const m2_sample *sample, const m2_path *path, size_t term) {
    bool printed = term == 0;
    for (size_t k = 1; k < sample->data.classes; k++) {
        printed = printed || log_odds_ratio(sample, path, k, term) != 0;
    }
    return printed;
}

static void print_ratios(FILE *stream, const m2_sample *sample, const m2_path *path) {
    const m2_lasso_data *data = &sample->data;
    int name_width = 0;
    for (size_t j = 0; j < data->terms; j++) {
        int width = is_printed(sample, path, j) ? width_of(m2_shown(term_name(sample, j)).text) : 0;
        name_width = at_least(name_width, width);
    }
    (void)fprintf(stream, "\nLog odds ratios against %s, for one unit of each feature in use:\n%*s",
                  m2_shown(sample->class_names[0]).text, name_width, "");
    for (size_t k = 1; k < data->classes; k++) {
        m2_excerpt name = m2_shown(sample->class_names[k]);
        (void)fprintf(stream, "  %*s%s", at_least(0, NUMBER_WIDTH - width_of(name.text)), "", name.text);
    }
    for (size_t j = 0; j < data->terms; j++) {
        if (!is_printed(sample, path, j)) {
            continue;
        }
        m2_excerpt name = m2_shown(term_name(sample, j));
        (void)fprintf(stream, "\n%s%*s", name.text, name_width - width_of(name.text), "");
        for (size_t k = 1; k < data->classes; k++) {
            int width = at_least(NUMBER_WIDTH, width_of(m2_shown(sample->class_names[k]).text));
            (void)fprintf(stream, "  %*.4g", width, log_odds_ratio(sample, path, k, j));
        }
    }
    (void)fputc('\n', stream);
}

static void print_performance(FILE *stream, const char *name, const m2_path_point *point) {
    (void)fprintf(stream, "%-15s  %8.4f  %6.4f  %5.3f\n", name, point->deviance, point->deviance_se,
                  point->auc);
}

void m2_print_findings(FILE *stream, const m2_sample *sample, const m2_path *path, m2_lambda_rule rule,
                       size_t seed) {
    static const char *const reasons[] = {"least cross-validated deviance",
                                          "largest within a standard error of the least deviance",
                                          "as given"};
    const m2_path_point *chosen = &path->points[path->chosen];
    (void)fputs("Subjects:", stream);
    for (size_t k = 0; k < sample->data.classes; k++) {
        (void)fprintf(stream, "%s %s (%zu%s)", k ? "," : "", m2_shown(sample->class_names[k]).text,
                      sample->class_sizes[k], k ? "" : ", the reference");
    }
    (void)fprintf(
        stream, "\nLambda:   %.8g (%s)\nFeatures: %zu of %zu in use\nFolds:    %zu, with seed %zu\n",
        chosen->lambda, reasons[rule], chosen->features, sample->features.count, sample->data.folds, seed);
    (void)fprintf(stream, "\n%-15s  %8s  %6s  %5s\n", "Cross-validated", "deviance", "SE", "AUC");
    print_performance(stream, "this model", chosen);
    print_performance(stream, "no features", &path->baseline);
    print_ratios(stream, sample, path);
}
