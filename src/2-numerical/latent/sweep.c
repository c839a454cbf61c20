#include "latent/sweep.h"

m2_kernels m2_kernels_for(const m2_chain *chain, m2_instructions instructions) {
#if defined(__x86_64__)
    /* Below this SD of an entry given those before it, single precision errs by more than 2e-5. */
    const double least_single_d = 0.12;
    bool single = chain->least_d >= least_single_d;
    if (instructions == M2_AVX512) {
        return single ? (m2_kernels){m2_sweep_avx512_single, m2_solve_avx512_single, m2_pull_avx512}
                      : (m2_kernels){m2_sweep_avx512, m2_solve_avx512, m2_pull_avx512};
    }
    if (instructions == M2_AVX2) {
        return single ? (m2_kernels){m2_sweep_avx2_single, m2_solve_avx2_single, m2_pull_avx2}
                      : (m2_kernels){m2_sweep_avx2, m2_solve_avx2, m2_pull_avx2};
    }
#else
    (void)chain, (void)instructions;
#endif
    return (m2_kernels){m2_sweep_portable, m2_solve_portable, m2_pull_portable};
}
