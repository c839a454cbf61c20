#include "tau/grid.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define INLINE M2_TARGET_AVX512 M2_TAU_INLINE

enum { LANES = 32, AT_ONCE = 4 };

/* Where a key is missing, `high` is above every key and `low` below, so it wins no comparison. */
typedef struct {
    __m512i high, low;
} keys;

/* Two sums, so that the additions of one pair do not wait for each other. */
typedef struct {
    __m512i rising, falling;
} pair_counts;

INLINE void count_pair(keys earlier, keys later, pair_counts *counts) {
    const __m512i one = _mm512_set1_epi16(1);
    counts->rising = _mm512_mask_add_epi16(counts->rising, _mm512_cmpgt_epi16_mask(later.low, earlier.high),
                                           counts->rising, one);
    counts->falling = _mm512_mask_add_epi16(counts->falling, _mm512_cmpgt_epi16_mask(earlier.low, later.high),
                                            counts->falling, one);
}

/* Every pair is counted, in loops whose shape does not depend on the data, and tied ones are taken back. */
M2_TARGET_AVX512 static void compare(const m2_tau_key_run *run, int16_t bits, int32_t *score) {
    const __m512i missing = _mm512_set1_epi16(bits);
    const __m512i lowest = _mm512_set1_epi16(-1);
    keys block[M2_TAU_BLOCK + AT_ONCE];
    pair_counts counts = {_mm512_setzero_si512(), _mm512_setzero_si512()};
    for (size_t j = 0; j < run->count; j++) {
        __m512i high = _mm512_and_si512(_mm512_loadu_si512(m2_tau_key_row(run, j)), missing);
        block[j] = (keys){high, _mm512_mask_mov_epi16(high, _mm512_cmpeq_epi16_mask(high, missing), lowest)};
        for (size_t i = j; __builtin_expect(!m2_tau_is_marked(run->order[i]), 0); i--) {
            count_pair(block[j], block[i - 1], &counts);
        }
    }
    for (size_t k = 0; k < AT_ONCE - 1; k++) {
        block[run->count + k] = (keys){missing, lowest};
    }
    for (size_t j = 0; j < run->count; j += AT_ONCE) {
        keys later[AT_ONCE];
#pragma GCC unroll 16
        for (size_t k = 0; k < AT_ONCE; k++) {
            later[k] = block[j + k];
#pragma GCC unroll 16
            for (size_t i = 0; i < k; i++) {
                count_pair(later[i], later[k], &counts);
            }
        }
#pragma GCC unroll 4
        for (size_t i = 0; i < j; i++) {
#pragma GCC unroll 16
            for (size_t k = 0; k < AT_ONCE; k++) {
                count_pair(block[i], later[k], &counts);
            }
        }
    }
    const __m512i sum = _mm512_sub_epi16(counts.rising, counts.falling);
    __m512i *wide = (__m512i *)score;
    wide[0] = _mm512_add_epi32(wide[0], _mm512_cvtepi16_epi32(_mm512_castsi512_si256(sum)));
    wide[1] = _mm512_add_epi32(wide[1], _mm512_cvtepi16_epi32(_mm512_extracti64x4_epi64(sum, 1)));
}

/* Two blocks at a time, interleaved, so that one instruction multiplies and adds both. */
M2_TARGET_AVX512 static void fold(size_t blocks, int16_t *recent, int16_t *earlier, const int16_t *total,
                                  int32_t *score) {
    const __m512i zero = _mm512_setzero_si512();
    __m512i *recent_rows = (__m512i *)recent;
    __m512i *earlier_rows = (__m512i *)earlier;
    __m512i between = _mm512_sub_epi16(zero, _mm512_loadu_si512(total));
    __m512i low = zero;
    __m512i high = zero;
    for (size_t row = 0; row < blocks; row += 2) {
        __m512i count[2];
        __m512i balance[2];
        for (size_t k = 0; k < 2; k++) {
            const __m512i before = earlier_rows[row + k];
            count[k] = recent_rows[row + k];
            balance[k] = _mm512_add_epi16(between, before);
            between = _mm512_add_epi16(balance[k], before);
            earlier_rows[row + k] = _mm512_add_epi16(before, count[k]);
            recent_rows[row + k] = zero;
        }
        low = _mm512_add_epi32(low, _mm512_madd_epi16(_mm512_unpacklo_epi16(count[0], count[1]),
                                                      _mm512_unpacklo_epi16(balance[0], balance[1])));
        high = _mm512_add_epi32(high, _mm512_madd_epi16(_mm512_unpackhi_epi16(count[0], count[1]),
                                                        _mm512_unpackhi_epi16(balance[0], balance[1])));
    }
    __m512i *wide = (__m512i *)score;
    wide[0] = _mm512_add_epi32(
        wide[0], _mm512_permutex2var_epi64(low, _mm512_setr_epi64(0, 1, 8, 9, 2, 3, 10, 11), high));
    wide[1] = _mm512_add_epi32(
        wide[1], _mm512_permutex2var_epi64(low, _mm512_setr_epi64(4, 5, 12, 13, 6, 7, 14, 15), high));
}

M2_TARGET_AVX512 static void tally(const m2_tau_key_run *run, size_t wanted, int16_t *table) {
    m2_tau_tally_keys(LANES, run, wanted, table);
}

const m2_tau_grid_kernels m2_tau_grid_avx512 = {LANES, compare, fold, tally};
#endif
