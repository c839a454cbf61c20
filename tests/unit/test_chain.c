/* The chain, and every route that is built on it, against expectation propagation that has converged. */
#include "chain_models.h"
#include "converged_ep.h"

enum { CURVES = 20, VALUES = CURVES * COLUMNS };

static m2_interval bounds[VALUES];

typedef struct {
    double mean[VALUES], sd[VALUES], next[VALUES];
} result;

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
