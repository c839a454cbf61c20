/* Standard normal numbers for a batch of curves, each curve from a stream of its own. */
#ifndef M2_SIMULATE_NOISE_H
#define M2_SIMULATE_NOISE_H

#include <stddef.h>
#include <stdint.h>

/* One number for each curve of a batch. Lanes never mix, so a curve is the same in any batch, bit for bit. */
enum { M2_LANES = 8 };
typedef double m2_lanes __attribute__((vector_size(M2_LANES * sizeof(double))));

typedef struct {
    uint64_t stream[M2_LANES];
} m2_noise;

m2_noise m2_noise_start(uint64_t key, size_t first_curve);
void m2_noise_fill(m2_noise *noise, size_t count, m2_lanes *normals);

#endif
