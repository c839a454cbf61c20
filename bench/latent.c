/* How far the default latent prediction is from full expectation propagation, on fitted correlations.
 *
 *     mpirun build/bench/latent [CURVES_COMPARED]      (32) */
#include "simulated.h"

typedef struct {
    m2_scenario_kind kind;
    size_t variables, times, curves;
    double missing;
    bool paper;
} design;

static const design designs[] = {
    {M2_STATIONARY, 4, 16, 500, 0, false},     {M2_STATIONARY, 20, 48, 2000, 0, false},
    {M2_STATIONARY, 20, 48, 2000, 0.7, false}, {M2_COLLINEAR, 12, 32, 1000, 0, false},
    {M2_COLLINEAR, 12, 32, 1000, 0.5, false},  {M2_SMOOTH, 12, 32, 1000, 0.3, false},
    {M2_WARPED, 12, 32, 300, 0.3, false},      {M2_DELAYED, 12, 32, 1000, 0.3, false},
    {M2_NOISY, 40, 8, 1000, 0.1, false},       {M2_STATIONARY, 12, 32, 1000, 0.3, true},
};

static bool find_margin(const void *table, size_t cohort, size_t column, m2_margin *margin) {
    *margin = m2_whole_margin(table, cohort, column);
    return true;
}

static m2_latent_curves predict(m2_context *context, m2_route route, m2_curve_source source,
                                const m2_fit *fit) {
    m2_model model;
    m2_latent_curves latent;
    m2_error error;
    context->settings.route = route;
    require(m2_model_create(context, &fit->estimate.correlation, &model, &error), &error);
    require(m2_latent_curves_predict(context, source, &model.plan, 0, &latent, &error), &error);
    m2_model_free(&model);
    return latent;
}

static void compare(m2_context *context, design cell, size_t compared) {
    simulated made;
    m2_fit fit;
    m2_error error;

    size_t columns = cell.variables * cell.times;
    simulate(context->team, (m2_scenario_design){cell.kind, cell.variables, cell.times, 1, cell.missing},
             cell.curves, &made);
    context->settings = (m2_model_settings){.paper = cell.paper, .basis = cell.paper ? 5 : 0};
    require(m2_fit_correlation(context, &made.data, NULL, &fit, &error), &error);
    m2_data part = select_curves(&made.data, (m2_range){0, m2_min(compared, cell.curves)});
    m2_margin_table margins;
    m2_known_margins known = {.find = find_margin, .state = &fit.margins};
    require(m2_margin_table_create(context, &part, &known, &margins, &error), &error);
    m2_latent_curves usual = predict(context, M2_ROUTE_AUTO, (m2_curve_source){&part, &margins}, &fit);
    m2_latent_curves full = predict(context, M2_ROUTE_EXACT, (m2_curve_source){&part, &margins}, &fit);
    double *truth = made.study.values;
    m2_scenario_draw(made.scenario, usual.curves, truth, NULL);
    enum { COUNT, GAP, USUAL_SD, FULL_SD, ERROR, COVERED, SUMS };
    double sums[SUMS] = {0};
    for (size_t i = 0; i < m2_length(usual.curves) * columns; i++) {
        if (full.sd[i] > 0) {
            sums[COUNT]++;
            sums[GAP] += pow(usual.mean[i] - full.mean[i], 2);
            sums[USUAL_SD] += usual.sd[i];
            sums[FULL_SD] += full.sd[i];
            sums[ERROR] += pow(usual.mean[i] - truth[i], 2);
            sums[COVERED] += fabs(usual.mean[i] - truth[i]) < 1.96 * usual.sd[i];
        }
    }
    m2_team_sum(context->team, sums, SUMS);
    if (context->team->rank == 0) {
        (void)printf("| %s%s | %zu × %zu | %zu | %.0f%% | %.3f | %.2f | %.3f | %.0f%% |\n",
                     m2_scenario_names[cell.kind], cell.paper ? ", `paper`" : "", cell.variables, cell.times,
                     cell.curves, 100 * cell.missing, sqrt(sums[GAP] / sums[COUNT]),
                     sums[USUAL_SD] / sums[FULL_SD], sqrt(sums[ERROR] / sums[COUNT]),
                     100 * sums[COVERED] / sums[COUNT]);
        (void)fflush(stdout);
    }
    m2_latent_curves_free(&usual);
    m2_latent_curves_free(&full);
    m2_margin_table_free(&margins);
    m2_data_free(&part);
    m2_fit_free(&fit);
    free_simulated(&made);
}

int main(int argc, char **argv) {
    size_t compared = argc > 1 ? strtoul(argv[1], NULL, 10) : 32;
    m2_team team = start_benchmark();
    m2_log log = {0};
    m2_context context;
    m2_context_create(&team, &log, (m2_model_settings){0}, &context);
    if (team.rank == 0) {
        (void)puts("| Truth | J × m | n | Missing | RMS from full EP | SD over full EP's | RMSE to the truth "
                   "| 95% cover |\n"
                   "|---|---|---|---|---|---|---|---|");
    }
    for (size_t i = 0; i < M2_COUNT(designs); i++) {
        compare(&context, designs[i], compared);
    }
    m2_context_free(&context);
    m2_log_free(&log);
    return m2_land(&team, M2_OK);
}
