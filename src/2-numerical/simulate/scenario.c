/* A latent curve is a draw of the process, scaled to unit variance. Each type then cuts or transforms it. */
#include "simulate/scenario.h"

#include "base/hash.h"
#include "simulate/process.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

const char *const m2_scenario_names[] = {"stationary", "nonstationary", "smooth", "rough",     "delayed",
                                         "noisy",      "warped",        "moving", "collinear", NULL};

static const m2_type types_in_turn[] = {M2_BINARY, M2_ORDINAL, M2_TRUNCATED, M2_CONTINUOUS};

struct m2_scenario {
    m2_process process;
    size_t columns;
    double *scale; /* to unit variance */
    double *shift; /* added before the cutoffs are applied */
    m2_lanes *batch, *scratch;
};

static m2_type type_of(size_t variable) {
    return types_in_turn[variable % M2_COUNT(types_in_turn)];
}

static m2_status build_process(m2_process *process, m2_arena *arena, m2_error *error) {
    switch (process->design.kind) {
    case M2_STATIONARY:
    case M2_MOVING:
        return m2_build_matern(process, arena, error);
    case M2_NONSTATIONARY:
        return m2_build_fourier(process, arena, error);
    default:
        return m2_build_from_recipe(process, arena, error);
    }
}

static void describe_columns(m2_scenario *scenario, double *row) {
    const m2_process *process = &scenario->process;
    size_t times = process->design.times;
    for (size_t column = 0; column < scenario->columns; column++) {
        size_t j = column / times;
        process->covariance(process, column, (m2_range){j, j + 1}, row);
        scenario->scale[column] = 1 / sqrt(row[column % times]);
        if (process->design.kind == M2_MOVING) {
            scenario->shift[column] = sin(2 * M_PI * m2_grid_time(column % times, times) + (double)j);
        }
    }
}

m2_status m2_scenario_create(m2_scenario_design design, m2_arena *arena, m2_scenario **scenario,
                             m2_error *error) {
    if (design.variables < 1 || design.times < 2) {
        return m2_misuse(error, "a scenario needs at least one variable and two times");
    }
    m2_process process = {.design = design};
    m2_status status = build_process(&process, arena, error);
    if (status != M2_OK) {
        return status;
    }
    size_t columns = design.variables * design.times;
    m2_scenario made = {.process = process,
                        .columns = columns,
                        .scale = M2_NEW(arena, double, columns),
                        .shift = M2_NEW(arena, double, columns),
                        .batch = M2_NEW(arena, m2_lanes, columns),
                        .scratch = M2_NEW(arena, m2_lanes, process.scratch_count)};
    double *row = M2_NEW(arena, double, design.times);
    *scenario = M2_NEW(arena, m2_scenario, 1);
    status = m2_arena_status(arena, error);
    if (status == M2_OK) {
        describe_columns(&made, row);
        **scenario = made;
    }
    return status;
}

void m2_scenario_correlation(const m2_scenario *scenario, m2_range rows, double *correlation) {
    const m2_process *process = &scenario->process;
    for (size_t column = rows.begin; column < rows.end; column++) {
        double *row = correlation + (column - rows.begin) * scenario->columns;
        process->covariance(process, column, (m2_range){0, process->design.variables}, row);
        for (size_t other = 0; other < scenario->columns; other++) {
            row[other] = fmin(1, row[other] * (scenario->scale[column] * scenario->scale[other]));
        }
        row[column] = 1;
    }
}

/* The paper's cutoffs. */
static double observe(m2_type type, double latent) {
    switch (type) {
    case M2_BINARY:
        return latent > 0.5;
    case M2_ORDINAL:
        return (latent > -0.6) + (latent > 0.1) + (latent > 0.6);
    case M2_TRUNCATED:
        return latent > 0.5 ? latent : 0;
    default:
        return latent;
    }
}

static void take_curve(const m2_scenario *scenario, size_t lane, size_t curve, double *latent,
                       double *observed) {
    m2_scenario_design design = scenario->process.design;
    uint64_t key = m2_hash_mix(m2_hash_mix(design.seed, M2_MISSING_STREAM), curve);
    for (size_t column = 0; column < scenario->columns; column++) {
        double value = scenario->batch[column][lane] * scenario->scale[column];
        if (latent) {
            latent[column] = value;
        }
        if (observed) {
            bool missing = m2_hash_uniform(m2_hash_mix(key, column)) < design.missing;
            observed[column] =
                missing ? NAN : observe(type_of(column / design.times), value + scenario->shift[column]);
        }
    }
}

void m2_scenario_draw(m2_scenario *scenario, m2_range curves, double *latent, double *observed) {
    const m2_process *process = &scenario->process;
    for (size_t first = curves.begin; first < curves.end; first += M2_LANES) {
        m2_noise noise = m2_noise_start(m2_hash_mix(process->design.seed, M2_CURVE_STREAM), first);
        memset(scenario->batch, 0, scenario->columns * sizeof *scenario->batch);
        process->draw(process, &noise, scenario->batch, scenario->scratch);
        for (size_t curve = first; curve < m2_min(first + M2_LANES, curves.end); curve++) {
            size_t offset = (curve - curves.begin) * scenario->columns;
            take_curve(scenario, curve - first, curve, latent ? latent + offset : NULL,
                       observed ? observed + offset : NULL);
        }
    }
}

static int digits(size_t number) {
    return snprintf(NULL, 0, "%zu", number);
}

static m2_variable name_variable(size_t j, size_t variables, m2_arena *arena) {
    m2_variable variable = {.name = m2_type_name(type_of(j)), .type = type_of(j)};
    if (variables > M2_COUNT(types_in_turn)) { /* the number comes first, so that sorting keeps the order */
        variable.name = m2_arena_format(arena, "v%0*zu_%s", digits(variables), j + 1, variable.name);
    }
    return variable;
}

m2_status m2_scenario_outline(const m2_scenario *scenario, size_t curves, m2_arena *arena, m2_study *study,
                              m2_error *error) {
    m2_scenario_design design = scenario->process.design;
    const char **blanks = M2_NEW(arena, const char *, curves);
    *study = (m2_study){.curves = curves,
                        .held = {0, curves},
                        .variables = design.variables,
                        .times = design.times,
                        .variable = M2_NEW(arena, m2_variable, design.variables),
                        .grid = M2_NEW(arena, double, design.times),
                        .subject = M2_NEW(arena, const char *, curves),
                        .day = blanks,
                        .cohort = blanks};
    for (size_t j = 0; !arena->failed && j < design.variables; j++) {
        study->variable[j] = name_variable(j, design.variables, arena);
    }
    for (size_t t = 0; !arena->failed && t < design.times; t++) {
        study->grid[t] = m2_grid_time(t, design.times);
    }
    int width = digits(curves);
    for (size_t i = 0; !arena->failed && i < curves; i++) {
        study->subject[i] = m2_arena_format(arena, "%0*zu", width, i + 1);
        blanks[i] = "";
    }
    return m2_arena_status(arena, error);
}
