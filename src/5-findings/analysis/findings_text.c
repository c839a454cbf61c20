/* The summary that `classify` prints. */
#include "analysis/findings.h"

enum { NUMBER_WIDTH = 11 };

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

/* A feature that the model lacks is still of interest if most folds' fits have it. */
static bool is_often_chosen(const m2_lasso_findings *found, size_t term) {
    return term >= found->sample.data.unpenalised &&
           (m2_is_finding(found, term) || found->path.use[term] >= 0.5);
}

static int widest_name(const m2_lasso_findings *found, bool (*is_listed)(const m2_lasso_findings *, size_t)) {
    int width = 0;
    for (size_t j = 0; j < found->sample.data.terms; j++) {
        width = at_least(width, is_listed(found, j) ? width_of(m2_shown(m2_finding_name(found, j)).text) : 0);
    }
    return width;
}

static void print_name(FILE *stream, const m2_lasso_findings *found, size_t term, int width) {
    m2_excerpt name = m2_shown(m2_finding_name(found, term));
    (void)fprintf(stream, "\n%s%*s", name.text, width - width_of(name.text), "");
}

static void print_effects(FILE *stream, const m2_lasso_findings *found) {
    const m2_sample *sample = &found->sample;
    const m2_lasso_data *data = &sample->data;
    int name_width = widest_name(found, m2_is_finding);
    if (data->outcome) {
        (void)fprintf(stream, "\nChange in %s, for each feature in use:\n%*s  %*s  %*s",
                      m2_shown(sample->target).text, name_width, "", NUMBER_WIDTH, "one unit", NUMBER_WIDTH,
                      "one SD");
    } else {
        (void)fprintf(stream, "\nLog odds ratios against %s, for one unit of each feature in use:\n%*s",
                      m2_shown(sample->class_names[0]).text, name_width, "");
    }
    for (size_t k = 1; k < data->classes; k++) {
        m2_excerpt name = m2_shown(sample->class_names[k]);
        (void)fprintf(stream, "  %*s%s", at_least(0, NUMBER_WIDTH - width_of(name.text)), "", name.text);
    }
    for (size_t j = 0; j < data->terms; j++) {
        if (!m2_is_finding(found, j)) {
            continue;
        }
        print_name(stream, found, j, name_width);
        if (data->outcome) {
            (void)fprintf(stream, "  %*.4g", NUMBER_WIDTH, m2_finding_effect(found, 0, j));
        }
        if (data->outcome && j > 0) {
            (void)fprintf(stream, "  %*.4g", NUMBER_WIDTH,
                          m2_finding_effect(found, 0, j) * sample->features.scale[j - 1]);
        }
        for (size_t k = 1; k < data->classes; k++) {
            int width = at_least(NUMBER_WIDTH, width_of(m2_shown(sample->class_names[k]).text));
            (void)fprintf(stream, "  %*.4g", width, m2_finding_effect(found, k, j));
        }
    }
    (void)fputc('\n', stream);
}

static void print_use(FILE *stream, const m2_lasso_findings *found) {
    const m2_lasso_data *data = &found->sample.data;
    int name_width = widest_name(found, is_often_chosen);
    if (name_width == 0) {
        return;
    }
    (void)fprintf(
        stream, "\nHow often each feature is chosen, in the fits to %zu folds:", data->repeats * data->folds);
    for (size_t j = 0; j < data->terms; j++) {
        if (is_often_chosen(found, j)) {
            print_name(stream, found, j, name_width);
            (void)fprintf(stream, "  %3.0f%%", 100 * found->path.use[j]);
        }
    }
    (void)fputc('\n', stream);
}

static void print_performance(FILE *stream, const m2_lasso_findings *found, const char *name,
                              m2_performance model) {
    if (found->sample.data.outcome) {
        (void)fprintf(stream, "%-15s  %10.5g  %10.3g  %9.3f\n", name, model.deviance, model.deviance_se,
                      m2_r_squared(&found->path, model));
    } else {
        (void)fprintf(stream, "%-15s  %8.4f  %6.4f  %5.3f\n", name, model.deviance, model.deviance_se,
                      model.auc);
    }
}

static void print_sample(FILE *stream, const m2_sample *sample) {
    (void)fputs("Subjects:", stream);
    if (sample->data.outcome) {
        (void)fprintf(stream, " %zu, whose %s has mean %.4g and SD %.4g", sample->subjects,
                      m2_shown(sample->target).text, sample->outcome_centre, sample->outcome_scale);
    }
    for (size_t k = 0; !sample->data.outcome && k < sample->data.classes; k++) {
        (void)fprintf(stream, "%s %s (%zu%s)", k ? "," : "", m2_shown(sample->class_names[k]).text,
                      sample->class_sizes[k], k ? "" : ", the reference");
    }
    size_t adjusters = sample->features.adjusters;
    if (adjusters) {
        (void)fprintf(stream, "\nAdjusted: %s (in both models)",
                      m2_show_list(sample->features.names, adjusters, adjusters).text);
    }
}

void m2_print_findings(FILE *stream, const m2_lasso_findings *found) {
    static const char *const reasons[] = {"least cross-validated deviance",
                                          "largest within a standard error of the least deviance",
                                          "as given"};
    const m2_lasso_data *data = &found->sample.data;
    const m2_path_point *chosen = &found->path.points[found->path.chosen];
    print_sample(stream, &found->sample);
    (void)fprintf(stream, "\nLambda:   %.8g (%s)\nFeatures: %zu of %zu in use\nFolds:    %zu, with seed %zu",
                  chosen->lambda, reasons[found->rule], chosen->features, data->terms - data->unpenalised,
                  data->folds, (size_t)data->seed);
    if (data->repeats > 1) {
        (void)fprintf(stream, ", repeated %zu times", data->repeats);
    }
    (void)fputs(data->outcome ? "\n\nCross-validated         MSE          SE  R-squared\n"
                              : "\n\nCross-validated  deviance      SE    AUC\n",
                stream);
    print_performance(stream, found, "this model", found->path.performance);
    print_performance(stream, found, "no features", found->path.baseline);
    print_effects(stream, found);
    print_use(stream, found);
}
