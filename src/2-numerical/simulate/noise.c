/* A stream is the hashes of a counter, turned into normals by GSL's ziggurat. */
#include "simulate/noise.h"

#include "base/hash.h"

#include <gsl/gsl_randist.h>

static uint64_t advance(void *state) {
    uint64_t *stream = state;
    return m2_hash_mix((*stream)++, 0);
}

static unsigned long next_bits(void *state) {
    return advance(state) >> 32U;
}

static double next_uniform(void *state) {
    return m2_hash_uniform(advance(state));
}

/* GSL's own generators take 32-bit seeds, which would give two of 200,000 curves the same stream. */
static const gsl_rng_type counter = {.name = "counter",
                                     .max = UINT32_MAX,
                                     .size = sizeof(uint64_t),
                                     .get = next_bits,
                                     .get_double = next_uniform};

m2_noise m2_noise_start(uint64_t key, size_t first_curve) {
    m2_noise noise;
    for (size_t lane = 0; lane < M2_LANES; lane++) {
        noise.stream[lane] = m2_hash_mix(key, first_curve + lane);
    }
    return noise;
}

void m2_noise_fill(m2_noise *noise, size_t count, m2_lanes *normals) {
    for (size_t lane = 0; lane < M2_LANES; lane++) {
        gsl_rng generator = {&counter, &noise->stream[lane]};
        for (size_t i = 0; i < count; i++) {
            normals[i][lane] = gsl_ran_gaussian_ziggurat(&generator, 1);
        }
    }
}
