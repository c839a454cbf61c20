#include "engine/trial.h"

#include "base/blas.h"
#include "engine/model_levels.h"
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
    double sums[4]; /* surprise, hidden values, subjects and doubt */
    double *second_moment;
    m2_posterior *posterior; /* takes its place with two levels */
} tally;

static void add_surprises(tally *total, const m2_latent_batch *batch, size_t columns,
                          const m2_interval *truth) {
    for (size_t i = 0; i < batch->count * columns; i++) {
        if (m2_is_observed(truth[i]) && !m2_is_observed(batch->bounds[i])) {
            double surprise = m2_surprise(truth[i], batch->mean[i], batch->sd[i]);
            total->sums[0] += surprise;
            total->sums[3] += truth[i].lower == truth[i].upper ? 1 : surprise;
            total->sums[1]++;
        }
    }
}

static m2_status add_to_tally(m2_pass *pass, m2_latent_batch *batch, size_t first, const m2_interval *truth,
                              m2_error *error) {
    (void)first, (void)error;
    tally *total = pass->state;
    size_t columns = pass->source.margins->columns;
    batch->covariance_sum = total->second_moment;
    (void)m2_predictor_run(pass->predictor, batch);
    add_surprises(total, batch, columns, truth);
    if (total->second_moment) {
        m2_multiply(columns, columns, batch->count, m2_transposed(batch->mean, columns),
                    m2_plain(batch->mean, columns), 1, total->second_moment, columns);
    }
    return M2_OK;
}

static m2_status add_subjects(m2_pass *pass, m2_latent_batch *batch, size_t first, const m2_interval *truth,
                              m2_error *error) {
    tally *total = pass->state;
    size_t columns = pass->source.margins->columns;
    m2_arena arena = {0};
    batch->reading = M2_NEW(&arena, double, batch->count *columns);
    batch->noise = M2_NEW(&arena, double, batch->count *columns);
    m2_status status = m2_arena_status(&arena, error);
    status = status == M2_OK ? add_to_tally(pass, batch, first, truth, error) : status;
    for (size_t i = 0; status == M2_OK && i < batch->subjects; i++) {
        m2_posterior_take(total->posterior, m2_sites_of(batch, i, 0, columns));
        m2_posterior_count(total->posterior);
        total->sums[2]++;
    }
    m2_arena_free(&arena);
    return status;
}

static void finish_second_moment(const m2_team *team, double *sum, size_t columns, double count) {
    m2_team_sum(team, sum, columns * columns);
    for (size_t i = 0; i < columns; i++) {
        for (size_t k = 0; k <= i; k++) {
            sum[k * columns + i] = sum[i * columns + k] /= count;
        }
    }
}

m2_status m2_trial_run(const m2_context *context, m2_curve_source source, const m2_correlation *correlation,
                       m2_trial *trial, m2_error *error) {
    size_t columns = source.margins->columns;
    bool by_subjects = trial->second_moment && correlation->icc;
    m2_context routed = *context;
    m2_model model = {0};
    tally total = {.second_moment = by_subjects ? NULL : trial->second_moment};
    if (total.second_moment) {
        routed.settings.route = M2_ROUTE_EXACT;
        memset(trial->second_moment, 0, columns * columns * sizeof(double));
    }
    m2_pass pass = {.source = source,
                    .plan = &model.plan,
                    .count = trial->curves,
                    .hidden_share = trial->hiding ? 0.2 : 0,
                    .with_covariance = total.second_moment != NULL,
                    .visit = by_subjects ? add_subjects : add_to_tally,
                    .state = &total};
    m2_status status = m2_model_create(&routed, correlation, &model, error);
    if (status == M2_OK && by_subjects) {
        status = m2_open_posteriors(context, correlation, &model, &total.posterior, error);
    }
    if (status == M2_OK) {
        model.plan.is_trial = true;
        status = m2_pass_run(context, &pass, error);
    }
    if (status == M2_OK) {
        m2_team_sum(context->team, total.sums, M2_COUNT(total.sums));
        trial->surprise = total.sums[0] / fmax(1, total.sums[1]);
        trial->doubt = total.sums[3] / fmax(1, total.sums[1]);
    }
    if (status == M2_OK && by_subjects) {
        double *between = trial->second_moment + columns * columns;
        m2_posterior_sums(total.posterior, between, trial->second_moment);
        finish_second_moment(context->team, between, columns, total.sums[2]);
    }
    if (status == M2_OK && trial->second_moment) {
        finish_second_moment(context->team, trial->second_moment, columns, (double)pass.count);
    }
    m2_model_free(&model);
    return status;
}
