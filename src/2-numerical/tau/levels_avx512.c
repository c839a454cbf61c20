#include "tau/levels.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define TARGET M2_TARGET_AVX512
#define INLINE TARGET M2_TAU_INLINE

enum { LANES = 64 };

typedef uint8_t bytes __attribute__((vector_size(LANES)));
typedef int16_t words __attribute__((vector_size(LANES)));

INLINE bytes load_table(const void *table) {
    return (bytes)_mm512_broadcast_i32x4(_mm_loadu_si128(table));
}

/* Sets or adds to a level's counts. */
INLINE void widen(bytes found, bool add, int32_t *counts) {
    const __m512i narrow = (__m512i)found;
    const __m128i quarters[] = {_mm512_castsi512_si128(narrow), _mm512_extracti32x4_epi32(narrow, 1),
                                _mm512_extracti32x4_epi32(narrow, 2), _mm512_extracti32x4_epi32(narrow, 3)};
    __m512i *wide = (__m512i *)counts;
    for (size_t k = 0; k < M2_COUNT(quarters); k++) {
        wide[k] = _mm512_add_epi32(_mm512_cvtepu8_epi32(quarters[k]), add ? wide[k] : _mm512_setzero_si512());
    }
}

INLINE bytes look_up(bytes table, bytes row) {
    return (bytes)_mm512_shuffle_epi8((__m512i)table, (__m512i)row);
}

/* `own` is still 0 in the lanes where the row is at this level. */
INLINE bytes take_where_equal(bytes own, bytes row, bytes level, bytes value) {
    return (bytes)_mm512_mask_mov_epi8((__m512i)own, _mm512_cmpeq_epi8_mask((__m512i)row, (__m512i)level),
                                       (__m512i)value);
}

INLINE words even_lanes(bytes values) {
    return (words)_mm512_maddubs_epi16(_mm512_set1_epi16(0x0001), (__m512i)values);
}

#include "tau/levels_shared.h"

const m2_tau_level_kernels m2_tau_levels_avx512 = {LANES, tally, walk, fold};
#endif
