/* Each rank predicts its own curves in rounds, so that the results need not fit in memory together. */
#include "engine/prediction.h"

#include "engine/bounds.h"
#include "engine/fit.h"
#include "engine/level_fit.h"
#include "engine/lookups.h"
#include "engine/prediction_levels.h"

#include <string.h>

enum { ROUND_VALUES = 1 << 24, MOST_ROUND_CURVES = 8 * M2_BATCH_CURVES };

/* Arrays have a row for each of this rank's curves in a round, unless they say otherwise. */
typedef struct {
    const m2_prediction *job;
    m2_forecast forecast;
    size_t cohort;      /* whose margins the forecast has */
    m2_margin *margins; /* one for each grid time */
    m2_latent_curves on_grid;
    m2_predicted result;
    double *lookups;
    double *shift;                             /* for one curve; NULL without covariates */
    double *next_covariance, *grid_covariance; /* for one batch */
    m2_held_subjects held;                     /* zeroed with one level */
    m2_arena arena;
} rounds;

/* The same on every rank. */
static size_t round_rows(const m2_prediction *job, const m2_forecast *forecast) {
    const m2_study *study = forecast->study;
    size_t asked = study->variables * job->time_count;
    size_t row = 3 * (m2_study_columns(study) + asked + forecast->lookup_count) +
                 (job->with_covariance ? asked * asked : 0);
    for (size_t j = 0; job->with_probabilities && j < study->variables; j++) {
        row += job->time_count * job->levels[j].count;
    }
    return m2_min(MOST_ROUND_CURVES, m2_max(1, ROUND_VALUES / row / M2_LANES) * M2_LANES);
}

static void make_room(rounds *r, size_t rows, size_t batch, bool joint) {
    const m2_prediction *job = r->job;
    const m2_study *study = r->forecast.study;
    m2_arena *arena = &r->arena;
    size_t columns = m2_study_columns(study);
    size_t asked = study->variables * job->time_count;
    r->margins = M2_NEW(arena, m2_margin, study->times);
    r->on_grid.mean = M2_NEW(arena, double, (rows * columns));
    r->on_grid.sd = M2_NEW(arena, double, (rows * columns));
    r->on_grid.own_mean = joint ? M2_NEW(arena, double, (rows * columns)) : r->on_grid.mean;
    r->result.mean = M2_NEW(arena, double, (rows * asked));
    r->result.sd = M2_NEW(arena, double, (rows * asked));
    r->result.predicted = M2_NEW(arena, double, (rows * asked));
    r->lookups = M2_NEW(arena, double, (rows * r->forecast.lookup_count));
    r->shift = job->source.margins->effect ? M2_NEW(arena, double, columns) : NULL;
    r->next_covariance = M2_NEW(arena, double, (batch * columns));
    if (job->with_covariance) {
        r->result.covariance = M2_NEW(arena, double, (rows * asked * asked));
        r->grid_covariance = M2_NEW(arena, double, (batch * columns * columns));
    }
    r->result.probabilities = M2_NEW(arena, double *, study->variables);
    for (size_t j = 0; job->with_probabilities && !arena->failed && j < study->variables; j++) {
        if (job->levels[j].count > 0) {
            r->result.probabilities[j] =
                M2_NEW(arena, double, (rows * job->time_count * job->levels[j].count));
        }
    }
}

static void forecast_curve(rounds *r, size_t cohort, size_t row, m2_grid_curve curve) {
    const m2_study *study = r->forecast.study;
    const m2_predicted *result = &r->result;
    size_t times = r->forecast.times;
    for (size_t j = 0; j < study->variables; j++) {
        for (size_t t = 0; cohort != r->cohort && t < study->times; t++) {
            r->margins[t] = m2_margin_of(r->job->source.margins, cohort, j * study->times + t);
        }
        if (cohort != r->cohort) {
            m2_forecast_use_margins(&r->forecast, j, r->margins);
        }
        size_t start = (row * study->variables + j) * times;
        double *chances = result->probabilities[j];
        m2_forecast_variable(
            &r->forecast, j, curve,
            (m2_variable_forecast){result->mean + start, result->sd + start, result->predicted + start,
                                   chances ? chances + row * times * r->job->levels[j].count : NULL,
                                   r->lookups + row * r->forecast.lookup_count});
    }
    r->cohort = cohort;
}

/* `in_batch` is the curve's row of the covariances. */
static void forecast_row(rounds *r, size_t curve, size_t in_batch) {
    m2_curve_source source = r->job->source;
    const m2_study *study = r->forecast.study;
    size_t columns = m2_study_columns(study);
    size_t asked = study->variables * r->forecast.times;
    size_t row = curve - r->on_grid.curves.begin;
    for (size_t column = 0; r->shift && column < columns; column++) {
        r->shift[column] = m2_curve_mean(source.data, source.margins, curve, column);
    }
    m2_grid_curve moments = {study->values + (curve - study->held.begin) * columns,
                             r->on_grid.mean + row * columns, r->on_grid.sd + row * columns,
                             r->next_covariance + in_batch * columns, r->shift};
    forecast_curve(r, m2_cohort_of(source.data, curve), row, moments);
    if (r->grid_covariance) {
        m2_forecast_covariance(&r->forecast, moments, r->grid_covariance + in_batch * columns * columns,
                               r->result.covariance + row * asked * asked);
    }
}

static m2_status predict_batch(m2_pass *pass, m2_latent_batch *batch, size_t first, const m2_interval *truth,
                               m2_error *error) {
    (void)truth;
    (void)error;
    rounds *r = pass->state;
    size_t columns = m2_study_columns(r->forecast.study);
    size_t row = first - r->on_grid.curves.begin;
    batch->mean = r->on_grid.mean + row * columns;
    batch->sd = r->on_grid.sd + row * columns;
    batch->own_mean = r->on_grid.own_mean + row * columns;
    batch->next_covariance = r->forecast.between ? r->next_covariance : NULL;
    if (r->grid_covariance) {
        batch->covariance = memset(r->grid_covariance, 0, batch->count * columns * columns * sizeof(double));
    }
    pass->unsettled += m2_predictor_run(pass->predictor, batch);
    for (size_t i = 0; i < batch->count; i++) {
        forecast_row(r, first + i, i);
    }
    return M2_OK;
}

/* With two levels the round's curves are predicted already. */
static void recall_round(rounds *r) {
    const m2_latent_curves *all = &r->held.latent;
    size_t columns = m2_study_columns(r->forecast.study);
    size_t start = (r->on_grid.curves.begin - all->curves.begin) * columns;
    r->on_grid.mean = all->mean + start;
    r->on_grid.sd = all->sd + start;
    r->on_grid.own_mean = all->own_mean + start;
    for (size_t curve = r->on_grid.curves.begin; curve < r->on_grid.curves.end; curve++, start += columns) {
        r->next_covariance = all->next_covariance ? all->next_covariance + start : r->next_covariance;
        if (r->grid_covariance) {
            m2_day_covariance(r->job->source.data, &r->held, curve, r->grid_covariance);
        }
        forecast_row(r, curve, 0);
    }
}

/* `round` counts from each rank's first curve. */
static m2_status run_round(const m2_context *context, rounds *r, m2_pass *pass, m2_range round,
                           m2_error *error) {
    const m2_prediction *job = r->job;
    const m2_forecast *forecast = &r->forecast;
    m2_predicted *result = &r->result;
    result->curves = r->on_grid.curves = m2_round_of(job->source.data, context->team->rank, round);
    m2_status status = job->correlation->icc ? M2_OK : m2_pass_run(context, pass, error);
    if (job->correlation->icc) {
        recall_round(r);
    }
    if (status != M2_OK || m2_look_up(job->source, round, forecast->lookup_column, forecast->lookup_count,
                                      r->lookups, error) != M2_OK) {
        return status == M2_OK ? M2_FAILED : status;
    }
    for (size_t row = 0; row < m2_length(result->curves); row++) {
        m2_forecast_complete(forecast, r->lookups + row * forecast->lookup_count,
                             result->predicted + row * forecast->study->variables * forecast->times);
    }
    m2_latent_curves_unstandardise(job->source.margins, &r->on_grid);
    result->scored = *job->components;
    result->scored.arena = (m2_arena){0};
    status = m2_decomposition_score(context->settings.method, forecast->study, &r->on_grid, &result->scored,
                                    error);
    status = m2_agree(context->team, status, error);
    status = status == M2_OK ? job->take(job->state, result, error) : status;
    m2_arena_free(&result->scored.arena);
    return status;
}

/* Times between the grid's are kriged by the whole curve's correlation. */
static void aim(rounds *r) {
    const m2_correlation *correlation = r->job->correlation;
    size_t columns = m2_study_columns(r->forecast.study);
    m2_arena arena = {0};
    double *total = correlation->icc ? M2_NEW(&arena, double, columns * correlation->times) : NULL;
    if (total) {
        m2_level_own_rows(correlation, M2_TOTAL, (m2_range){0, columns}, total);
    }
    r->arena.failed |= arena.failed;
    m2_forecast_aim(&r->forecast, r->job->times, total ? total : correlation->own.memory, &r->arena);
    m2_arena_free(&arena);
}

m2_status m2_predict(const m2_context *context, const m2_prediction *job, m2_error *error) {
    const m2_study *study = &job->source.data->study;
    const m2_margin_table *margins = job->source.margins;
    rounds r = {job,
                {study, job->time_count, job->levels, margins->centre, .scale = margins->scale},
                .cohort = SIZE_MAX};
    m2_model model = {0};
    m2_status status = m2_model_create(context, job->correlation, &model, error);
    aim(&r);
    status = status == M2_OK ? m2_allocated(context, &r.arena, error) : status;
    size_t most = (size_t)m2_team_max(context->team, (double)m2_length(study->held));
    size_t rows = m2_min(most, round_rows(job, &r.forecast));
    if (status == M2_OK && job->correlation->icc) {
        status = m2_predict_subjects(context, job, &r.forecast, &model, &r.held, error);
    }
    size_t unsettled = r.held.latent.unsettled;
    m2_pass pass = {.source = job->source,
                    .plan = &model.plan,
                    .count = study->curves,
                    .dealing = M2_DEAL_HELD,
                    .only = &r.on_grid.curves,
                    .with_covariance = job->with_covariance,
                    .batch_size = m2_min(rows, job->with_covariance ? M2_LANES : M2_BATCH_CURVES),
                    .visit = predict_batch,
                    .state = &r};
    make_room(&r, rows, pass.batch_size, m2_plan_is_joint(&model.plan));
    status = status == M2_OK ? m2_allocated(context, &r.arena, error) : status;
    for (size_t first = 0; status == M2_OK && first < most; first += rows) {
        m2_progress(context->log, "predicting", (double)first / (double)most);
        pass.unsettled = 0;
        status = run_round(context, &r, &pass, (m2_range){first, first + rows}, error);
        unsettled += pass.unsettled;
    }
    m2_progress(context->log, "predicting", 1);
    m2_warn_of_unsettled(context->log, unsettled);
    m2_latent_curves_free(&r.held.latent);
    m2_arena_free(&r.arena);
    m2_model_free(&model);
    return status;
}
