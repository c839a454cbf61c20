/* Reruns the simulation study of Dey, Ghosal, Merikangas and Zipunnikov, then tries other truths.
 *
 *     mpirun build/bench/study [REPLICATES [OTHER_REPLICATES]]      (100 and 20)
 *
 * Ranks share the replicates, and the figures do not depend on their number. */
#include "simulated.h"

enum { VARIABLES = 4, TIMES = 16, COLUMNS = VARIABLES * TIMES, CELLS = COLUMNS * COLUMNS };
enum { AUTO, PAPER_FIVE, PAPER_BIC, SEPARABLE, NAIVE, METHODS };

static const m2_model_settings methods[METHODS] = {
    [AUTO] = {.explained = 0.95},
    [PAPER_FIVE] = {.paper = true, .basis = 5, .explained = 0.95},
    [PAPER_BIC] = {.paper = true, .by_bic = true, .explained = 0.95},
    [SEPARABLE] = {.method = {.separable = true}, .explained = 0.95},
    [NAIVE] = {.method = {.raw = true},
               .floor = 0.1,
               .explained = 0.95}, /* its covariance is never floored */
};

typedef struct {
    m2_scenario_kind kind;
    size_t curves;
    double missing;
    double full, separable, naive; /* Table 1 */
} design;

/* The table prints 0.00094 and 0.00092 at n = 100, below its own values at n = 1,000: a slip of one digit. */
static const design table[] = {
    {M2_STATIONARY, 100, 0, 0.011, 0.031, 0.042},      {M2_STATIONARY, 500, 0, 0.003, 0.024, 0.038},
    {M2_STATIONARY, 1000, 0, 0.002, 0.017, 0.038},     {M2_NONSTATIONARY, 100, 0, 0.0094, 0.0092, 0.030},
    {M2_NONSTATIONARY, 500, 0, 0.0024, 0.0025, 0.028}, {M2_NONSTATIONARY, 1000, 0, 0.0015, 0.0021, 0.028},
};

typedef struct {
    double mean[METHODS], worst[METHODS];
} errors;

static double squared_error(m2_context *alone, const m2_data *data, m2_model_settings settings,
                            const double *truth) {
    m2_fit fit = {0};
    m2_error error;
    alone->settings = settings;
    m2_matrix estimate = {0};
    require((settings.method.separable ? m2_fit_run : m2_fit_correlation)(alone, data, NULL, &fit, &error),
            &error);
    require(m2_reported_correlation(&fit, M2_TOTAL, &estimate, &error), &error);
    double sum = 0;
    for (size_t i = 0; i < CELLS; i++) {
        sum += pow(estimate.local[i] - truth[i], 2);
    }
    m2_matrix_free(&estimate);
    m2_fit_free(&fit);
    return sum / CELLS;
}

static errors run_cell(const m2_team *team, m2_context *alone, design cell, size_t replicates,
                       size_t method_count) {
    errors found = {{0}, {0}};
    for (size_t r = team->rank; r < replicates; r += team->size) {
        simulated made;
        double truth[CELLS];
        simulate(alone->team,
                 (m2_scenario_design){cell.kind, VARIABLES, TIMES, 1000 * cell.curves + r,
                                      .missing = cell.missing},
                 cell.curves, &made);
        m2_scenario_correlation(made.scenario, (m2_range){0, COLUMNS}, truth);
        for (size_t method = 0; method < method_count; method++) {
            double ise = squared_error(alone, &made.data, methods[method], truth);
            found.mean[method] += ise / (double)replicates;
            found.worst[method] = fmax(found.worst[method], ise);
        }
        free_simulated(&made);
    }
    m2_team_sum(team, found.mean, METHODS);
    for (size_t method = 0; method < METHODS; method++) {
        found.worst[method] = m2_team_max(team, found.worst[method]);
    }
    return found;
}

static void rerun_table(const m2_team *team, m2_context *alone, size_t replicates, FILE *out) {
    (void)fprintf(
        out,
        "Mean ISE over %zu replicates, with its ratio to Table 1.\n\n"
        "| Scenario | n | Table 1 | `paper`, K = 5 | `paper`, BIC | `auto` | Table 1, ps | `ps` | worst `ps` "
        "| Table 1, naive | `naive` |\n|---|---|---|---|---|---|---|---|---|---|---|\n",
        replicates);
    const size_t cells = M2_COUNT(table);
    double log_ratio = 0;
    for (const design *cell = table; cell < table + cells; cell++) {
        errors found = run_cell(team, alone, *cell, replicates, METHODS);
        const double *ise = found.mean;
        log_ratio += log(ise[AUTO] / cell->full);
        (void)fprintf(out,
                      "| %s | %zu | %.4f | %.4f (%.2f) | %.4f (%.2f) | %.5f (%.2f) | %.4f | %.5f (%.2f) | "
                      "%.4f | %.3f | %.3f |\n",
                      m2_scenario_names[cell->kind], cell->curves, cell->full, ise[PAPER_FIVE],
                      ise[PAPER_FIVE] / cell->full, ise[PAPER_BIC], ise[PAPER_BIC] / cell->full, ise[AUTO],
                      ise[AUTO] / cell->full, cell->separable, ise[SEPARABLE],
                      ise[SEPARABLE] / cell->separable, found.worst[SEPARABLE], cell->naive, ise[NAIVE]);
        (void)fflush(out);
    }
    (void)fprintf(out, "\n`auto` against Table 1, geometric mean: %.2f\n\n", exp(log_ratio / (double)cells));
}

static void try_other_truths(const m2_team *team, m2_context *alone, size_t replicates, FILE *out) {
    const design sizes[] = {{.curves = 100}, {.curves = 1000}, {.curves = 500, .missing = 0.75}};
    (void)fprintf(out,
                  "Mean ISE of `auto` over that of `paper` with K = 5, %zu replicates.\n\n"
                  "| Truth | n = 100 | n = 1,000 | n = 500, 75%% missing |\n|---|---|---|---|\n",
                  replicates);
    for (m2_scenario_kind kind = M2_SMOOTH; kind <= M2_COLLINEAR; kind++) {
        (void)fprintf(out, "| %s |", m2_scenario_names[kind]);
        for (size_t i = 0; i < M2_COUNT(sizes); i++) {
            design cell = sizes[i];
            cell.kind = kind;
            errors found = run_cell(team, alone, cell, replicates, PAPER_FIVE + 1);
            (void)fprintf(out, " %.2f |", found.mean[AUTO] / found.mean[PAPER_FIVE]);
        }
        (void)fputc('\n', out);
        (void)fflush(out);
    }
}

int main(int argc, char **argv) {
    size_t replicates = argc > 1 ? strtoul(argv[1], NULL, 10) : 100;
    size_t others = argc > 2 ? strtoul(argv[2], NULL, 10) : 20;
    m2_team team = start_benchmark();
    m2_team self;
    m2_log log = {0};
    m2_context alone;

    m2_team_create(MPI_COMM_SELF, &self);
    m2_context_create(&self, &log, methods[AUTO], &alone);
    FILE *out = team.rank == 0 ? stdout : fopen("/dev/null", "we");
    if (out && replicates > 0) {
        rerun_table(&team, &alone, replicates, out);
    }
    if (out && others > 0) {
        try_other_truths(&team, &alone, others, out);
    }
    m2_context_free(&alone);
    m2_log_free(&log);
    m2_team_free(&self);

    return m2_land(&team, M2_OK);
}
