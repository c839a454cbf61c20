/* An invented correlation of three variables, and a plan of each route for it. */
#ifndef M2_TESTS_CHAIN_MODELS_H
#define M2_TESTS_CHAIN_MODELS_H

#include "reference_tables.h"

#include "base/blas.h"
#include "base/hash.h"
#include "latent/groups.h"
#include "latent/predictor.h"

#include <string.h>

enum { VARIABLES = 3, TIMES = 40, COLUMNS = VARIABLES * TIMES, CELLS = COLUMNS * COLUMNS };

typedef enum { FULL, ONE_CHAIN, CORRECTED, GROUPS, ROUTES } route;

static double correlation[CELLS];

static inline double uniform(uint64_t stream, size_t index) {
    return m2_hash_uniform(m2_hash_mix(stream, index));
}

/* Smooth curves that share a rough part, with some white noise. */
static inline void invent_correlation(double white) {
    for (size_t cell = 0; cell < CELLS; cell++) {
        size_t row = cell / COLUMNS;
        size_t column = cell % COLUMNS;
        double lag = fabs((double)(row % TIMES) - (double)(column % TIMES)) / TIMES;
        double own = row / TIMES == column / TIMES ? 0.6 * exp(-20 * lag * lag) : 0;
        correlation[cell] = row == column ? 1 : (1 - white) * (own + 0.4 * exp(-2 * lag));
    }
}

/* Binary, truncated with long runs of zeros, and ordinal with one very narrow level. Some curves have a gap.
 */
static inline m2_interval observe(double value, size_t curve, size_t column) {
    if (curve % 4 == 3 && column % TIMES > 10 && column % TIMES < 15) {
        return (m2_interval){-INFINITY, INFINITY};
    }
    if (value < 0.5) {
        return (m2_interval){-INFINITY, 0.5};
    }
    if (column / TIMES == 1) {
        return (m2_interval){value, value};
    }
    if (column < TIMES) {
        return (m2_interval){0.5, INFINITY};
    }
    return value < 1      ? (m2_interval){0.5, 1}
           : value < 1.05 ? (m2_interval){1, 1.05}
                          : (m2_interval){1.05, INFINITY};
}

static inline double *part_of(const double *matrix, const size_t *rows, size_t count, const size_t *columns,
                              size_t width, m2_arena *arena) {
    double *part = M2_NEW(arena, double, count *width);
    assert_non_null(part);
    for (size_t cell = 0; cell < count * width; cell++) {
        part[cell] = matrix[rows[cell / width] * COLUMNS + columns[cell % width]];
    }
    return part;
}

typedef struct {
    size_t column[COLUMNS], by_time[COLUMNS];
    double noise[COLUMNS];
    m2_group own[VARIABLES], group[VARIABLES];
    m2_pack *weights[VARIABLES];
    m2_latent_part alone[VARIABLES];
    m2_latent_plan plan;
    m2_arena arena;
} model;

static inline const m2_pack *weights_of(void *context, size_t group) {
    return ((model *)context)->weights[group];
}

static inline void couple(model *m, size_t groups, m2_chain_limits limits) {
    static double inverse[CELLS];
    m2_latent_part *joint = &m->plan.joint;
    size_t size = COLUMNS / groups;
    memcpy(inverse, correlation, sizeof inverse);
    for (size_t i = 0; i < COLUMNS; i++) {
        inverse[i * COLUMNS + i] += m->noise[i] = 0.7;
    }
    assert_true(m2_invert(inverse, COLUMNS));
    joint->typical_noise = m->noise;
    joint->pull = (m2_pull_source){weights_of, NULL, m};
    for (size_t g = 0; g < groups; g++) {
        const size_t *rows = joint->chain_column + g * size;
        double *square = part_of(inverse, rows, size, rows, size, &m->arena);
        assert_true(m2_release_group(square, size, m->noise));
        m->group[g] =
            (m2_group){m2_chain_create(square, size, limits, &m->arena), g * size, VARIABLES / groups};
        m->weights[g] = M2_NEW(&m->arena, m2_pack, m2_weight_packs(size, COLUMNS));
        m2_weigh_group(joint, &m->group[g], part_of(inverse, rows, size, m->column, COLUMNS, &m->arena),
                       m->weights[g]);
    }
}

static inline void build(route way, model *m) {
    const m2_chain_limits faithful = {32, 0.01, 0};
    *m = (model){.plan = {.variables = VARIABLES, .times = TIMES, .alone = m->alone}};
    for (size_t i = 0; i < COLUMNS; i++) {
        m->column[i] = i;
        m->by_time[i] = i % VARIABLES * TIMES + i / VARIABLES;
    }
    for (size_t j = 0; j < VARIABLES; j++) {
        const size_t *column = m->column + j * TIMES;
        double *own = part_of(correlation, column, TIMES, column, TIMES, &m->arena);
        m->own[j] = (m2_group){way == FULL ? NULL : m2_chain_create(own, TIMES, faithful, &m->arena), 0, 1};
        m->alone[j] = (m2_latent_part){TIMES,      way == FULL ? own : NULL, column, way != FULL,
                                       &m->own[j], .chain_column = column};
    }
    m2_latent_part *joint = &m->plan.joint;
    *joint = (m2_latent_part){
        .size = COLUMNS, .column = m->column, .groups = 1, .group = m->group, .chain_column = m->by_time};
    if (way == FULL) {
        *joint = (m2_latent_part){.size = COLUMNS, .covariance = correlation, .column = m->column};
    } else if (way == ONE_CHAIN) {
        double *whole = part_of(correlation, m->by_time, COLUMNS, m->by_time, COLUMNS, &m->arena);
        m->group[0] = (m2_group){m2_chain_create(whole, COLUMNS, faithful, &m->arena), 0, VARIABLES};
    } else if (way == CORRECTED) {
        couple(m, 1, (m2_chain_limits){8, 0, INFINITY});
    } else {
        joint->groups = VARIABLES;
        joint->chain_column = m->column;
        couple(m, VARIABLES, faithful);
    }
}

#endif
