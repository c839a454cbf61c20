/* sweep_kernel.h on AVX-512, in single precision. */
#include "base/cpu.h"

#if defined(__x86_64__)
#include <immintrin.h>

typedef float real;
#define VECTOR_BYTES 64
#define TARGET M2_TARGET_AVX512
#define LEAST _mm512_min_ps
#define MOST _mm512_max_ps
#define ROOT _mm512_sqrt_ps

#include "latent/sweep_kernel.h"
#include "latent/sweep_solve.h"

M2_TARGET_AVX512 void m2_sweep_avx512_single(const m2_chain *chain, const m2_sweep *sweep) {
    unsigned usual = _mm_getcsr();
    _mm_setcsr(usual | _MM_FLUSH_ZERO_ON); /* what fades over a long gap would turn subnormal, and slow */
    sweep_pack(chain, sweep);
    _mm_setcsr(usual);
}

M2_TARGET_AVX512 void m2_solve_avx512_single(const m2_chain *chain, const m2_solve *solve) {
    unsigned usual = _mm_getcsr();
    _mm_setcsr(usual | _MM_FLUSH_ZERO_ON);
    solve_matrix(chain, solve);
    _mm_setcsr(usual);
}
#endif
