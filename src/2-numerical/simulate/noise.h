/* Standard normal numbers for a batch of curves, each curve from a stream of its own. */
#ifndef M2_SIMULATE_NOISE_H
#define M2_SIMULATE_NOISE_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* One number for each curve of a batch. Lanes never mix, so a curve is the same in any batch, bit for bit. */
enum { M2_LANES = 8 };
typedef double m2_lanes __attribute__((vector_size(M2_LANES * sizeof(double))));

/* The weighted sum of `count` terms. Compilers keep this form in registers, and not a loop over m2_lanes. */
static inline void m2_lanes_combine(const double *weights, const m2_lanes *terms, size_t count,
                                    m2_lanes *sum) {
    double total[M2_LANES] = {0};
    for (size_t i = 0; i < count; i++) {
#pragma omp simd
        for (size_t lane = 0; lane < M2_LANES; lane++) {
            total[lane] += weights[i] * ((const double *)&terms[i])[lane];
        }
    }
    memcpy(sum, total, sizeof total);
}

typedef struct {
    uint64_t stream[M2_LANES];
} m2_noise;

m2_noise m2_noise_start(uint64_t key, size_t first_curve);
void m2_noise_fill(m2_noise *noise, size_t count, m2_lanes *normals);

#endif
