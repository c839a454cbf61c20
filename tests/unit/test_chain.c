/* The chain, and every route that is built on it, against expectation propagation that has converged. */
#include "converged_ep.h"
#include "reference_tables.h"

#include "base/hash.h"
#include "latent/groups.h"
#include "latent/predictor.h"

enum { VARIABLES = 3, TIMES = 40, COLUMNS = VARIABLES * TIMES, CELLS = COLUMNS * COLUMNS };
enum { CURVES = 20, VALUES = CURVES * COLUMNS };

typedef enum { FULL, ONE_CHAIN, CORRECTED, GROUPS, ROUTES } route;

static double correlation[CELLS];
static m2_interval bounds[VALUES];

typedef struct {
    double mean[VALUES], sd[VALUES], next[VALUES];
} result;

static double uniform(uint64_t stream, size_t index) {
    return m2_hash_uniform(m2_hash_mix(stream, index));
}

/* Smooth curves that share a rough part, with some white noise. */
static void invent_correlation(double white) {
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
static m2_interval observe(double value, size_t curve, size_t column) {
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

static void invent(double white) {
    static double factor[CELLS];
    invent_correlation(white);
    assert_true(m2_cholesky(memcpy(factor, correlation, sizeof factor), COLUMNS));
    for (size_t at = 0; at < VALUES; at++) {
        double value = 0;
        for (size_t k = 0; k <= at % COLUMNS; k++) {
            value += factor[k * COLUMNS + at % COLUMNS] * m2_normal_quantile(uniform(at / COLUMNS, k));
        }
        bounds[at] = observe(value, at / COLUMNS, at % COLUMNS);
    }
}

static double *part_of(const double *matrix, const size_t *rows, size_t count, const size_t *columns,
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

static const m2_pack *weights_of(void *context, size_t group) {
    return ((model *)context)->weights[group];
}

static void couple(model *m, size_t groups, m2_chain_limits limits) {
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

static void build(route way, model *m) {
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

static void predict(route way, m2_instructions instructions, size_t batch_size, result *found) {
    model m;
    build(way, &m);
    m2_predictor *predictor = m2_predictor_create(&m.plan, instructions, false, &m.arena);
    for (size_t at = 0; at < VALUES; at += batch_size * COLUMNS) {
        m2_latent_batch batch = {batch_size, bounds + at, found->mean + at, found->sd + at,
                                 .next_covariance = found->next + at};
        assert_int_equal(m2_predictor_run(predictor, &batch), 0);
    }
    m2_arena_free(&m.arena);
}

static void find_reference(result *right) {
    static double covariance[CELLS];
    for (size_t at = 0; at < VALUES; at += COLUMNS) {
        assert_true(converged_ep(correlation, COLUMNS, bounds + at, right->mean + at, covariance));
        for (size_t i = 0; i < COLUMNS; i++) {
            right->sd[at + i] = sqrt(fmax(0, covariance[i * COLUMNS + i]));
            right->next[at + i] = i % TIMES == TIMES - 1 ? 0 : covariance[i * COLUMNS + i + 1];
        }
    }
}

static double rms_gap(const double *a, const double *b) {
    double squares = 0;
    for (size_t i = 0; i < VALUES; i++) {
        squares += (a[i] - b[i]) * (a[i] - b[i]) / VALUES;
    }
    return sqrt(squares);
}

/* The larger is swept in single precision, and the smaller in double. */
static const double whites[] = {0.05, 0.002};

static void every_route_reaches_converged_ep(void **state) {
    (void)state;
    static result right;
    static result found;
    const double allowed[ROUTES] = {0.005, 0.01, 0.015, 0.03};
    for (size_t i = 0; i < M2_COUNT(whites); i++) {
        invent(whites[i]);
        find_reference(&right);
        for (route way = FULL; way < (i ? CORRECTED : ROUTES); way++) {
            predict(way, m2_best_instructions(), CURVES, &found);
            assert_near(rms_gap(found.mean, right.mean), 0, allowed[way]);
            assert_near(rms_gap(found.sd, right.sd), 0, allowed[way]);
            assert_near(rms_gap(found.next, right.next), 0, allowed[way]);
        }
    }
}

static void assert_same(const result *a, const result *b, double tolerance) {
    for (size_t i = 0; i < VALUES; i++) {
        assert_near(a->mean[i], b->mean[i], tolerance);
        assert_near(a->sd[i], b->sd[i], tolerance);
        assert_near(a->next[i], b->next[i], tolerance);
    }
}

static void kernels_batches_and_last_bits_change_no_result(void **state) {
    (void)state;
    static result portable;
    static result other;
    static result alone;
    for (route way = ONE_CHAIN; way < ROUTES; way++) {
        invent(whites[way == GROUPS]);
        predict(way, M2_PORTABLE, CURVES, &portable);
        for (m2_instructions instructions = M2_PORTABLE; instructions <= m2_best_instructions();
             instructions++) {
            predict(way, instructions, CURVES, &other);
            assert_same(&portable, &other, 3e-5);
        }
        predict(way, m2_best_instructions(), 1, &alone);
        assert_same(&other, &alone, 1e-5);
        for (size_t cell = 0; cell < CELLS; cell++) {
            correlation[cell] += 1e-10 * uniform(CURVES, (cell / COLUMNS + 1) * (cell % COLUMNS + 1));
        }
        predict(way, m2_best_instructions(), CURVES, &alone);
        assert_same(&other, &alone, 3e-5);
    }
}

/* Twice the Kullback-Leibler divergence of the chain's covariance from the given one. */
static double divergence(const m2_chain *chain, const double *covariance) {
    static double found[TIMES * TIMES];
    static double factor[TIMES * TIMES];
    double sum = -TIMES;
    for (size_t cell = 0; cell < M2_COUNT(found); cell++) {
        found[cell] = cell % (TIMES + 1) == 0;
    }
    m2_chain_multiply(chain, found, TIMES);
    assert_true(m2_cholesky(memcpy(factor, covariance, sizeof factor), TIMES));
    m2_cholesky_solve(factor, TIMES, found, TIMES);
    for (size_t t = 0; t < TIMES; t++) {
        sum += found[t * TIMES + t]; /* the determinants are equal, since the chain keeps each d */
    }
    return sum;
}

static void the_loss_is_the_divergence(void **state) {
    (void)state;
    model m;
    invent_correlation(0.01);
    build(FULL, &m);
    const double *own = m.alone->covariance;
    double before = INFINITY;
    for (size_t states = 4; states <= 8; states += 2) {
        double *copy = part_of(correlation, m.column, TIMES, m.column, TIMES, &m.arena);
        m2_chain *chain = m2_chain_create(copy, TIMES, (m2_chain_limits){states, 0, INFINITY}, &m.arena);
        assert_int_equal(chain->states, states);
        assert_true(chain->loss > 0 && chain->loss < before);
        assert_near(log(divergence(chain, own) / chain->loss), 0, log(2));
        before = chain->loss;
    }
    double *copy = part_of(correlation, m.column, TIMES, m.column, TIMES, &m.arena);
    assert_int_equal(m2_chain_create(copy, TIMES, (m2_chain_limits){8, before / 2, 0}, &m.arena)->states, 0);
    m2_arena_free(&m.arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_loss_is_the_divergence),
        cmocka_unit_test(every_route_reaches_converged_ep),
        cmocka_unit_test(kernels_batches_and_last_bits_change_no_result),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
