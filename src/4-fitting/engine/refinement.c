/* EM steps, C <- mean of E[V V' | X]. They recover the small eigenvalues that smoothing blurs and prediction
 * needs, but they also bring back noise, so hidden values decide how many to take. */
#include "engine/estimate.h"

#include "matrix/exchange.h"
#include "surfaces/floor.h"

/* The curves of a trial are several times the most columns, so that a step's own noise does not hide its
 * gain. */
enum { MOST_STEPS = 8, TRIAL_CURVES = 1500 };
/* In mean log-likelihood of a hidden value. The first step gives up the smoothing, so it must gain more. */
static const double least_first_gain = 0.02, least_later_gain = 0.004;
static const double least_floor = 1e-4; /* the lowest that the floor's search offers */

static m2_status adopt(const m2_context *context, double *second_moment, m2_correlation *correlation,
                       m2_error *error) {
    size_t columns = correlation->variables * correlation->times;
    double least = 0;
    double floor = context->settings.floor > 0 ? context->settings.floor : least_floor;
    bool first = context->team->rank == 0;
    m2_matrix_free(&correlation->joint);
    m2_status status = first ? m2_floor_eigenvalues(second_moment, columns, floor, &least, error) : M2_OK;
    status = m2_agree(context->team, status, error);
    status = status == M2_OK ? m2_matrix_create(&context->grid, columns, columns, &correlation->joint, error)
                             : status;
    if (status == M2_OK) {
        m2_patch whole = m2_column_patch(&correlation->joint, (m2_range){0, columns}, second_moment);
        status = m2_matrix_put(&correlation->joint, &whole, first, error);
    }
    return status == M2_OK ? m2_correlation_take_own(context, correlation, error) : status;
}

static m2_status choose_steps(const m2_context *context, m2_curve_source source, const m2_correlation *start,
                              double *second_moment, size_t *steps, m2_error *error) {
    m2_trial trial = {m2_min(TRIAL_CURVES, source.data->study.curves), true, second_moment, 0};
    m2_correlation refined = {
        .variables = start->variables, .times = start->times, .variable = start->variable};
    m2_status status = m2_trial_run(context, source, start, &trial, error);
    for (*steps = 0; status == M2_OK && *steps < MOST_STEPS; ++*steps) {
        double before = trial.surprise;
        m2_progress(context->log, "trying refinements", (double)*steps / MOST_STEPS);
        status = adopt(context, second_moment, &refined, error);
        status = status == M2_OK ? m2_trial_run(context, source, &refined, &trial, error) : status;
        if (!(trial.surprise < before - (*steps ? least_later_gain : least_first_gain))) {
            break;
        }
    }
    m2_progress(context->log, "trying refinements", 1);
    m2_correlation_free(&refined);
    return status;
}

m2_status m2_estimate_refine(m2_context *context, m2_curve_source source, m2_estimate *estimate,
                             m2_error *error) {
    const m2_model_settings *settings = &context->settings;
    size_t curves = source.data->study.curves;
    size_t columns = source.margins->columns;
    estimate->refinements = estimate->fixed ? estimate->fixed->refinements : settings->refinements;
    if (estimate->correlation.icc) {
        estimate->refinements = 0;
        return M2_OK;
    }
    bool choosing = !estimate->fixed && !settings->fixed_refinements && columns <= M2_MOST_REFINED_COLUMNS &&
                    curves >= 2 * columns;
    if (!choosing && estimate->refinements == 0) {
        return M2_OK;
    }
    m2_arena arena = {0};
    m2_trial step = {.curves = curves, .second_moment = M2_NEW(&arena, double, columns *columns)};
    m2_status status = m2_allocated(context, &arena, error);
    if (status == M2_OK && choosing) {
        status = choose_steps(context, source, &estimate->correlation, step.second_moment,
                              &estimate->refinements, error);
    }
    for (size_t done = 0; status == M2_OK && done < estimate->refinements; done++) {
        m2_progress(context->log, "refining", (double)done / (double)estimate->refinements);
        status = m2_trial_run(context, source, &estimate->correlation, &step, error);
        status = status == M2_OK ? adopt(context, step.second_moment, &estimate->correlation, error) : status;
    }
    m2_progress(context->log, "refining", 1);
    m2_arena_free(&arena);
    m2_charge(context, M2_LATENT);
    return status;
}
