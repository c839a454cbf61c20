#include "lasso/held_out.h"

#include <gsl/gsl_statistics_double.h>
#include <string.h>

m2_held_out m2_held_out_create(const m2_lasso_data *data, const m2_lasso *fits, m2_arena *arena) {
    return (m2_held_out){.data = data,
                         .fits = fits,
                         .pairs = M2_NEW(arena, m2_pair_count, data->classes),
                         .fold_deviance = M2_NEW(arena, double, (data->repeats * data->folds)),
                         .fold_rows = M2_NEW(arena, double, (data->repeats * data->folds)),
                         .shift = M2_NEW(arena, double, (2 * data->classes)),
                         .ranked = M2_NEW(arena, m2_ranked_row, data->rows)};
}

static double row_deviance(const m2_lasso_data *data, const double *fitted, size_t row) {
    if (data->outcome) {
        return (fitted[row] - data->outcome[row]) * (fitted[row] - data->outcome[row]);
    }
    /* As in glmnet, one confident mistake must not outweigh all other rows. */
    return -2 * fmin(fmax(fitted[row * data->classes + data->class_of[row]], log(1e-5)), log1p(-1e-5));
}

/* Only rows of one fold are ranked together, since each fold has its own intercepts. */
static void judge_fold(m2_held_out *held, size_t fold) {
    const m2_lasso_data *data = held->data;
    const double *fitted = held->fits[fold].fitted;
    double deviance = 0;
    size_t count = 0;
    for (size_t k = 0; k < data->classes; k++) {
        count = 0;
        for (size_t i = 0; i < data->rows; i++) {
            if (m2_is_held_out(data, fold, i)) {
                deviance += data->class_of[i] == k ? row_deviance(data, fitted, i) : 0;
                held->ranked[count++] =
                    (m2_ranked_row){fitted[i * data->classes + k], data->class_of[i] == k};
            }
        }
        m2_count_pairs(held->ranked, data->outcome ? 0 : count, &held->pairs[k]);
    }
    held->fold_rows[fold] = (double)count;
    held->fold_deviance[fold] = deviance / (double)count;
}

m2_performance m2_judge_folds(m2_held_out *held) {
    const m2_lasso_data *data = held->data;
    size_t all = data->repeats * data->folds;
    memset(held->pairs, 0, data->classes * sizeof *held->pairs);
    for (size_t fold = 0; fold < all; fold++) {
        judge_fold(held, fold);
    }
    double mean = gsl_stats_wmean(held->fold_rows, 1, held->fold_deviance, 1, all);
    double variance =
        gsl_stats_wvariance_with_fixed_mean(held->fold_rows, 1, held->fold_deviance, 1, all, mean);
    /* Repeats bring no new subjects, so they do not shrink the standard error. */
    return (m2_performance){mean, sqrt(variance / (double)(data->folds - 1)),
                            data->outcome ? NAN : m2_mean_auc(held->pairs, data->classes)};
}

/* A fold that takes more of a class leaves less of it to train on, which lowers the chance of that class for
 * the very rows that have it. These factors bring each fold's prior back to that of all rows. */
static void weigh_priors(m2_held_out *held, size_t fold) {
    const m2_lasso_data *data = held->data;
    double *trained = held->shift + data->classes;
    memset(held->shift, 0, 2 * data->classes * sizeof *held->shift);
    for (size_t i = 0; i < data->rows; i++) {
        held->shift[data->class_of[i]]++;
        trained[data->class_of[i]] += !m2_is_held_out(data, fold, i);
    }
    for (size_t k = 0; k < data->classes; k++) {
        held->shift[k] /= fmax(trained[k], 1);
    }
}

static void add_prediction(const m2_held_out *held, const double *fitted, double *sums) {
    const m2_lasso_data *data = held->data;
    if (data->outcome) {
        *sums += *fitted / (double)data->repeats;
        return;
    }
    double total = 0;
    for (size_t k = 0; k < data->classes; k++) {
        total += held->shift[k] * exp(fitted[k]);
    }
    for (size_t k = 0; k < data->classes; k++) {
        sums[k] += held->shift[k] * exp(fitted[k]) / total / (double)data->repeats;
    }
}

void m2_predict_held_out(m2_held_out *held, double *predictions) {
    const m2_lasso_data *data = held->data;
    memset(predictions, 0, data->rows * data->classes * sizeof *predictions);
    for (size_t fold = 0; fold < data->repeats * data->folds; fold++) {
        weigh_priors(held, fold);
        for (size_t i = 0; i < data->rows; i++) {
            if (m2_is_held_out(data, fold, i)) {
                add_prediction(held, held->fits[fold].fitted + i * data->classes,
                               predictions + i * data->classes);
            }
        }
    }
}
