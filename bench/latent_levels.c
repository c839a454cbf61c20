/* How far two-level latent curves are from one expectation propagation over all of a subject's days, and how
 * often their intervals cover the usual day, under the true B and W and the true cutoffs. One rank. */
#include "../tests/unit/converged_ep.h"
#include "matrix/exchange.h"
#include "simulated.h"

enum { SUBJECTS = M2_BATCH_CURVES, COMPARED = 4 };

typedef struct {
    size_t variables, times, days;
    double icc, missing;
    bool gaps; /* every other subject lacks a quarter of the day, always the same */
    m2_route route;
} design;

static const design designs[] = {
    {4, 16, 7, .icc = 0.45},  {4, 16, 7, 0.45, .missing = 0.5},
    {4, 16, 7, .icc = 0},     {4, 16, 1, .icc = 0.9},
    {4, 16, 7, .icc = 0.9},   {1, 16, 1, .icc = 0.9},
    {1, 16, 40, .icc = 0.9},  {4, 48, 4, 0.45, .gaps = true},
    {20, 16, 3, .icc = 0.45}, {20, 16, 3, 0.45, .gaps = true},
    {20, 16, 1, .icc = 0.75}, {20, 16, 3, 0.45, .gaps = true, .route = M2_ROUTE_EXACT},
};

typedef struct {
    design cell;
    size_t columns;
    double *between, *within, *usual;
    m2_latent_batch batch;
    simulated made;
} trial;

/* Binary, ordinal, truncated and continuous in turn. */
static m2_interval bounds_of(double latent, size_t variable) {
    static const double cuts[2][5] = {{-INFINITY, 0.5, INFINITY}, {-INFINITY, -0.6, 0.1, 0.6, INFINITY}};
    if (variable % 4 == 3 || (variable % 4 == 2 && latent > 0.5)) {
        return (m2_interval){latent, latent};
    }
    const double *cut = cuts[variable % 2];
    while (cut[1] < latent) {
        cut++;
    }
    return (m2_interval){cut[0], cut[1]};
}

static void draw(const m2_team *team, trial *t) {
    design cell = t->cell;
    m2_people_design people = {SUBJECTS, cell.days, cell.days, .set_icc = true, .icc = cell.icc};
    size_t columns = t->columns = cell.variables * cell.times;
    size_t curves = SUBJECTS * cell.days;
    simulate(team, (m2_scenario_design){M2_DAILY, cell.variables, cell.times, 1, cell.missing, people},
             curves, &t->made);
    m2_arena *arena = &t->made.arena;
    m2_error error;
    m2_interval *bounds = M2_NEW(arena, m2_interval, curves * columns);
    t->between = M2_NEW(arena, double, columns *columns);
    t->within = M2_NEW(arena, double, columns *columns);
    t->usual = M2_NEW(arena, double, SUBJECTS *columns);
    t->batch = (m2_latent_batch){curves,
                                 bounds,
                                 M2_NEW(arena, double, curves *columns),
                                 M2_NEW(arena, double, curves *columns),
                                 .subjects = SUBJECTS,
                                 .first_day = t->made.data.subject_start,
                                 .usual = M2_NEW(arena, double, SUBJECTS *columns),
                                 .usual_sd = M2_NEW(arena, double, SUBJECTS *columns)};
    require(m2_arena_status(arena, &error), &error);
    m2_scenario_between(t->made.scenario, (m2_range){0, columns}, t->between);
    m2_scenario_within(t->made.scenario, (m2_range){0, columns}, t->within);
    m2_scenario_usual_days(t->made.scenario, (m2_range){0, SUBJECTS}, t->usual);
    m2_scenario_draw(t->made.scenario, (m2_range){0, curves}, t->batch.mean, NULL);
    for (size_t i = 0; i < curves * columns; i++) {
        bool in_gap = cell.gaps && i / columns / cell.days % 2 && i % cell.times < cell.times / 4;
        t->made.study.values[i] = in_gap ? NAN : t->made.study.values[i];
        bounds[i] = isnan(t->made.study.values[i]) ? (m2_interval){-INFINITY, INFINITY}
                                                   : bounds_of(t->batch.mean[i], i % columns / cell.times);
    }
}

static void put_matrix(const m2_context *context, double *values, size_t columns, m2_matrix *matrix) {
    m2_error error;
    require(m2_matrix_create(&context->grid, columns, columns, matrix, &error), &error);
    m2_patch whole = m2_column_patch(matrix, (m2_range){0, columns}, values);
    require(m2_matrix_put(matrix, &whole, 1, &error), &error);
}

/* Also prints the route. */
static void predict(const m2_context *context, trial *t) {
    m2_error error;
    m2_correlation truth = {t->cell.variables, t->cell.times, t->made.study.variable,
                            .icc = (double *)m2_scenario_icc(t->made.scenario)};
    m2_margin_table margins;
    m2_model model;
    put_matrix(context, t->between, t->columns, &truth.between);
    put_matrix(context, t->within, t->columns, &truth.joint);
    require(m2_matrix_unit_diagonal(&truth.joint, &error), &error);
    require(m2_correlation_take_own(context, &truth, &error), &error);
    require(m2_correlation_take_own_between(context, &truth, &error), &error);
    require(m2_margin_table_create(context, &t->made.data, NULL, &margins, &error), &error);
    require(m2_find_typical(context, (m2_curve_source){&t->made.data, &margins}, &truth, &error), &error);
    require(m2_model_create(context, &truth, &model, &error), &error);
    m2_predictor *predictor =
        m2_predictor_for_subjects(&model.plan, context->instructions, t->batch.count, SUBJECTS, &model.arena);
    require(m2_arena_status(&model.arena, &error), &error);
    require(m2_predictor_run(predictor, &t->batch) ? m2_fail(&error, "some curves did not converge") : M2_OK,
            &error);
    const m2_latent_part *part = m2_plan_is_joint(&model.plan) ? &model.plan.joint : model.plan.alone;
    (void)printf("%s%s",
                 part->groups > 1     ? "groups"
                 : part->pull.weights ? "corrected"
                                      : "chain",
                 t->cell.route == M2_ROUTE_EXACT ? ", `exact`" : "");
    m2_model_free(&model);
    m2_margin_table_free(&margins);
    m2_correlation_free(&truth);
}

/* Sums over the uncertain entries: their number, and the squared errors of the means and, relative, of the
 * SDs. */
static void add_gaps(const double *mean, const double *sd, const double *right_mean,
                     const double *right_variance, size_t count, size_t step, double sums[3]) {
    for (size_t i = 0; i < count; i++) {
        if (sd[i] > 0) {
            sums[0]++;
            sums[1] += pow(mean[i] - right_mean[i], 2);
            sums[2] += pow(sd[i] / sqrt(right_variance[i * step]) - 1, 2);
        }
    }
}

/* The reference's entries are the days, and then the usual day, which is never seen. */
static void compare(trial *t) {
    size_t columns = t->columns;
    size_t seen = t->cell.days * columns;
    size_t size = seen + columns;
    m2_error error;
    m2_arena *arena = &t->made.arena;
    double *prior = M2_NEW(arena, double, size *size);
    double *covariance = M2_NEW(arena, double, size *size);
    double *mean = M2_NEW(arena, double, size);
    m2_interval *bounds = M2_NEW(arena, m2_interval, size);
    require(m2_arena_status(arena, &error), &error);
    for (size_t a = 0; a < size; a++) {
        bounds[a] = (m2_interval){-INFINITY, INFINITY};
        for (size_t b = 0; b < size; b++) {
            size_t cell = a % columns * columns + b % columns;
            prior[a * size + b] =
                t->between[cell] + (a < seen && a / columns == b / columns ? t->within[cell] : 0);
        }
    }
    double sums[2][3] = {{0}};
    for (size_t i = 0; i < COMPARED; i++) {
        memcpy(bounds, t->batch.bounds + i * seen, seen * sizeof *bounds);
        require(converged_ep(prior, size, bounds, mean, covariance)
                    ? M2_OK
                    : m2_fail(&error, "the reference did not converge"),
                &error);
        add_gaps(t->batch.mean + i * seen, t->batch.sd + i * seen, mean, covariance, seen, size + 1, sums[0]);
        add_gaps(t->batch.usual + i * columns, t->batch.usual_sd + i * columns, mean + seen,
                 covariance + seen * (size + 1), columns, size + 1, sums[1]);
    }
    for (size_t level = 0; level < 2; level++) {
        double count = fmax(1, sums[level][0]);
        (void)printf(" | %.3f | %.1f%%", sqrt(sums[level][1] / count), 100 * sqrt(sums[level][2] / count));
    }
    double covered = 0;
    for (size_t i = 0; i < SUBJECTS * columns; i++) {
        covered += fabs(t->batch.usual[i] - t->usual[i]) <= 1.96 * t->batch.usual_sd[i];
    }
    (void)printf(" | %.0f%% |\n", 100 * covered / (double)(SUBJECTS * columns));
}

int main(void) {
    m2_team team = start_benchmark();
    m2_error error;
    require(team.size > 1 ? m2_fail(&error, "it runs on one rank") : M2_OK, &error);
    (void)puts(
        "| J × m | Days | ICC | Missing | Route | V's means | V's SDs | U's means | U's SDs | Cover |\n"
        "|---|---|---|---|---|---|---|---|---|---|");
    for (const design *cell = designs; cell < designs + M2_COUNT(designs); cell++) {
        m2_log log = {0};
        m2_context context;
        trial t = {.cell = *cell};
        m2_context_create(&team, &log, (m2_model_settings){.multilevel = true, .route = cell->route},
                          &context);
        (void)printf("| %zu × %zu | %zu | %g | %.0f%%%s | ", cell->variables, cell->times, cell->days,
                     cell->icc, 100 * cell->missing, cell->gaps ? ", gaps" : "");
        draw(&team, &t);
        predict(&context, &t);
        compare(&t);
        free_simulated(&t.made);
        m2_context_free(&context);
        m2_log_free(&log);
    }
    return m2_land(&team, M2_OK);
}
