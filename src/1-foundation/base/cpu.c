#include "base/cpu.h"

#include <stdlib.h>
#include <string.h>

static m2_instructions supported(void) {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi2")) {
        return __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
                       __builtin_cpu_supports("avx512vl")
                   ? M2_AVX512
                   : M2_AVX2;
    }
#endif
    return M2_PORTABLE;
}

m2_instructions m2_best_instructions(void) {
    m2_instructions best = supported();
    const char *asked = getenv("M2FPCA_KERNELS");
    for (m2_instructions lower = M2_PORTABLE; asked && lower < best; lower++) {
        if (strcmp(asked, m2_instructions_name(lower)) == 0) {
            return lower;
        }
    }
    return best;
}

const char *m2_instructions_name(m2_instructions instructions) {
    static const char *const names[] = {"portable", "avx2", "avx512"};
    return names[instructions];
}
