#include "engine/trial.h"

#include "base/blas.h"
#include "latent/groups.h"
#include "latent/score.h"

#include <string.h>

/* With two levels, the variances of W's correlation given the usual day. */
static m2_status add_variances(m2_pass *pass, m2_latent_batch *batch, size_t first, const m2_interval *truth,
                               m2_error *error) {
    (void)first, (void)truth;
    double *variance = pass->state;
    size_t columns = pass->source.margins->columns;
    m2_arena arena = {0};
    double *within = pass->plan->within_sd ? M2_NEW(&arena, double, batch->count *columns) : NULL;
    m2_status status = m2_arena_status(&arena, error);
    batch->within_variance = within;
    (void)m2_predictor_run(pass->predictor, batch);
    for (size_t i = 0; i < batch->count * columns; i++) {
        variance[i % columns] += (within ? within[i] : batch->sd[i] * batch->sd[i]) / (double)pass->count;
    }
    m2_arena_free(&arena);
    return status;
}

m2_status m2_find_typical(const m2_context *context, m2_curve_source source, m2_correlation *correlation,
                          m2_error *error) {
    const size_t pilot_curves = 48; /* three packs; halving a typical noise moves most SDs by 1% */
    size_t times = correlation->times;
    size_t columns = source.margins->columns;
    m2_context apart = *context;
    apart.settings.method.separable = true;
    m2_model model = {0};
    correlation->typical = M2_NEW(&correlation->arena, double, columns);
    if (correlation->variables == 1) {
        return m2_allocated(context, &correlation->arena, error); /* there are no others to feel it */
    }
    m2_arena arena = {.failed = correlation->arena.failed};
    double *variance = M2_NEW(&arena, double, columns);
    double *scratch = M2_NEW(&arena, double, times *times);
    m2_pass pass = {.source = source,
                    .plan = &model.plan,
                    .count = m2_min(pilot_curves, source.data->study.curves),
                    .visit = add_variances,
                    .state = variance};
    m2_status status = m2_allocated(context, &arena, error);
    status = status == M2_OK ? m2_model_create(&apart, correlation, &model, error) : status;
    status = status == M2_OK ? m2_pass_run(context, &pass, error) : status;
    m2_model_free(&model);
    if (status == M2_OK) {
        m2_team_sum(context->team, variance, columns);
        m2_range mine = m2_my_share(context, correlation->variables);
        for (size_t j = mine.begin; j < mine.end; j++) {
            m2_typical_precision((const double *)correlation->own.memory + j * times * times, times,
                                 variance + j * times, correlation->typical + j * times, scratch);
        }
        m2_team_sum(context->team, correlation->typical, columns);
    }
    m2_arena_free(&arena);
    return status;
}

typedef struct {
    double sums[2]; /* surprise, and hidden values */
    double *second_moment;
} tally;

static m2_status add_to_tally(m2_pass *pass, m2_latent_batch *batch, size_t first, const m2_interval *truth,
                              m2_error *error) {
    (void)first, (void)error;
    tally *total = pass->state;
    size_t columns = pass->source.margins->columns;
    batch->covariance_sum = total->second_moment;
    (void)m2_predictor_run(pass->predictor, batch);
    for (size_t i = 0; i < batch->count * columns; i++) {
        if (m2_is_observed(truth[i]) && !m2_is_observed(batch->bounds[i])) {
            total->sums[0] += m2_surprise(truth[i], batch->mean[i], batch->sd[i]);
            total->sums[1]++;
        }
    }
    if (total->second_moment) {
        m2_multiply(columns, columns, batch->count, m2_transposed(batch->mean, columns),
                    m2_plain(batch->mean, columns), 1, total->second_moment, columns);
    }
    return M2_OK;
}

static void finish_second_moment(const m2_team *team, const m2_trial *trial, size_t columns) {
    m2_team_sum(team, trial->second_moment, columns * columns);
    for (size_t i = 0; i < columns; i++) {
        for (size_t k = 0; k <= i; k++) {
            trial->second_moment[i * columns + k] /= (double)trial->curves;
            trial->second_moment[k * columns + i] = trial->second_moment[i * columns + k];
        }
    }
}

m2_status m2_trial_run(const m2_context *context, m2_curve_source source, const m2_correlation *correlation,
                       m2_trial *trial, m2_error *error) {
    size_t columns = source.margins->columns;
    m2_context routed = *context;
    if (trial->second_moment) {
        routed.settings.route = M2_ROUTE_EXACT;
        memset(trial->second_moment, 0, columns * columns * sizeof(double));
    }
    m2_model model = {0};
    tally total = {.second_moment = trial->second_moment};
    m2_pass pass = {.source = source,
                    .plan = &model.plan,
                    .count = trial->curves,
                    .hidden_share = trial->hiding ? 0.2 : 0,
                    .with_covariance = trial->second_moment != NULL,
                    .visit = add_to_tally,
                    .state = &total};
    m2_status status = m2_model_create(&routed, correlation, &model, error);
    if (status == M2_OK) {
        model.plan.is_trial = true;
        status = m2_pass_run(context, &pass, error);
    }
    if (status == M2_OK) {
        m2_team_sum(context->team, total.sums, 2);
        trial->surprise = total.sums[0] / fmax(1, total.sums[1]);
    }
    if (status == M2_OK && trial->second_moment) {
        finish_second_moment(context->team, trial, columns);
    }
    m2_model_free(&model);
    return status;
}
