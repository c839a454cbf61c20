#include "analysis/validation.h"

#include "analysis/auc.h"

#include <gsl/gsl_statistics_double.h>
#include <string.h>

enum { PATH_POINTS = 100, LEAST_PATH_POINTS = 5, POINTS_PAST_BEST = 10 };
static const double path_tolerance = 1e-7, final_tolerance = 1e-11;

typedef struct {
    const m2_lasso_data *data;
    m2_path *path;
    m2_lasso *fits, *whole; /* one without each fold, and then the one to all rows */
    double *coefficients;   /* of that one, at each point */
    double *fold_deviance, *fold_rows;
    m2_pair_count *pairs; /* for each class */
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

static void score_fold(validation *v, size_t fold) {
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
                m2_ranked_row row = {v->fits[fold].log_chances[i * data->classes + k],
                                     data->class_of[i] == k};
                deviance -= row.positive ? 2 * fmin(fmax(row.score, least_log_chance), most_log_chance) : 0;
                v->ranked[count++] = row;
            }
        }
        m2_count_pairs(v->ranked, count, &v->pairs[k]);
    }
    v->fold_rows[fold] = (double)count;
    v->fold_deviance[fold] = deviance / (double)count;
}

static void score_folds(validation *v, m2_path_point *point) {
    size_t folds = v->data->folds;
    memset(v->pairs, 0, v->data->classes * sizeof *v->pairs);
    for (size_t fold = 0; fold < folds; fold++) {
        score_fold(v, fold);
    }
    point->deviance = gsl_stats_wmean(v->fold_rows, 1, v->fold_deviance, 1, folds);
    double variance =
        gsl_stats_wvariance_with_fixed_mean(v->fold_rows, 1, v->fold_deviance, 1, folds, point->deviance);
    point->deviance_se = sqrt(variance / (double)(folds - 1));
    point->auc = m2_mean_auc(v->pairs, v->data->classes);
}

static m2_status add_point(validation *v, double lambda, m2_error *error) {
    for (size_t i = 0; i <= v->data->folds; i++) {
        if (m2_lasso_solve(&v->fits[i], lambda, path_tolerance, error) != M2_OK) {
            return M2_FAILED;
        }
    }
    size_t size = v->data->classes * v->data->terms;
    memcpy(v->coefficients + v->path->count * size, v->whole->coefficients, size * sizeof(double));
    m2_path_point *point = &v->path->points[v->path->count++];
    *point = (m2_path_point){.lambda = lambda, .features = count_features(v->data, v->whole->coefficients)};
    score_folds(v, point);
    return M2_OK;
}

static const m2_path_point *best_point(const m2_path *path) {
    const m2_path_point *best = path->points;
    for (size_t i = 1; i < path->count; i++) {
        best = path->points[i].deviance < best->deviance ? &path->points[i] : best;
    }
    return best;
}

/* The overfitted end of the path costs the most and is never chosen. */
static bool is_past_best(const m2_path *path) {
    const m2_path_point *best = best_point(path);
    const m2_path_point *last = &path->points[path->count - 1];
    return last - best >= POINTS_PAST_BEST && last->deviance > 1.1 * best->deviance + 2 * last->deviance_se;
}

/* The sequence, and its end once the fit stops improving, are glmnet's. `given` may be NaN. */
static m2_status trace_path(validation *v, double given, m2_log *log, m2_error *error) {
    for (size_t fold = 0; fold < v->data->folds; fold++) {
        (void)m2_lasso_start(&v->fits[fold], fold);
    }
    score_folds(v, &v->path->baseline);
    double largest = m2_lasso_start(v->whole, M2_NO_FOLD);
    double ratio = v->data->rows < v->data->terms - 1 ? 1e-2 : 1e-4;
    double null_loss = v->whole->loss;
    double explained = 0;
    for (size_t i = 0; i < PATH_POINTS; i++) {
        double lambda = largest * pow(ratio, (double)i / (PATH_POINTS - 1));
        if (lambda <= given) {
            break;
        }
        m2_progress(log, "LASSO", (double)i / PATH_POINTS);
        if (add_point(v, lambda, error) != M2_OK) {
            return M2_FAILED;
        }
        double gain = 1 - v->whole->loss / null_loss - explained;
        explained += gain;
        if ((i + 1 >= LEAST_PATH_POINTS && (gain < 1e-5 || explained > 0.999)) ||
            (isnan(given) && is_past_best(v->path))) {
            break;
        }
    }
    return isnan(given) ? M2_OK : add_point(v, given, error);
}

static size_t choose(const m2_path *path, m2_lambda_rule rule) {
    if (rule == M2_GIVEN_LAMBDA) {
        return path->count - 1;
    }
    const m2_path_point *best = best_point(path);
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
    m2_lasso_set(v->whole, v->coefficients + path->chosen * v->data->classes * v->data->terms);
    m2_status status = m2_lasso_solve(v->whole, point->lambda, final_tolerance, error);
    path->coefficients = v->whole->coefficients;
    path->log_chances = v->whole->log_chances;
    point->features = count_features(v->data, path->coefficients);
    centre_on_medians(v->data, path->coefficients, v->coefficients);
    return status;
}

m2_status m2_fit_path(const m2_lasso_data *data, m2_lambda_rule rule, double lambda, m2_log *log,
                      m2_arena *arena, m2_path *path, m2_error *error) {
    size_t most_points = PATH_POINTS + 1;
    *path = (m2_path){.points = M2_NEW(arena, m2_path_point, most_points), .baseline.lambda = INFINITY};
    validation v = {.data = data,
                    .path = path,
                    .fits = M2_NEW(arena, m2_lasso, data->folds + 1),
                    .coefficients = M2_NEW(arena, double, (most_points * data->classes * data->terms)),
                    .fold_deviance = M2_NEW(arena, double, data->folds),
                    .fold_rows = M2_NEW(arena, double, data->folds),
                    .pairs = M2_NEW(arena, m2_pair_count, data->classes),
                    .ranked = M2_NEW(arena, m2_ranked_row, data->rows)};
    for (size_t i = 0; !arena->failed && i <= data->folds; i++) {
        v.fits[i] = m2_lasso_create(data, arena);
    }
    if (arena->failed) {
        return m2_arena_status(arena, error);
    }
    v.whole = &v.fits[data->folds];
    m2_status status = trace_path(&v, rule == M2_GIVEN_LAMBDA ? lambda : NAN, log, error);
    if (status == M2_OK) {
        path->chosen = choose(path, rule);
        status = refine_choice(&v, error);
    }
    m2_progress(log, "LASSO", 1);
    for (size_t i = 0; i <= data->folds; i++) {
        m2_lasso_free(&v.fits[i]);
    }
    return status;
}
