/* What the engine's benchmarks share: starting up, and a simulated study in memory. */
#ifndef M2_BENCH_SIMULATED_H
#define M2_BENCH_SIMULATED_H

#include "api/settings.h"
#include "cli/launch.h"
#include "engine/fit.h"
#include "simulate/scenario.h"

#include <stdlib.h>
#include <string.h>

/* A benchmark has nothing to save, so any failure ends it. */
static inline void require(m2_status status, const m2_error *error) {
    if (status != M2_OK) {
        (void)fprintf(stderr, "benchmark failed: %s\n", error->message);
        MPI_Abort(MPI_COMM_WORLD, 1);
        exit(1);
    }
}

static inline m2_team start_benchmark(void) {
    m2_team team;
    m2_error error;
    require(m2_launch(true, &team, &error), &error);
    (void)m2_settings_apply();
    return team;
}

static inline size_t start_of_share(const m2_study *whole, size_t rank, size_t ranks) {
    size_t cut = m2_share(whole->curves, rank, ranks).begin;
    while (cut > 0 && cut < whole->curves && strcmp(whole->subject[cut], whole->subject[cut - 1]) == 0) {
        cut++;
    }
    return cut;
}

/* The run of whole subjects that a reader would leave on one rank. It borrows from the whole. */
static inline m2_study share_of_study(const m2_study *whole, size_t rank, size_t ranks) {
    m2_study share = *whole;
    share.held = (m2_range){start_of_share(whole, rank, ranks), start_of_share(whole, rank + 1, ranks)};
    share.subject += share.held.begin;
    share.day += share.held.begin;
    share.cohort += share.held.begin;
    share.values = whole->values ? whole->values + share.held.begin * m2_study_columns(whole) : NULL;
    if (whole->covariates.values) {
        share.covariates.values += share.held.begin * whole->covariates.count;
    }
    return share;
}

/* Each rank takes its share of a study that all have. */
static inline void spread_study(const m2_team *team, const m2_study *whole, m2_data *data) {
    m2_error error;
    m2_study share = share_of_study(whole, team->rank, team->size);
    require(m2_data_create(team, &share, data, &error), &error);
}

static inline m2_data select_curves(const m2_data *data, m2_range curves) {
    m2_error error;
    m2_data part = {0};
    require(m2_data_select(data, data->team, (m2_selection){1, &curves}, &part, &error), &error);
    return part;
}

typedef struct {
    m2_arena arena;
    m2_scenario *scenario;
    m2_study study;
    m2_data data;
} simulated;

static inline void simulate(const m2_team *team, m2_scenario_design design, size_t curves, simulated *made) {
    m2_error error;
    *made = (simulated){0};
    require(m2_scenario_create(design, &made->arena, &made->scenario, &error), &error);
    require(m2_scenario_outline(made->scenario, curves, &made->arena, &made->study, &error), &error);
    made->study.values = M2_NEW(&made->arena, double, curves *design.variables *design.times);
    require(m2_arena_status(&made->arena, &error), &error);
    m2_scenario_draw(made->scenario, (m2_range){0, curves}, NULL, made->study.values);
    spread_study(team, &made->study, &made->data);
}

static inline void free_simulated(simulated *made) {
    m2_data_free(&made->data);
    m2_arena_free(&made->arena);
}

#endif
