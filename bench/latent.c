/* How far latent curves are from expectation propagation that has really converged, on fitted correlations.
 *
 *     mpirun build/bench/latent                             simulated studies
 *     mpirun build/bench/latent FILE... [--OPTION VALUE]... a study of your own, with options for reading it
 */
#include "../tests/unit/converged_ep.h"
#include "input/input.h"
#include "matrix/exchange.h"
#include "simulated.h"

enum { COMPARED = 8, MOST_SETTINGS = 32 };

typedef struct {
    m2_scenario_kind kind;
    size_t variables, times, curves;
    double missing;
    bool gaps; /* every other curve lacks a quarter of the day in all variables */
} design;

static const design designs[] = {
    {M2_STATIONARY, 4, 16, 500, 0, false},     {M2_STATIONARY, 20, 48, 1000, 0, false},
    {M2_STATIONARY, 20, 48, 1000, 0.7, false}, {M2_STATIONARY, 20, 48, 1000, 0, true},
    {M2_STATIONARY, 40, 24, 100, 0, false},    {M2_NONSTATIONARY, 4, 144, 500, 0, true},
    {M2_SMOOTH, 4, 96, 500, 0.1, true},        {M2_SMOOTH, 12, 32, 1000, 0.3, false},
    {M2_SMOOTH, 1, 1440, 300, 0, false},       {M2_ROUGH, 4, 96, 500, 0.1, false},
    {M2_DELAYED, 12, 32, 1000, 0.3, false},    {M2_NOISY, 40, 8, 500, 0.1, false},
    {M2_WARPED, 12, 32, 300, 0.3, false},      {M2_MOVING, 4, 96, 500, 0, true},
    {M2_COLLINEAR, 12, 32, 1000, 0.5, false},
};

/* Sums over the uncertain values. The first three are of squares, and the fourth of SDs over 10% off. */
enum { MEAN_GAP, SD_GAP, ERROR, SD_OFF, COVERED, COUNT, SUMS };
enum { USUAL, EXACT, ROUTES };

typedef struct {
    size_t columns;
    const double *correlation;
    m2_scenario *scenario; /* NULL if the truth is not known */
    m2_predictor *exact;
    double *mean, *covariance, *truth;
    double sums[ROUTES][SUMS];
} comparison;

static void add_curve(const comparison *c, const m2_latent_batch *batch, double *sums) {
    for (size_t i = 0; i < c->columns; i++) {
        if (batch->bounds[i].lower < batch->bounds[i].upper) {
            double sd_gap = batch->sd[i] / sqrt(c->covariance[i * c->columns + i]) - 1;
            sums[MEAN_GAP] += pow(batch->mean[i] - c->mean[i], 2);
            sums[SD_GAP] += sd_gap * sd_gap;
            sums[SD_OFF] += fabs(sd_gap) > 0.1;
            sums[ERROR] += pow(batch->mean[i] - c->truth[i], 2);
            sums[COVERED] += fabs(batch->mean[i] - c->truth[i]) < 1.96 * batch->sd[i];
            sums[COUNT]++;
        }
    }
}

static m2_status compare_batch(m2_pass *pass, m2_latent_batch *batch, size_t first, const m2_interval *truth,
                               m2_error *error) {
    (void)truth;
    comparison *c = pass->state;
    size_t values = batch->count * c->columns;
    m2_arena arena = {0};
    m2_latent_batch routes[ROUTES] = {*batch, *batch};
    routes[EXACT].mean = M2_NEW(&arena, double, values);
    routes[EXACT].sd = M2_NEW(&arena, double, values);
    require(m2_arena_status(&arena, error), error);
    pass->unsettled +=
        m2_predictor_run(pass->predictor, &routes[USUAL]) + m2_predictor_run(c->exact, &routes[EXACT]);
    for (size_t i = 0, at = 0; i < batch->count; i++, at += c->columns) {
        size_t curve = (first + i) * pass->source.data->study.curves / pass->count;
        if (!converged_ep(c->correlation, c->columns, batch->bounds + at, c->mean, c->covariance)) {
            require(m2_fail(error, "the reference did not converge"), error);
        }
        if (c->scenario) {
            m2_scenario_draw(c->scenario, (m2_range){curve, curve + 1}, c->truth, NULL);
        }
        for (size_t route = 0; route < ROUTES; route++) {
            m2_latent_batch one = {
                .bounds = batch->bounds + at, .mean = routes[route].mean + at, .sd = routes[route].sd + at};
            add_curve(c, &one, c->sums[route]);
        }
    }
    m2_arena_free(&arena);
    return M2_OK;
}

static void print_row(const comparison *c, const m2_latent_plan *plan) {
    const m2_latent_part *part = m2_plan_is_joint(plan) ? &plan->joint : plan->alone;
    const double *usual = c->sums[USUAL];
    if (part->groups == 1) {
        (void)printf("%s, k = %zu", part->pull.weights ? "corrected" : "chain", part->group->chain->states);
    } else {
        (void)printf("%s", part->groups ? "groups" : "full");
    }
    (void)printf(" | %.3f | %.1f%% | %.0f%% | %.3f |", sqrt(usual[MEAN_GAP] / usual[COUNT]),
                 100 * sqrt(usual[SD_GAP] / usual[COUNT]), 100 * usual[SD_OFF] / usual[COUNT],
                 sqrt(c->sums[EXACT][MEAN_GAP] / usual[COUNT]));
    if (c->scenario) {
        (void)printf(" %.2f | %.0f%% |\n", sqrt(usual[ERROR] / usual[COUNT]),
                     100 * usual[COVERED] / usual[COUNT]);
    } else {
        (void)puts(" | |");
    }
    (void)fflush(stdout);
}

static void compare(m2_context *context, const m2_data *data, m2_scenario *scenario) {
    size_t columns = m2_study_columns(&data->study);
    m2_context exact_context = *context;
    m2_model usual;
    m2_model exact;
    m2_fit fit;
    m2_shared correlation = {0};
    m2_arena arena = {0};
    m2_error error;
    exact_context.settings.route = M2_ROUTE_EXACT;
    require(m2_fit_correlation(context, data, NULL, &fit, &error), &error);
    require(m2_matrix_replicate(&fit.estimate.correlation.joint, &correlation, &error), &error);
    require(m2_model_create(context, &fit.estimate.correlation, &usual, &error), &error);
    require(m2_model_create(&exact_context, &fit.estimate.correlation, &exact, &error), &error);
    comparison c = {.columns = columns,
                    .correlation = correlation.memory,
                    .scenario = scenario,
                    .exact = m2_predictor_create(&exact.plan, context->instructions, false, &arena),
                    .mean = M2_NEW(&arena, double, columns),
                    .covariance = M2_NEW(&arena, double, columns *columns),
                    .truth = M2_NEW(&arena, double, columns)};
    m2_pass pass = {.source = {data, &fit.margins},
                    .plan = &usual.plan,
                    .count = m2_min(COMPARED, data->study.curves),
                    .visit = compare_batch,
                    .state = &c};
    require(m2_arena_status(&arena, &error), &error);
    require(m2_pass_run(context, &pass, &error), &error);
    require(pass.unsettled ? m2_fail(&error, "%zu curves did not converge", pass.unsettled) : M2_OK, &error);
    m2_team_sum(context->team, (double *)c.sums, (size_t)ROUTES * SUMS);
    if (context->team->rank == 0) {
        (void)printf(" | %zu × %zu | %zu | ", data->study.variables, data->study.times, data->study.curves);
        print_row(&c, &usual.plan);
    }
    m2_arena_free(&arena);
    m2_shared_free(&correlation);
    m2_model_free(&usual);
    m2_model_free(&exact);
    m2_fit_free(&fit);
}

static void compare_simulated(m2_context *context, design cell) {
    simulated made;
    size_t times = cell.times;
    simulate(context->team,
             (m2_scenario_design){cell.kind, cell.variables, times, 1, .missing = cell.missing}, cell.curves,
             &made);
    for (size_t i = 0; cell.gaps && i < cell.curves * cell.variables * times; i++) {
        size_t curve = i / (cell.variables * times);
        if (curve % 2 && (i + 7 * curve) % times < times / 4) {
            made.study.values[i] = NAN;
        }
    }
    if (context->team->rank == 0) {
        (void)printf("| %s | %.0f%%%s", m2_scenario_names[cell.kind], 100 * cell.missing,
                     cell.gaps ? ", gaps" : "");
    }
    compare(context, &made.data, made.scenario);
    free_simulated(&made);
}

static void compare_files(m2_context *context, const char **words, size_t count) {
    m2_setting settings[MOST_SETTINGS];
    m2_arguments arguments = {.inputs = words, .settings = settings};
    while (arguments.input_count < count && words[arguments.input_count][0] != '-') {
        arguments.input_count++;
    }
    for (size_t i = arguments.input_count; i + 1 < count && arguments.setting_count < MOST_SETTINGS; i += 2) {
        settings[arguments.setting_count++] = (m2_setting){words[i] + strspn(words[i], "-"), words[i + 1]};
    }
    m2_input input;
    m2_data data;
    m2_error error;
    require(m2_input_read(context->team, &arguments, NULL, context->log, &input, &error), &error);
    require(m2_data_create(context->team, &input.study, &data, &error), &error);
    if (context->team->rank == 0) {
        (void)printf("| %s |", input.study.variable->name);
    }
    compare(context, &data, NULL);
    m2_data_free(&data);
    m2_input_free(&input);
}

int main(int argc, char **argv) {
    m2_team team = start_benchmark();
    m2_log log = {0};
    m2_context context;
    m2_context_create(&team, &log, (m2_model_settings){0}, &context);
    if (team.rank == 0) {
        (void)puts("| Study | Missing | J × m | n | Route | Means | SDs | SDs 10% off | Means, `exact` | "
                   "Error | Cover |\n"
                   "|---|---|---|---|---|---|---|---|---|---|---|");
    }
    if (argc > 1) {
        compare_files(&context, (const char **)argv + 1, (size_t)argc - 1);
    }
    for (size_t i = 0; argc == 1 && i < M2_COUNT(designs); i++) {
        compare_simulated(&context, designs[i]);
    }
    m2_context_free(&context);
    m2_log_free(&log);
    return m2_land(&team, M2_OK);
}
