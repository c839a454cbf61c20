#include "tau/grid.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define INLINE M2_TARGET_AVX2 M2_TAU_INLINE

enum { LANES = 16, AT_ONCE = 4 };

typedef struct {
    __m256i key;
    __m256i weight; /* 1, or 0 where the key is missing */
} keys;

/* sign(later - earlier) where the earlier key is present. */
INLINE __m256i add_pair(__m256i sum, keys earlier, __m256i later) {
    return _mm256_add_epi16(sum, _mm256_sign_epi16(earlier.weight, _mm256_sub_epi16(later, earlier.key)));
}

/* The pairs that end in one of the AT_ONCE curves from `first` on. */
INLINE __m256i add_pairs_ending_at(__m256i sum, const keys *block, size_t first) {
    __m256i later[AT_ONCE];
    __m256i own[AT_ONCE];
#pragma GCC unroll 4
    for (size_t k = 0; k < AT_ONCE; k++) {
        later[k] = block[first + k].key;
        own[k] = _mm256_setzero_si256();
#pragma GCC unroll 4
        for (size_t i = 0; i < k; i++) {
            own[k] = add_pair(own[k], block[first + i], later[k]);
        }
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < first; i++) {
#pragma GCC unroll 4
        for (size_t k = 0; k < AT_ONCE; k++) {
            own[k] = add_pair(own[k], block[i], later[k]);
        }
    }
#pragma GCC unroll 4
    for (size_t k = 0; k < AT_ONCE; k++) {
        sum = _mm256_add_epi16(sum, _mm256_sign_epi16(own[k], block[first + k].weight));
    }
    return sum;
}

/* Every pair is counted, in loops whose shape does not depend on the data, and tied ones are taken back. */
M2_TARGET_AVX2 static void compare(const m2_tau_key_run *run, int16_t bits, int32_t *score) {
    const __m256i missing = _mm256_set1_epi16(bits);
    const __m256i zero = _mm256_setzero_si256();
    keys block[M2_TAU_BLOCK + AT_ONCE];
    __m256i sum = zero;
    for (size_t j = 0; j < run->count; j++) {
        __m256i key = _mm256_and_si256(_mm256_loadu_si256((const __m256i *)m2_tau_key_row(run, j)), missing);
        block[j] = (keys){key, _mm256_add_epi16(_mm256_cmpeq_epi16(key, missing), _mm256_set1_epi16(1))};
        for (size_t i = j; __builtin_expect(!m2_tau_is_marked(run->order[i]), 0); i--) {
            sum =
                _mm256_sub_epi16(sum, _mm256_sign_epi16(add_pair(zero, block[i - 1], key), block[j].weight));
        }
    }
    for (size_t k = 0; k < AT_ONCE - 1; k++) {
        block[run->count + k] = (keys){missing, zero};
    }
    for (size_t j = 0; j < run->count; j += AT_ONCE) {
        sum = add_pairs_ending_at(sum, block, j);
    }
    __m256i *wide = (__m256i *)score;
    wide[0] = _mm256_add_epi32(wide[0], _mm256_cvtepi16_epi32(_mm256_castsi256_si128(sum)));
    wide[1] = _mm256_add_epi32(wide[1], _mm256_cvtepi16_epi32(_mm256_extracti128_si256(sum, 1)));
}

/* Two blocks at a time, interleaved, so that one instruction multiplies and adds both. */
M2_TARGET_AVX2 static void fold(size_t blocks, int16_t *recent, int16_t *earlier, const int16_t *total,
                                int32_t *score) {
    const __m256i zero = _mm256_setzero_si256();
    __m256i *recent_rows = (__m256i *)recent;
    __m256i *earlier_rows = (__m256i *)earlier;
    __m256i between = _mm256_sub_epi16(zero, _mm256_loadu_si256((const __m256i *)total));
    __m256i low = zero;
    __m256i high = zero;
    for (size_t row = 0; row < blocks; row += 2) {
        __m256i count[2];
        __m256i balance[2];
        for (size_t k = 0; k < 2; k++) {
            const __m256i before = earlier_rows[row + k];
            count[k] = recent_rows[row + k];
            balance[k] = _mm256_add_epi16(between, before);
            between = _mm256_add_epi16(balance[k], before);
            earlier_rows[row + k] = _mm256_add_epi16(before, count[k]);
            recent_rows[row + k] = zero;
        }
        low = _mm256_add_epi32(low, _mm256_madd_epi16(_mm256_unpacklo_epi16(count[0], count[1]),
                                                      _mm256_unpacklo_epi16(balance[0], balance[1])));
        high = _mm256_add_epi32(high, _mm256_madd_epi16(_mm256_unpackhi_epi16(count[0], count[1]),
                                                        _mm256_unpackhi_epi16(balance[0], balance[1])));
    }
    __m256i *wide = (__m256i *)score;
    wide[0] = _mm256_add_epi32(wide[0], _mm256_permute2x128_si256(low, high, 0x20));
    wide[1] = _mm256_add_epi32(wide[1], _mm256_permute2x128_si256(low, high, 0x31));
}

M2_TARGET_AVX2 static void tally(const m2_tau_key_run *run, size_t wanted, int16_t *table) {
    m2_tau_tally_keys(LANES, run, wanted, table);
}

const m2_tau_grid_kernels m2_tau_grid_avx2 = {LANES, compare, fold, tally};
#endif
