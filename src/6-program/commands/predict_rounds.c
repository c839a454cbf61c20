/* Curves are predicted and written in rounds, so that memory does not grow with their number. */
#include "commands/predict.h"

#include "prediction/forecast.h"
#include "results/fit_file.h"

#include <string.h>

enum { ROUND_VALUES = 1 << 24, MOST_ROUND_CURVES = 8 * M2_BATCH_CURVES };

/* Arrays have a row for each of this rank's curves in a round, unless they say otherwise. */
typedef struct {
    const m2_predicting *job;
    m2_forecast forecast;
    size_t cohort;      /* whose margins the forecast has */
    m2_margin *margins; /* one for each grid time */
    size_t round_start; /* among all curves */
    m2_latent_curves on_grid;
    double *mean, *sd, *predicted, *covariance;
    double **probabilities; /* for each variable, or NULL */
    const char **probability_path;
    m2_interval *bounds; /* these three are for one batch */
    double *next_covariance, *grid_covariance;
    m2_arena arena;
} rounds;

static size_t round_rows(const m2_predicting *job) {
    const m2_study *study = &job->data.study;
    size_t asked = study->variables * job->time_count;
    size_t row = 3 * (m2_study_columns(study) + asked) + (job->with_covariance ? asked * asked : 0);
    for (size_t j = 0; job->with_probabilities && j < study->variables; j++) {
        row += job->time_count * job->levels[j].count;
    }
    size_t rows = m2_min(MOST_ROUND_CURVES, m2_max(1, ROUND_VALUES / m2_max(1, row) / M2_LANES) * M2_LANES);
    return m2_min(rows, m2_divide_up(study->curves, job->context.team->size));
}

static size_t batch_size(const m2_predicting *job) {
    return job->with_covariance ? M2_LANES : M2_BATCH_CURVES;
}

static void make_room(rounds *r, size_t rows) {
    const m2_predicting *job = r->job;
    const m2_study *study = &job->fit.study;
    m2_arena *arena = &r->arena;
    size_t columns = m2_study_columns(study);
    size_t asked = study->variables * job->time_count;
    size_t batch = m2_min(rows, batch_size(job));
    r->margins = M2_NEW(arena, m2_margin, study->times);
    r->on_grid.mean = M2_NEW(arena, double, rows *columns);
    r->on_grid.sd = M2_NEW(arena, double, rows *columns);
    r->on_grid.own_mean = M2_NEW(arena, double, rows *columns);
    r->mean = M2_NEW(arena, double, rows *asked);
    r->sd = M2_NEW(arena, double, rows *asked);
    r->predicted = M2_NEW(arena, double, rows *asked);
    r->next_covariance = M2_NEW(arena, double, batch *columns);
    r->bounds = job->fit.margins.scale ? M2_NEW(arena, m2_interval, batch * columns) : NULL;
    if (job->with_covariance) {
        r->covariance = M2_NEW(arena, double, rows *asked *asked);
        r->grid_covariance = M2_NEW(arena, double, batch *columns *columns);
    }
    r->probabilities = M2_NEW(arena, double *, study->variables);
    r->probability_path = M2_NEW(arena, const char *, study->variables);
    for (size_t j = 0; job->with_probabilities && !arena->failed && j < study->variables; j++) {
        if (job->levels[j].count > 0) {
            r->probabilities[j] = M2_NEW(arena, double, rows * job->time_count * job->levels[j].count);
            r->probability_path[j] = m2_store_path(arena, "/probabilities", study->variable[j].name, "value");
        }
    }
}

static void use_cohort(rounds *r, size_t cohort) {
    const m2_study *study = r->forecast.study;
    for (size_t j = 0; cohort != r->cohort && j < study->variables; j++) {
        for (size_t t = 0; t < study->times; t++) {
            r->margins[t] = m2_margin_of(r->job->source.margins, cohort, j * study->times + t);
        }
        m2_forecast_use_margins(&r->forecast, j, r->margins);
    }
    r->cohort = cohort;
}

static void forecast_curve(const rounds *r, size_t row, m2_grid_curve curve) {
    size_t variables = r->forecast.study->variables;
    size_t times = r->forecast.times;
    for (size_t j = 0; j < variables; j++) {
        size_t start = (row * variables + j) * times;
        double *probabilities =
            r->probabilities[j] ? r->probabilities[j] + row * times * r->job->levels[j].count : NULL;
        m2_forecast_variable(
            &r->forecast, j, curve,
            (m2_variable_forecast){r->mean + start, r->sd + start, r->predicted + start, probabilities});
    }
}

/* The naive method's margins are straight lines, which go on past the training range. */
static void standardise(const m2_margin_table *margins, const double *values, size_t count,
                        m2_interval *bounds) {
    for (size_t i = 0; i < count * margins->columns; i++) {
        size_t column = i % margins->columns;
        double score =
            margins->scale[column] > 0 ? (values[i] - margins->centre[column]) / margins->scale[column] : NAN;
        bounds[i] = isnan(score) ? (m2_interval){-INFINITY, INFINITY} : (m2_interval){score, score};
    }
}

static m2_status predict_batch(m2_pass *pass, m2_latent_batch *batch, size_t first, const m2_interval *truth,
                               m2_error *error) {
    (void)truth;
    (void)error;
    rounds *r = pass->state;
    size_t columns = pass->source.margins->columns;
    size_t asked = r->forecast.study->variables * r->forecast.times;
    size_t row = r->round_start + first - r->on_grid.curves.begin;
    const double *values = pass->source.data->study.values + first * columns;
    if (r->bounds) {
        standardise(pass->source.margins, values, batch->count, r->bounds);
        batch->bounds = r->bounds;
    }
    batch->mean = r->on_grid.mean + row * columns;
    batch->sd = r->on_grid.sd + row * columns;
    batch->own_mean = r->on_grid.own_mean + row * columns;
    batch->next_covariance = r->next_covariance;
    if (r->grid_covariance) {
        batch->covariance = memset(r->grid_covariance, 0, batch->count * columns * columns * sizeof(double));
    }
    pass->unsettled += m2_predictor_run(pass->predictor, batch);
    for (size_t i = 0, start = 0; i < batch->count; i++, start += columns) {
        m2_grid_curve curve = {values + start, batch->mean + start, batch->sd + start,
                               batch->next_covariance + start};
        use_cohort(r, m2_margins_for(pass->source, first + i));
        forecast_curve(r, row + i, curve);
        if (r->grid_covariance) {
            m2_forecast_covariance(&r->forecast, curve, r->grid_covariance + start * columns,
                                   r->covariance + (row + i) * asked * asked);
        }
    }
    return M2_OK;
}

/* `starts` has room for the cohorts' bounds. */
static m2_status predict_round(rounds *r, const m2_latent_plan *plan, m2_range curves, size_t *starts,
                               size_t *unsettled, m2_error *error) {
    const m2_predicting *job = r->job;
    m2_data part = m2_data_part(&job->data, curves, starts);
    part.cohort_count = job->data.cohort_count;
    part.cohort_name = job->data.cohort_name;
    for (size_t cohort = 0; cohort <= part.cohort_count; cohort++) {
        starts[cohort] =
            m2_min(curves.end, m2_max(curves.begin, job->data.cohort_start[cohort])) - curves.begin;
    }
    m2_range mine = m2_my_share(&job->context, m2_length(curves));
    r->round_start = curves.begin;
    r->on_grid.curves = (m2_range){curves.begin + mine.begin, curves.begin + mine.end};
    m2_pass pass = {.source = {&part, job->source.margins, job->source.margins_of_cohort},
                    .plan = plan,
                    .count = m2_length(curves),
                    .with_covariance = job->with_covariance,
                    .batch_size = batch_size(job),
                    .visit = predict_batch,
                    .state = r};
    m2_status status = m2_pass_run(&job->context, &pass, error);
    *unsettled += pass.unsettled;
    return status;
}

static void write_scores(rounds *r, m2_writer *writer) {
    const m2_predicting *job = r->job;
    const m2_study *study = &job->data.study;
    m2_method method = job->context.settings.method;
    m2_decomposition scored = job->fit.decomposition;
    m2_error error;
    scored.arena = (m2_arena){0};
    m2_latent_curves_unstandardise(job->source.margins, &r->on_grid);
    if (m2_writer_require(writer, m2_decomposition_score(method, study, &r->on_grid, &scored, &error),
                          &error)) {
        m2_write_scores(writer, "", method, study, r->on_grid.curves, &scored);
        m2_write_own_scores(writer, study, r->on_grid.curves, &scored);
    }
    m2_arena_free(&scored.arena);
}

static void write_round(rounds *r, m2_writer *writer) {
    const m2_study *study = &r->job->data.study;
    size_t times = r->forecast.times;
    m2_range rows = r->on_grid.curves;
    m2_shape shape = M2_SHAPE(study->curves, study->variables, times);
    m2_write_rows(writer, "/latent", M2_FLOAT64, shape, rows, r->mean);
    m2_write_rows(writer, "/latent_sd", M2_FLOAT64, shape, rows, r->sd);
    m2_write_rows(writer, "/predicted", M2_FLOAT64, shape, rows, r->predicted);
    for (size_t j = 0; j < study->variables; j++) {
        if (r->probabilities[j]) {
            m2_write_rows(writer, r->probability_path[j], M2_FLOAT64,
                          M2_SHAPE(study->curves, times, r->job->levels[j].count), rows, r->probabilities[j]);
        }
    }
    if (r->covariance) {
        size_t asked = study->variables * times;
        m2_write_rows(writer, "/covariance", M2_FLOAT64, M2_SHAPE(study->curves, asked, asked), rows,
                      r->covariance);
    }
    write_scores(r, writer);
}

static void write_levels(rounds *r, m2_writer *writer) {
    const m2_study *study = r->forecast.study;
    m2_error error;
    for (size_t j = 0; j < study->variables; j++) {
        const m2_level_set *levels = &r->job->levels[j];
        if (r->probabilities[j]) {
            const char *path = m2_store_path(&r->arena, "/probabilities", study->variable[j].name, "levels");
            (void)m2_writer_require(writer, m2_arena_status(&r->arena, &error), &error);
            m2_write_array(writer, path, M2_FLOAT64, M2_SHAPE(levels->count), levels->value);
        }
    }
}

void m2_predict_write_curves(const m2_predicting *job, const m2_latent_plan *plan, m2_writer *writer) {
    const m2_margin_table *margins = job->source.margins;
    m2_log *log = job->context.log;
    size_t curves = job->data.study.curves;
    size_t rows = round_rows(job);
    size_t step = rows * job->context.team->size;
    size_t unsettled = 0;
    m2_error error;
    rounds r = {
        .job = job,
        .forecast = {&job->fit.study, job->time_count, job->levels, margins->centre, margins->scale, NULL},
        .cohort = SIZE_MAX};
    size_t *starts = M2_NEW(&r.arena, size_t, job->data.cohort_count + 1);
    m2_forecast_aim(&r.forecast, job->times, plan->own, &r.arena);
    make_room(&r, rows);
    bool well = m2_writer_require(writer, m2_arena_status(&r.arena, &error), &error) && !r.arena.failed;
    if (well) {
        write_levels(&r, writer);
    }
    for (size_t first = 0; well && first < curves; first += step) {
        m2_progress(log, "predicting", (double)first / (double)curves);
        m2_status status = predict_round(&r, plan, (m2_range){first, m2_min(curves, first + step)}, starts,
                                         &unsettled, &error);
        if (m2_writer_require(writer, status, &error)) {
            write_round(&r, writer);
        }
        well = m2_writer_require(writer, M2_OK, &error);
    }
    m2_progress(log, "predicting", 1);
    m2_warn_of_unsettled(log, unsettled);
    m2_arena_free(&r.arena);
}
