/* EM steps, C <- mean of E[V V' | X]. They recover the small eigenvalues that smoothing blurs and prediction
 * needs, but they also bring back noise, so hidden values decide how many to take. With two
 * levels a step takes B and W to the means of E[U U' | X] and E[W W' | X]. */
#include "engine/estimate.h"

#include "levels/between.h"
#include "matrix/exchange.h"
#include "surfaces/floor.h"

/* The curves of a trial are several times the most columns, so that a step's own noise does not hide its
 * gain. */
enum { MOST_STEPS = 8, TRIAL_CURVES = 1500 };
/* In mean log-likelihood of a hidden value. The first step gives up the smoothing, so it must gain more. */
static const double least_first_gain = 0.02, least_later_gain = 0.004;
static const double least_floor = 1e-4; /* the lowest that the floor's search offers */

/* The first rank's values. */
static m2_status put_whole(const m2_context *context, double *values, size_t columns, m2_matrix *matrix,
                           m2_error *error) {
    m2_matrix_free(matrix);
    if (m2_matrix_create(&context->grid, columns, columns, matrix, error) != M2_OK) {
        return M2_FAILED;
    }
    m2_patch whole = m2_column_patch(matrix, (m2_range){0, columns}, values);
    return m2_matrix_put(matrix, &whole, context->team->rank == 0, error);
}

/* Rescales both levels so that their variances add up to 1, and leaves `within` a correlation. */
static m2_status adopt_between(const m2_context *context, double *within, m2_correlation *correlation,
                               m2_error *error) {
    size_t columns = correlation->variables * correlation->times;
    double *between = within + columns * columns;
    double *icc = correlation->icc = M2_NEW(&correlation->arena, double, 3 * columns);
    if (m2_allocated(context, &correlation->arena, error) != M2_OK) {
        return M2_FAILED;
    }
    double *up = icc + columns;
    double *down = up + columns;
    for (size_t i = 0; i < columns; i++) {
        double variance = between[i * (columns + 1)];
        icc[i] = fmin(M2_LARGEST_ICC, fmax(0, variance) / (variance + within[i * (columns + 1)]));
        up[i] = variance > 0 ? sqrt(icc[i] / variance) : 0;
        down[i] = 1 / sqrt(within[i * (columns + 1)]);
    }
    for (size_t cell = 0; cell < columns * columns; cell++) {
        between[cell] *= up[cell / columns] * up[cell % columns];
        within[cell] *= down[cell / columns] * down[cell % columns];
    }
    m2_status status = put_whole(context, between, columns, &correlation->between, error);
    return status == M2_OK ? m2_correlation_take_own_between(context, correlation, error) : status;
}

static m2_status adopt(const m2_context *context, double *second_moment, m2_correlation *correlation,
                       m2_error *error) {
    size_t columns = correlation->variables * correlation->times;
    double least = 0;
    double floor = context->settings.floor > 0 ? context->settings.floor : least_floor;
    m2_status status = correlation->icc ? adopt_between(context, second_moment, correlation, error) : M2_OK;
    if (status == M2_OK && context->team->rank == 0) {
        status = m2_floor_eigenvalues(second_moment, columns, floor, &least, error);
    }
    status = m2_agree(context->team, status, error);
    status =
        status == M2_OK ? put_whole(context, second_moment, columns, &correlation->joint, error) : status;
    return status == M2_OK ? m2_correlation_take_own(context, correlation, error) : status;
}

static m2_status choose_steps(const m2_context *context, m2_curve_source source, const m2_correlation *start,
                              double *second_moment, size_t *steps, m2_error *error) {
    m2_trial trial = {.curves = m2_min(TRIAL_CURVES, source.data->study.curves),
                      .hiding = true,
                      .second_moment = second_moment};
    m2_correlation refined = {.variables = start->variables,
                              .times = start->times,
                              .variable = start->variable,
                              .typical = start->typical,
                              .icc = start->icc};
    m2_status status = m2_trial_run(context, source, start, &trial, error);
    for (*steps = 0; status == M2_OK && *steps < MOST_STEPS; ++*steps) {
        double before = trial.surprise;
        /* Most first steps are refused, and with two levels their moments are most of a trial's cost. */
        bool doubtful = start->icc && *steps == 0;
        m2_progress(context->log, "trying refinements", (double)*steps / MOST_STEPS);
        status = adopt(context, second_moment, &refined, error);
        trial.second_moment = doubtful ? NULL : second_moment;
        status = status == M2_OK ? m2_trial_run(context, source, &refined, &trial, error) : status;
        if (!(trial.surprise < before - (*steps ? least_later_gain : least_first_gain))) {
            break;
        }
        trial.second_moment = second_moment;
        status =
            status == M2_OK && doubtful ? m2_trial_run(context, source, &refined, &trial, error) : status;
    }
    m2_progress(context->log, "trying refinements", 1);
    m2_correlation_free(&refined);
    return status;
}

static void set_loosening(m2_correlation *correlation, double loosening) {
    correlation->loosening = loosening;
    correlation->roots = NULL;
}

m2_status m2_estimate_refine(m2_context *context, m2_curve_source source, m2_estimate *estimate,
                             m2_error *error) {
    const m2_model_settings *settings = &context->settings;
    size_t curves = source.data->study.curves;
    size_t columns = source.margins->columns;
    estimate->refinements = estimate->fixed ? estimate->fixed->refinements : settings->refinements;
    bool choosing = !estimate->fixed && !settings->fixed_refinements && columns <= M2_MOST_REFINED_COLUMNS &&
                    curves >= 2 * columns;
    if (!choosing && estimate->refinements == 0) {
        return M2_OK;
    }
    m2_arena arena = {0};
    size_t levels = estimate->correlation.icc ? 2 : 1;
    m2_trial step = {.curves = curves, .second_moment = M2_NEW(&arena, double, levels *columns *columns)};
    /* Steps from a loosened B would pass that on to the reported one, and raise the ICC. */
    const double loosening = estimate->correlation.loosening;
    set_loosening(&estimate->correlation, 0);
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
    set_loosening(&estimate->correlation, loosening);
    m2_progress(context->log, "refining", 1);
    m2_arena_free(&arena);
    m2_charge(context, M2_LATENT);
    return status;
}
