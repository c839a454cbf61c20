/* sweep_kernel.h on AVX-512, in double precision. */
#include "base/cpu.h"

#if defined(__x86_64__)
#include <immintrin.h>

typedef double real;
#define VECTOR_BYTES 64
#define TARGET M2_TARGET_AVX512
#define LEAST _mm512_min_pd
#define MOST _mm512_max_pd
#define ROOT _mm512_sqrt_pd

#include "latent/sweep_kernel.h"
#include "latent/sweep_solve.h"

M2_TARGET_AVX512 void m2_sweep_avx512(const m2_chain *chain, const m2_sweep *sweep) {
    sweep_pack(chain, sweep);
}

M2_TARGET_AVX512 void m2_solve_avx512(const m2_chain *chain, const m2_solve *solve) {
    solve_matrix(chain, solve);
}

M2_TARGET_AVX512 void m2_pull_avx512(const m2_pack *weights, const m2_pack *messages, size_t columns,
                                     const m2_pack *share, m2_pack *prior_mean, size_t rows) {
    pull_pack(weights, messages, columns, share, prior_mean, rows);
}
#endif
