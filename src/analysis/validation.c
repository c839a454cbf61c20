#include "analysis/validation.h"

#include "analysis/auc.h"

#include <gsl/gsl_statistics_double.h>
#include <string.h>

enum { PATH_POINTS = 100, LEAST_PATH_POINTS = 5 };
static const double path_tolerance = 1e-7, final_tolerance = 1e-11;

typedef struct {
    const m2_lasso_data *data;
    m2_log *log;
    m2_path *path;
    m2_lasso fit;
    double *coefficients;  /* of each point, for all rows */
    double *fold_deviance; /* (baseline, then each point) x folds */
    double *fold_rows;
    m2_pair_count *pairs; /* (baseline, then each point) x classes */
    m2_ranked_row *ranked;
} validation;

static size_t count_features(const m2_lasso_data *data, const double *coefficients) {
    size_t used = 0;
    for (size_t j = 1; j < data->terms; j++) {
        double least = 0;
        double most = 0;
        gsl_stats_minmax(&least, &most, coefficients + j, data->terms, data->classes);
        used += least < most;
    }
    return used;
}

static m2_status add_point(validation *v, double lambda, m2_error *error) {
    m2_path *path = v->path;
    size_t size = v->data->classes * v->data->terms;
    m2_status status = m2_lasso_solve(&v->fit, lambda, path_tolerance, error);
    memcpy(v->coefficients + path->count * size, v->fit.coefficients, size * sizeof(double));
    path->points[path->count++] =
        (m2_path_point){.lambda = lambda, .features = count_features(v->data, v->fit.coefficients)};
    m2_progress(v->log, "LASSO", (double)path->count / (PATH_POINTS + 1) / (double)(v->data->folds + 1));
    return status;
}

/* The sequence and the rules for ending it early are glmnet's. `last` is NaN unless a lambda was given. */
static m2_status trace_path(validation *v, double last, m2_error *error) {
    double largest = m2_lasso_start(&v->fit, M2_NO_FOLD);
    double ratio = v->data->rows < v->data->terms - 1 ? 1e-2 : 1e-4;
    double null_loss = v->fit.loss;
    double explained = 0;
    for (size_t i = 0; i < PATH_POINTS; i++) {
        double lambda = largest * pow(ratio, (double)i / (PATH_POINTS - 1));
        if (lambda <= last) {
            break;
        }
        if (add_point(v, lambda, error) != M2_OK) {
            return M2_FAILED;
        }
        double gain = 1 - v->fit.loss / null_loss - explained;
        explained += gain;
        if (i + 1 >= LEAST_PATH_POINTS && (gain < 1e-5 || explained > 0.999)) {
            break;
        }
    }
    return isnan(last) ? M2_OK : add_point(v, last, error);
}

static void score_fold(validation *v, size_t fold, size_t slot) {
    const m2_lasso_data *data = v->data;
    /* As in glmnet, one confident mistake must not outweigh all other rows. */
    const double least_log_chance = log(1e-5);
    const double most_log_chance = log1p(-1e-5);
    double deviance = 0;
    size_t count = 0;
    for (size_t k = 0; k < data->classes; k++) {
        count = 0;
        for (size_t i = 0; i < data->rows; i++) {
            if (data->fold_of[i] == fold) {
                m2_ranked_row row = {v->fit.log_chances[i * data->classes + k], data->class_of[i] == k};
                deviance -= row.positive ? 2 * fmin(fmax(row.score, least_log_chance), most_log_chance) : 0;
                v->ranked[count++] = row;
            }
        }
        m2_count_pairs(v->ranked, count, &v->pairs[slot * data->classes + k]);
    }
    v->fold_rows[fold] = (double)count;
    v->fold_deviance[slot * data->folds + fold] = deviance / (double)count;
}

static m2_status validate_fold(validation *v, size_t fold, m2_error *error) {
    (void)m2_lasso_start(&v->fit, fold);
    score_fold(v, fold, 0);
    for (size_t i = 0; i < v->path->count; i++) {
        if (m2_lasso_solve(&v->fit, v->path->points[i].lambda, path_tolerance, error) != M2_OK) {
            return M2_FAILED;
        }
        score_fold(v, fold, i + 1);
        double done = (double)(fold + 1) + (double)i / (double)v->path->count;
        m2_progress(v->log, "LASSO", done / (double)(v->data->folds + 1));
    }
    return M2_OK;
}

static void summarise(const validation *v, size_t slot, m2_path_point *point) {
    size_t folds = v->data->folds;
    const double *deviance = v->fold_deviance + slot * folds;
    point->deviance = gsl_stats_wmean(v->fold_rows, 1, deviance, 1, folds);
    double variance =
        gsl_stats_wvariance_with_fixed_mean(v->fold_rows, 1, deviance, 1, folds, point->deviance);
    point->deviance_se = sqrt(variance / (double)(folds - 1));
    point->auc = m2_mean_auc(v->pairs + slot * v->data->classes, v->data->classes);
}

static size_t choose(const m2_path *path, m2_lambda_rule rule) {
    if (rule == M2_GIVEN_LAMBDA) {
        return path->count - 1;
    }
    const m2_path_point *best = path->points;
    for (size_t i = 1; i < path->count; i++) {
        best = path->points[i].deviance < best->deviance ? &path->points[i] : best;
    }
    double limit = best->deviance + (rule == M2_ONE_STANDARD_ERROR ? best->deviance_se : 0);
    size_t first = 0;
    while (path->points[first].deviance > limit) {
        first++;
    }
    return first;
}

/* With an even number of classes a feature's coefficients can shift together at no cost; glmnet takes the
 * middle of that range. */
static void centre_on_medians(const m2_lasso_data *data, double *coefficients, double *scratch) {
    for (size_t j = 1; j < data->terms; j++) {
        for (size_t k = 0; k < data->classes; k++) {
            scratch[k] = coefficients[k * data->terms + j];
        }
        double median = gsl_stats_median(scratch, 1, data->classes);
        for (size_t k = 0; k < data->classes; k++) {
            coefficients[k * data->terms + j] -= median;
        }
    }
}

static m2_status refine_choice(validation *v, m2_error *error) {
    m2_path *path = v->path;
    m2_path_point *point = &path->points[path->chosen];
    (void)m2_lasso_start(&v->fit, M2_NO_FOLD);
    m2_lasso_set(&v->fit, v->coefficients + path->chosen * v->data->classes * v->data->terms);
    m2_status status = m2_lasso_solve(&v->fit, point->lambda, final_tolerance, error);
    path->coefficients = v->fit.coefficients;
    path->log_chances = v->fit.log_chances;
    point->features = count_features(v->data, path->coefficients);
    centre_on_medians(v->data, path->coefficients, v->coefficients);
    return status;
}

m2_status m2_fit_path(const m2_lasso_data *data, m2_lambda_rule rule, double lambda, m2_log *log,
                      m2_arena *arena, m2_path *path, m2_error *error) {
    size_t slots = PATH_POINTS + 2;
    *path = (m2_path){.points = M2_NEW(arena, m2_path_point, slots), .baseline.lambda = INFINITY};
    validation v = {.data = data,
                    .log = log,
                    .path = path,
                    .fit = m2_lasso_create(data, arena),
                    .coefficients = M2_NEW(arena, double, (slots * data->classes * data->terms)),
                    .fold_deviance = M2_NEW(arena, double, (slots * data->folds)),
                    .fold_rows = M2_NEW(arena, double, data->folds),
                    .pairs = M2_NEW(arena, m2_pair_count, (slots * data->classes)),
                    .ranked = M2_NEW(arena, m2_ranked_row, data->rows)};
    m2_status status = m2_arena_status(arena, error);
    if (status == M2_OK) {
        status = trace_path(&v, rule == M2_GIVEN_LAMBDA ? lambda : NAN, error);
    }
    for (size_t fold = 0; status == M2_OK && fold < data->folds; fold++) {
        status = validate_fold(&v, fold, error);
    }
    if (status == M2_OK) {
        summarise(&v, 0, &path->baseline);
        for (size_t i = 0; i < path->count; i++) {
            summarise(&v, i + 1, &path->points[i]);
        }
        path->chosen = choose(path, rule);
        status = refine_choice(&v, error);
    }
    m2_progress(log, "LASSO", 1);
    m2_lasso_free(&v.fit);
    return status;
}
