#include "reference_tables.h"

#include "base/blas.h"
#include "base/hash.h"
#include "components/components.h"
#include "components/noise_edge.h"
#include "margins/normal.h"

static double normal(uint64_t seed, size_t index) {
    return m2_normal_quantile(m2_hash_uniform(m2_hash_mix(seed, index)));
}

static void panels_of_products_match_the_definition(void **state) {
    (void)state;
    enum { CURVES = M2_CURVE_STRIP + 5, SIZE = 11, STRIDE = 13, WIDTH = 4 };
    static double values[CURVES * STRIDE];
    static double strip[M2_CURVE_STRIP * SIZE];
    double sums[WIDTH * SIZE];
    for (size_t i = 0; i < M2_COUNT(values); i++) {
        values[i] = normal(0, i);
    }
    const double *mean = values + STRIDE;
    for (size_t first = 0; first < SIZE; first += WIDTH) {
        const m2_range panel = {first, m2_min(first + WIDTH, SIZE)};
        m2_sum_products(&(m2_curve_rows){values, CURVES, SIZE, STRIDE, mean}, panel, sums, strip);
        for (size_t i = first; i < panel.end; i++) {
            for (size_t c = i; c < SIZE; c++) {
                double sum = 0;
                for (const double *x = values; x < values + M2_COUNT(values); x += STRIDE) {
                    sum += (x[i] - mean[i]) * (x[c] - mean[c]);
                }
                assert_near(sums[(i - first) * (SIZE - first) + c - first], sum, 1e-10);
            }
        }
    }
}

typedef struct {
    size_t curves, variables, signals;
    double night;  /* the noise's SD in the first third of the day; it is 1 in the rest */
    double shared; /* of the noise's SD, between variables */
    double unevenness;
    double memory; /* the noise's correlation from one time to the next */
    size_t times;
} truth;

enum { MOST_TIMES = 240 };

/* Cosines, the weakest a few times the edge. */
static void draw_curves(truth made, const double *grid, uint64_t seed, double *values) {
    const size_t size = made.variables * made.times;
    double noise = 0;
    for (size_t i = 0; i < made.curves * size; i++) {
        const size_t curve = i / size;
        const size_t t = i % made.times;
        const double kept = t ? made.memory : 0;
        noise = kept * noise +
                sqrt(1 - kept * kept) * (made.shared * normal(seed, curve * made.times + t) +
                                         sqrt(1 - made.shared * made.shared) * normal(seed + 1, i));
        values[i] = (t < made.times / 3 ? made.night : 1) * noise;
        for (size_t l = 0; l < made.signals; l++) {
            values[i] += sqrt(0.1 * (double)((made.signals - l) * made.variables)) *
                         normal(seed + 2 + l, curve) * cos(M_PI * (double)(l + 1) * grid[t]);
        }
    }
}

/* Gives the number of eigenvalues above the edge, and the next one as a share of the edge. */
static size_t count_above(truth made, uint64_t seed, double *next) {
    const size_t size = made.variables * made.times;
    double grid[MOST_TIMES];
    double weights[MOST_TIMES];
    for (size_t t = 0; t < made.times; t++) {
        grid[t] = ((double)t + made.unevenness * m2_hash_uniform(m2_hash_mix(9, t))) / (double)made.times;
    }
    m2_quadrature_weights(grid, made.times, made.unevenness == 0, weights);
    m2_arena arena = {0};
    m2_error error;
    double *values = M2_NEW(&arena, double, made.curves *size);
    double *kernel = M2_NEW(&arena, double, size *size);
    double *eigenvalues = M2_NEW(&arena, double, size);
    const m2_curve_rows curves = {values, made.curves, size, size, M2_NEW(&arena, double, size)};
    const m2_curve_noise noise = m2_curve_noise_create(made.variables, made.times, grid, weights, &arena);
    double edge = NAN;
    draw_curves(made, grid, seed, values);
    m2_curve_noise_add(&noise, &curves);
    assert_int_equal(m2_curve_noise_edge(&noise, made.curves + 1, &edge, &error),
                     M2_OK); /* the mean is known */
    m2_multiply(size, size, made.curves, m2_transposed(values, size), m2_plain(values, size), 0, kernel,
                size);
    for (size_t i = 0; i < size * size; i++) {
        kernel[i] *= sqrt(weights[i / size % made.times] * weights[i % made.times]) / (double)made.curves;
    }
    assert_int_equal(m2_eigen(kernel, size, eigenvalues, &error), M2_OK);
    size_t count = 0;
    while (count < size && eigenvalues[count] > edge) {
        count++;
    }
    *next = eigenvalues[m2_min(count, size - 1)] / edge;
    m2_arena_free(&arena);
    return count;
}

static void the_edge_parts_the_signals_from_the_noise(void **state) {
    (void)state;
    static const truth truths[] = {{400, 1, 0, 1, 0, 0, 0, 96},   {400, 1, 7, 1, 0, 0, 0, 130},
                                   {60, 1, 2, 1, 0, 0, 0, 200},   {400, 1, 4, 0.1, 0, 0, 0, 96},
                                   {400, 1, 3, 1, 0, 0.9, 0, 96}, {300, 2, 3, 1, 0.95, 0, 0, 96},
                                   {200, 1, 3, 1, 0, 0, 0.4, 240}};
    for (size_t i = 0; i < 2 * M2_COUNT(truths); i++) {
        double next = NAN;
        assert_int_equal(count_above(truths[i / 2], 100 * i, &next), truths[i / 2].signals);
        assert_true(next > 0.7); /* the edge is not far above the noise either */
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(panels_of_products_match_the_definition),
                                       cmocka_unit_test(the_edge_parts_the_signals_from_the_noise)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
