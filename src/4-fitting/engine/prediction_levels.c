#include "engine/prediction_levels.h"

#include "engine/level_fit.h"
#include "engine/model_levels.h"

static void move_to_asked_times(const m2_prediction *job, const m2_forecast *forecast,
                                const m2_latent_curves *latent, size_t subjects, m2_latent_curves *asked) {
    size_t variables = forecast->study->variables;
    size_t times = forecast->study->times;
    for (size_t curve = 0, at = 0; curve < subjects * variables; curve++) {
        const double *between =
            (const double *)job->correlation->own_between.memory + curve % variables * times * times;
        for (size_t t = 0; t < forecast->times; t++, at++) {
            m2_spot spot = forecast->target[t].kriging.spot;
            const double *mean = latent->usual + curve * times;
            asked->usual[at] = m2_mix(mean[spot.left], mean[spot.right], spot.share);
            asked->usual_sd[at] = m2_bridged_sd(between, times, latent->usual_sd + curve * times, spot);
        }
    }
}

static m2_status show_subjects(const m2_context *context, const m2_prediction *job,
                               const m2_forecast *forecast, const m2_latent_curves *latent, m2_error *error) {
    const m2_data *data = job->source.data;
    size_t subjects = m2_length(m2_subjects_in(data, latent->curves));
    size_t values = subjects * data->study.variables * forecast->times;
    m2_arena arena = {0};
    m2_predicted_subjects shown = {
        .usual = {.usual = M2_NEW(&arena, double, values), .usual_sd = M2_NEW(&arena, double, values)}};
    m2_status status = M2_OK;
    for (m2_variation level = M2_BETWEEN; status == M2_OK && level <= M2_WITHIN; level++) {
        m2_latent_curves curves = m2_level_curves(data, latent, level, &arena);
        shown.scored[level] = job->level_components[level];
        status = m2_arena_status(&arena, error);
        if (status == M2_OK) {
            status = m2_decomposition_score(context->settings.method, &data->study, &curves,
                                            &shown.scored[level], error);
        }
    }
    status = m2_agree(context->team, status, error);
    if (status == M2_OK) {
        move_to_asked_times(job, forecast, latent, subjects, &shown.usual);
        status = job->take_subjects(job->state, &shown, error);
    }
    m2_arena_free(&shown.scored[M2_BETWEEN].arena);
    m2_arena_free(&shown.scored[M2_WITHIN].arena);
    m2_arena_free(&arena);
    return status;
}

m2_status m2_predict_subjects(const m2_context *context, const m2_prediction *job,
                              const m2_forecast *forecast, m2_model *model, m2_held_subjects *held,
                              m2_error *error) {
    m2_latent_extras extras = {forecast->between, job->with_covariance, job->samples};
    held->parts = m2_plan_is_joint(&model->plan) ? 1 : model->plan.variables;
    held->posteriors = M2_NEW(&model->arena, m2_posterior *, held->parts);
    m2_status status = m2_allocated(context, &model->arena, error);
    if (status == M2_OK && job->with_covariance) {
        status = m2_open_posteriors(context, job->correlation, model, held->posteriors, error);
    }
    if (status == M2_OK) {
        status = m2_latent_curves_predict_more(context, job->source, &model->plan, 0, extras, &held->latent,
                                               error);
    }
    return status == M2_OK ? show_subjects(context, job, forecast, &held->latent, error) : status;
}

void m2_day_covariance(const m2_data *data, const m2_held_subjects *held, size_t curve, double *covariance) {
    size_t columns = m2_study_columns(&data->study);
    m2_range days = m2_subject_curves(data, m2_subjects_in(data, (m2_range){curve, curve}).begin);
    for (size_t part = 0; part < held->parts; part++) {
        size_t first = part * columns / held->parts;
        size_t start = (days.begin - held->latent.curves.begin) * columns + first;
        if (curve == days.begin) {
            m2_posterior_take(held->posteriors[part],
                              (m2_day_sites){held->latent.reading + start, held->latent.noise + start,
                                             m2_length(days), columns});
        }
        m2_posterior_covariance(held->posteriors[part], curve - days.begin,
                                covariance + first * (columns + 1), columns);
    }
}
