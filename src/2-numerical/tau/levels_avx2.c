#include "tau/levels.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define TARGET M2_TARGET_AVX2
#define INLINE TARGET M2_TAU_INLINE

enum { LANES = 32 };

typedef uint8_t bytes __attribute__((vector_size(LANES)));
typedef int16_t words __attribute__((vector_size(LANES)));

INLINE bytes load_table(const void *table) {
    return (bytes)_mm256_broadcastsi128_si256(_mm_loadu_si128(table));
}

/* Sets or adds to a level's counts. */
INLINE void widen(bytes found, bool add, int32_t *counts) {
    const __m256i narrow = (__m256i)found;
    const __m128i low = _mm256_castsi256_si128(narrow);
    const __m128i high = _mm256_extracti128_si256(narrow, 1);
    const __m128i quarters[] = {low, _mm_srli_si128(low, 8), high, _mm_srli_si128(high, 8)};
    __m256i *wide = (__m256i *)counts;
    for (size_t k = 0; k < M2_COUNT(quarters); k++) {
        wide[k] = _mm256_add_epi32(_mm256_cvtepu8_epi32(quarters[k]), add ? wide[k] : _mm256_setzero_si256());
    }
}

INLINE bytes look_up(bytes table, bytes row) {
    return (bytes)_mm256_shuffle_epi8((__m256i)table, (__m256i)row);
}

/* `own` is still 0 in the lanes where the row is at this level. */
INLINE bytes take_where_equal(bytes own, bytes row, bytes level, bytes value) {
    return own | ((bytes)(row == level) & value);
}

INLINE words even_lanes(bytes values) {
    return (words)_mm256_maddubs_epi16(_mm256_set1_epi16(0x0001), (__m256i)values);
}

#include "tau/levels_shared.h"

const m2_tau_level_kernels m2_tau_levels_avx2 = {LANES, tally, walk, fold};
#endif
