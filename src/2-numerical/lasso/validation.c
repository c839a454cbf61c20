#include "lasso/validation.h"

#include "lasso/folds.h"

#include <gsl/gsl_statistics_double.h>
#include <string.h>

enum { PATH_POINTS = 100, LEAST_PATH_POINTS = 5, POINTS_PAST_BEST = 10 };
/* The search within each fold runs many times, so it is coarser and ends sooner. */
enum { INNER_FOLDS = 5, INNER_STRIDE = 3, INNER_POINTS_PAST_BEST = 3, LEAST_INNER_SUBJECTS = 3 };
static const double path_tolerance = 1e-7, final_tolerance = 1e-11;

typedef struct {
    const m2_lasso_data *data;
    m2_path *path;
    size_t folds;           /* of all repeats */
    m2_lasso *fits, *whole; /* one without each fold, and then the one to all rows */
    double *coefficients;   /* of that one, at each point */
    m2_held_out held;
    bool inner;
} validation;

static bool is_used(const m2_lasso_data *data, const double *coefficients, size_t term) {
    double least = 0;
    double most = 0;
    gsl_stats_minmax(&least, &most, coefficients + term, data->terms, data->classes);
    return data->outcome ? most != 0 : least < most;
}

static size_t count_features(const m2_lasso_data *data, const double *coefficients) {
    size_t used = 0;
    for (size_t j = data->unpenalised; j < data->terms; j++) {
        used += is_used(data, coefficients, j);
    }
    return used;
}

static m2_status solve_folds(validation *v, double lambda, m2_error *error) {
    m2_status status = M2_OK;
    for (size_t fold = 0; status == M2_OK && fold < v->folds; fold++) {
        status = m2_lasso_solve(&v->fits[fold], lambda, path_tolerance, error);
    }
    return status;
}

static m2_performance keep_predictions(validation *v, m2_predictions *kept) {
    m2_performance found = m2_judge_folds(&v->held);
    m2_predict_held_out(&v->held, kept->values);
    for (size_t k = 0; k < v->data->classes; k++) {
        kept->class_auc[k] = v->held.pairs[k].ordered / v->held.pairs[k].all;
    }
    return found;
}

/* Where the fit to all rows uses no feature, it is the baseline, whatever some folds' fits use. Their figures
 * would be worse than chance: a fold finds a feature just when its own rows speak against it. */
static m2_status add_point(validation *v, double lambda, m2_error *error) {
    if (solve_folds(v, lambda, error) != M2_OK ||
        m2_lasso_solve(v->whole, lambda, path_tolerance, error) != M2_OK) {
        return M2_FAILED;
    }
    size_t size = v->data->classes * v->data->terms;
    memcpy(v->coefficients + v->path->count * size, v->whole->coefficients, size * sizeof(double));
    size_t features = count_features(v->data, v->whole->coefficients);
    v->path->points[v->path->count++] =
        (m2_path_point){lambda, features, features ? m2_judge_folds(&v->held) : v->path->baseline};
    return M2_OK;
}

static const m2_path_point *best_point(const m2_path *path) {
    const m2_path_point *best = path->points;
    for (size_t i = 1; i < path->count; i++) {
        best = path->points[i].held_out.deviance < best->held_out.deviance ? &path->points[i] : best;
    }
    return best;
}

/* The overfitted end of the path costs the most and is never chosen. */
static bool is_past_best(const validation *v) {
    const m2_path *path = v->path;
    const m2_path_point *best = best_point(path);
    const m2_path_point *last = &path->points[path->count - 1];
    if (v->inner) {
        return last - best >= INNER_POINTS_PAST_BEST;
    }
    return last - best >= POINTS_PAST_BEST &&
           last->held_out.deviance > 1.1 * best->held_out.deviance + 2 * last->held_out.deviance_se;
}

static m2_status fit_baseline(validation *v, double *null_loss, m2_error *error) {
    for (size_t fold = 0; fold < v->folds; fold++) {
        m2_lasso_start(&v->fits[fold], fold);
    }
    v->path->null_deviance = m2_judge_folds(&v->held).deviance;
    m2_lasso_start(v->whole, M2_NO_FOLD);
    *null_loss = v->whole->loss;
    if (solve_folds(v, INFINITY, error) != M2_OK ||
        m2_lasso_solve(v->whole, INFINITY, final_tolerance, error) != M2_OK) {
        return M2_FAILED;
    }
    memcpy(v->path->baseline_fitted, v->whole->fitted, v->data->rows * v->data->classes * sizeof(double));
    v->path->baseline = keep_predictions(v, &v->path->baseline_predictions);
    return M2_OK;
}

/* The sequence, and its end once the fit stops improving, are glmnet's. `given` may be NaN. */
static m2_status trace_path(validation *v, double given, m2_log *log, m2_error *error) {
    double null_loss = 0;
    if (fit_baseline(v, &null_loss, error) != M2_OK) {
        return M2_FAILED;
    }
    double largest = fmax(m2_lasso_largest_lambda(v->whole), path_tolerance);
    double ratio = v->data->rows < v->data->terms - 1 ? 1e-2 : 1e-4;
    double explained = 0;
    for (size_t i = 0; i < PATH_POINTS; i += v->inner ? INNER_STRIDE : 1) {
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
        if ((v->path->count >= LEAST_PATH_POINTS && (gain < 1e-5 || explained > 0.999)) ||
            (isnan(given) && is_past_best(v))) {
            break;
        }
    }
    return isnan(given) ? M2_OK : add_point(v, given, error);
}

static size_t choose(const m2_path *path, m2_lambda_rule rule) {
    if (rule == M2_GIVEN_LAMBDA) {
        return path->count - 1;
    }
    m2_performance best = best_point(path)->held_out;
    double limit = best.deviance + (rule == M2_ONE_STANDARD_ERROR ? best.deviance_se : 0);
    size_t first = 0;
    while (path->points[first].held_out.deviance > limit) {
        first++;
    }
    return first;
}

/* With an even number of classes a feature's coefficients can shift together at no cost; glmnet takes the
 * middle of that range. */
static void centre_on_medians(const m2_lasso_data *data, double *coefficients, double *scratch) {
    for (size_t j = 1; !data->outcome && j < data->terms; j++) {
        for (size_t k = 0; k < data->classes; k++) {
            scratch[k] = coefficients[k * data->terms + j];
        }
        double median = gsl_stats_median(scratch, 1, data->classes);
        for (size_t k = 0; k < data->classes; k++) {
            coefficients[k * data->terms + j] -= median;
        }
    }
}

static m2_predictions new_predictions(const m2_lasso_data *data, m2_arena *arena) {
    return (m2_predictions){M2_NEW(arena, double, (data->rows * data->classes)),
                            M2_NEW(arena, double, data->classes)};
}

/* Free it even if this fails. */
static m2_status create_validation(const m2_lasso_data *data, m2_arena *arena, m2_path *path, validation *v,
                                   m2_error *error) {
    size_t most_points = PATH_POINTS + 1;
    size_t folds = data->repeats * data->folds;
    *path = (m2_path){.points = M2_NEW(arena, m2_path_point, most_points),
                      .baseline_predictions = new_predictions(data, arena),
                      .baseline_fitted = M2_NEW(arena, double, (data->rows * data->classes)),
                      .use = M2_NEW(arena, double, data->terms),
                      .predictions = new_predictions(data, arena)};
    *v = (validation){.data = data,
                      .path = path,
                      .folds = folds,
                      .fits = M2_NEW(arena, m2_lasso, folds + 1),
                      .coefficients = M2_NEW(arena, double, (most_points * data->classes * data->terms))};
    v->held = m2_held_out_create(data, v->fits, arena);
    for (size_t i = 0; v->fits && i <= folds; i++) {
        v->whole = &v->fits[i];
        *v->whole = m2_lasso_create(data, i ? v->fits : NULL, arena);
    }
    return m2_arena_status(arena, error);
}

static void free_validation(validation *v) {
    for (size_t i = 0; v->fits && i <= v->folds; i++) {
        m2_lasso_free(&v->fits[i]);
    }
}

/* By a cross-validation within the fold's training rows. With too few of them, it leaves lambda alone. */
static m2_status choose_in_fold(const m2_lasso_data *data, size_t fold, m2_lambda_rule rule, double *lambda,
                                m2_error *error) {
    m2_arena arena = {0};
    m2_lasso_data part = m2_training_rows(data, fold, &arena);
    part.folds = INNER_FOLDS;
    m2_status status = m2_arena_status(&arena, error);
    if (status == M2_OK && part.subjects >= LEAST_INNER_SUBJECTS) {
        m2_path path;
        validation v = {0};
        status = m2_deal_folds(&part, &arena, error);
        status = status == M2_OK ? create_validation(&part, &arena, &path, &v, error) : status;
        v.inner = true;
        status = status == M2_OK ? trace_path(&v, NAN, &(m2_log){0}, error) : status;
        *lambda = status == M2_OK ? path.points[choose(&path, rule)].lambda : *lambda;
        free_validation(&v);
    }
    m2_arena_free(&arena);
    return status;
}

static m2_status judge_choice(validation *v, m2_lambda_rule rule, m2_log *log, m2_error *error) {
    const m2_lasso_data *data = v->data;
    m2_path *path = v->path;
    const m2_path_point *point = &path->points[path->chosen];
    for (size_t fold = 0; fold < v->folds; fold++) {
        m2_progress(log, "Nested cross-validation", (double)fold / (double)v->folds);
        double lambda = point->lambda;
        bool nested = rule != M2_GIVEN_LAMBDA && point->features > 0;
        if ((nested && choose_in_fold(data, fold, rule, &lambda, error) != M2_OK) ||
            m2_lasso_solve(&v->fits[fold], lambda, path_tolerance, error) != M2_OK) {
            return M2_FAILED;
        }
        for (size_t j = 1; j < data->terms; j++) {
            path->use[j] += is_used(data, v->fits[fold].coefficients, j);
        }
    }
    for (size_t j = 1; j < data->terms; j++) {
        path->use[j] /= (double)v->folds;
    }
    path->performance = point->features ? keep_predictions(v, &path->predictions) : path->baseline;
    path->predictions = point->features ? path->predictions : path->baseline_predictions;
    return M2_OK;
}

static m2_status refine_choice(validation *v, m2_error *error) {
    const m2_lasso_data *data = v->data;
    m2_path *path = v->path;
    m2_path_point *point = &path->points[path->chosen];
    m2_lasso_set(v->whole, v->coefficients + path->chosen * data->classes * data->terms);
    m2_status status =
        m2_lasso_solve(v->whole, point->features ? point->lambda : INFINITY, final_tolerance, error);
    path->coefficients = v->whole->coefficients;
    path->fitted = v->whole->fitted;
    point->features = count_features(data, path->coefficients);
    centre_on_medians(data, path->coefficients, v->coefficients);
    return status;
}

m2_status m2_fit_path(const m2_lasso_data *data, m2_lambda_rule rule, double lambda, m2_log *log,
                      m2_arena *arena, m2_path *path, m2_error *error) {
    validation v;
    m2_status status = create_validation(data, arena, path, &v, error);
    status = status == M2_OK ? trace_path(&v, rule == M2_GIVEN_LAMBDA ? lambda : NAN, log, error) : status;
    if (status == M2_OK) {
        path->chosen = choose(path, rule);
        status = refine_choice(&v, error);
    }
    status = status == M2_OK ? judge_choice(&v, rule, log, error) : status;
    m2_progress(log, "LASSO", 1);
    free_validation(&v);
    return status;
}
