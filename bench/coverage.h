/* How often bootstrap intervals hold the truth. */
#ifndef M2_BENCH_COVERAGE_H
#define M2_BENCH_COVERAGE_H

#include "base/blas.h"
#include "cohort_study.h"
#include "matrix/exchange.h"
#include "resampling/bootstrap.h"

enum { COVERED_COMPONENTS = 3 };

typedef struct {
    double covered[M2_INTERVAL_KINDS], counted[M2_INTERVAL_KINDS];
    double width; /* summed over the correlation's intervals */
} coverage;

static inline void fit_whole(m2_context *context, const m2_data *data, m2_fit *fit) {
    m2_error error;
    require(m2_fit_run(context, data, NULL, fit, &error), &error);
}

static inline void score_row(const m2_bootstrap *bootstrap, m2_interval_kind kind, size_t row,
                             const double *truth, double sign, coverage *tally) {
    const m2_intervals *of = &bootstrap->of[M2_TOTAL][kind];
    for (size_t i = 0, at = (row - of->rows.begin) * of->width; i < of->width; i++, at++) {
        if (kind != M2_OF_CORRELATION || i != row) {
            tally->covered[kind] += of->lower[at] <= sign * truth[i] && sign * truth[i] <= of->upper[at];
            tally->counted[kind]++;
            tally->width += kind == M2_OF_CORRELATION ? of->upper[at] - of->lower[at] : 0;
        }
    }
}

static inline void score_intervals(const m2_bootstrap *bootstrap, const m2_fit *fit,
                                   const double *correlation, const m2_components *truth, coverage *tally) {
    const m2_intervals *of = &bootstrap->of[M2_TOTAL][M2_OF_CORRELATION];
    for (size_t row = of->rows.begin; row < of->rows.end; row++) {
        score_row(bootstrap, M2_OF_CORRELATION, row, correlation + row * of->width, 1, tally);
    }
    m2_range components = bootstrap->of[M2_TOTAL][M2_OF_EIGENVALUES].rows;
    for (size_t l = components.begin; l < components.end; l++) {
        const double *found = fit->decomposition.main.functions + l * truth->size;
        const double *function = truth->functions;
        double likeness = 0;
        for (size_t other = 0; other < truth->count; other++) { /* close eigenvalues change places */
            double product = m2_dot(truth->functions + other * truth->size, found, truth->size);
            if (fabs(product) > fabs(likeness)) {
                function = truth->functions + other * truth->size;
                likeness = product;
            }
        }
        score_row(bootstrap, M2_OF_EIGENVALUES, l, truth->eigenvalues + l, 1, tally);
        score_row(bootstrap, M2_OF_EIGENFUNCTIONS, l, function, copysign(1, likeness), tally);
    }
}

/* The full method's correlation is held to the scenario's. The rest are properties of predicted or raw
 * curves, and are held to the fit of `population` subjects with one day each. Collective. */
static inline coverage measure_coverage(const m2_team *team, m2_method method, study_design design,
                                        size_t population, size_t replicates, size_t runs) {
    m2_error error;
    m2_log log = {0};
    m2_context context;
    m2_context_create(team, &log,
                      (m2_model_settings){.method = method, .components = 2 * (size_t)COVERED_COMPONENTS},
                      &context);
    study_design large = design;
    large.subjects = population / design.cohorts;
    large.days = 1;
    simulated_study all;
    m2_fit limit = {0};
    simulate_study(team, large, runs, &all);
    fit_whole(&context, &all.data, &limit);
    context.settings.components = COVERED_COMPONENTS;
    if (!m2_method_is_joint(method)) {
        m2_matrix matrix = {0};
        require(m2_reported_correlation(&limit, M2_TOTAL, &matrix, &error), &error);
        m2_matrix_broadcast_columns(&matrix, (m2_range){0, matrix.columns}, all.truth);
        m2_matrix_free(&matrix);
    }
    coverage tally = {{0}, {0}, 0};
    for (size_t run = 0; run < runs; run++) {
        simulated_study made;
        m2_fit fit = {0};
        m2_bootstrap bootstrap;
        simulate_study(team, design, run, &made);
        fit_whole(&context, &made.data, &fit);
        require(m2_bootstrap_run(&context, &made.data, &fit, (m2_bootstrap_settings){replicates, run},
                                 &bootstrap, &error),
                &error);
        score_intervals(&bootstrap, &fit, all.truth, &limit.decomposition.main, &tally);
        m2_arena_free(&bootstrap.arena);
        m2_fit_free(&fit);
        free_study(&made);
    }
    m2_team_sum(team, tally.covered, M2_INTERVAL_KINDS);
    m2_team_sum(team, tally.counted, M2_INTERVAL_KINDS);
    m2_team_sum(team, &tally.width, 1);
    m2_fit_free(&limit);
    free_study(&all);
    m2_context_free(&context);
    m2_log_free(&log);
    return tally;
}

static inline double share_covered(const coverage *tally, m2_interval_kind kind) {
    return tally->covered[kind] / tally->counted[kind];
}

#endif
