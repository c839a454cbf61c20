/* Which vector kernels run. */
#ifndef M2_BASE_CPU_H
#define M2_BASE_CPU_H

/* In rising order: a processor that runs one runs all before it. */
typedef enum { M2_PORTABLE, M2_AVX2, M2_AVX512 } m2_instructions;

#if defined(__x86_64__)
#define M2_TARGET_AVX2 __attribute__((target("avx2,fma,bmi,bmi2,popcnt")))
#define M2_TARGET_AVX512                                                                                     \
    __attribute__((target("avx512f,avx512bw,avx512dq,avx512vl,avx2,fma,bmi,bmi2,popcnt")))
#endif

/* The best that this processor runs, or a lower one named by the environment variable M2FPCA_KERNELS. */
m2_instructions m2_best_instructions(void);

/* "portable", "avx2" or "avx512". */
const char *m2_instructions_name(m2_instructions instructions);

#endif
