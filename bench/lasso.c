/* What the cross-validation of `classify` reports, against what its model would achieve on new subjects.
 * Usage: lasso STUDIES. Features are independent normals, and only the first may bear a signal. */
#include "lasso/folds.h"
#include "lasso/validation.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>
#include <stdlib.h>

enum { FEATURES = 8, TERMS = FEATURES + 1, FOLDS = 10, SMALL_STUDY = 100, REPEATS = 10 };

typedef struct {
    size_t subjects;
    bool numeric;
    double signal; /* the gap between two equal classes' means, or the outcome's slope */
} design;

typedef struct {
    double truth, reported, at_best_lambda, with_features, unwarned;
} sums;

static m2_lasso_data draw(design plan, gsl_rng *random, m2_arena *arena) {
    size_t rows = plan.subjects;
    m2_lasso_data data = {.rows = rows,
                          .terms = TERMS,
                          .classes = plan.numeric ? 1 : 2,
                          .unpenalised = 1,
                          .x = M2_NEW(arena, double, (rows * TERMS)),
                          .class_of = M2_NEW(arena, size_t, rows),
                          .outcome = plan.numeric ? M2_NEW(arena, double, rows) : NULL,
                          .subjects = rows,
                          .subject_of = M2_NEW(arena, size_t, rows),
                          .folds = FOLDS,
                          .repeats = rows < SMALL_STUDY ? REPEATS : 1};
    for (size_t i = 0; !arena->failed && i < rows; i++) {
        double *x = data.x + i * TERMS;
        for (size_t j = 0; j < TERMS; j++) {
            x[j] = j ? gsl_ran_ugaussian(random) : 1;
        }
        data.subject_of[i] = i;
        if (data.outcome) {
            data.outcome[i] = plan.signal * x[1] + gsl_ran_ugaussian(random);
        } else {
            data.class_of[i] = i % 2;
            x[1] += plan.signal * (double)(i % 2);
        }
    }
    return data;
}

/* The model's AUC, or its R-squared with the intercept's error left out, in the population. */
static double true_figure(design plan, const double *coefficients) {
    double squares = 0;
    for (size_t j = 1; j < TERMS; j++) {
        double own = plan.numeric ? coefficients[j] - (j == 1 ? plan.signal : 0)
                                  : coefficients[TERMS + j] - coefficients[j];
        squares += own * own;
    }
    if (plan.numeric) {
        return 1 - (1 + squares) / (1 + plan.signal * plan.signal);
    }
    double gap = plan.signal * (coefficients[TERMS + 1] - coefficients[1]);
    return squares > 0 ? gsl_cdf_ugaussian_P(gap / sqrt(2 * squares)) : 0.5;
}

static m2_status add_study(design plan, gsl_rng *random, sums *total, m2_error *error) {
    m2_arena arena = {0};
    m2_path path;
    m2_lasso_data data = draw(plan, random, &arena);
    m2_status status = arena.failed ? M2_FAILED : m2_deal_folds(&data, &arena, error);
    status = status == M2_OK ? m2_fit_path(&data, M2_LEAST_DEVIANCE, 0, &(m2_log){0}, &arena, &path, error)
                             : status;
    if (status == M2_OK) {
        const m2_path_point *point = &path.points[path.chosen];
        total->truth += true_figure(plan, path.coefficients);
        total->reported += plan.numeric ? m2_r_squared(&path, path.performance) : path.performance.auc;
        total->at_best_lambda += plan.numeric ? m2_r_squared(&path, point->held_out) : point->held_out.auc;
        total->with_features += point->features > 0;
        total->unwarned += point->features > 0 && m2_beats_baseline(&path);
    }
    m2_arena_free(&arena);
    return status;
}

int main(int count, char **words) {
    static const design plans[] = {{20, false, 0}, {200, false, 0}, {20, false, 1},  {200, false, 1},
                                   {20, true, 0},  {200, true, 0},  {20, true, 0.5}, {200, true, 0.5}};
    size_t studies = count > 1 ? strtoul(words[1], NULL, 10) : 100;
    double n = (double)studies;
    m2_error error = {"out of memory"};
    m2_status status = M2_OK;
    gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
    (void)puts("figure     subjects  signal   true  reported  at best lambda  with features  unwarned");
    for (const design *plan = plans; status == M2_OK && plan < plans + sizeof plans / sizeof *plans; plan++) {
        sums total = {0};
        for (size_t study = 0; status == M2_OK && study < studies; study++) {
            status = add_study(*plan, random, &total, &error);
        }
        (void)printf("%-9s  %8zu  %6.1f  %5.2f  %8.2f  %14.2f  %12.0f%%  %7.0f%%\n",
                     plan->numeric ? "R-squared" : "AUC", plan->subjects, plan->signal, total.truth / n,
                     total.reported / n, total.at_best_lambda / n, 100 * total.with_features / n,
                     100 * total.unwarned / n);
    }
    gsl_rng_free(random);
    if (status != M2_OK) {
        (void)fprintf(stderr, "%s\n", error.message);
    }
    return (int)status;
}
