#include "tau/grid.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define INLINE M2_TARGET_AVX2 M2_TAU_INLINE

enum { LANES = 16, AT_ONCE = 4 };

typedef struct {
    __m256i key;
    __m256i weight; /* 1, or 0 where the key is missing */
} keys;

/* A block's number goes into both bytes of its lane, as a signed byte. */
INLINE keys load_keys(const int16_t *row, m2_tau_compared what) {
    __m256i key = _mm256_loadu_si256((const __m256i *)row);
    const __m256i missing = _mm256_cmpeq_epi16(key, _mm256_set1_epi16(M2_TAU_NO_SHORT_KEY));
    if (what == M2_TAU_BLOCK_BYTES) {
        const __m128i low_bytes = _mm_set_epi32(0x0e0e0c0c, 0x0a0a0808, 0x06060404, 0x02020000);
        key = _mm256_shuffle_epi8(_mm256_srli_epi16(key, M2_TAU_BLOCK_BITS),
                                  _mm256_broadcastsi128_si256(low_bytes));
        key = _mm256_xor_si256(key, _mm256_set1_epi8(INT8_MIN));
    } else if (what != M2_TAU_DISTINCT_KEYS) {
        key = _mm256_and_si256(key, _mm256_set1_epi16(m2_tau_compared_bits(what)));
    }
    return (keys){key, _mm256_add_epi16(missing, _mm256_set1_epi16(1))};
}

/* Adds sign(later - earlier), or with distinct keys only the rises, where the earlier key is present. */
INLINE __m256i add_pair(__m256i sum, keys earlier, __m256i later, m2_tau_compared what) {
    if (what == M2_TAU_DISTINCT_KEYS) {
        return _mm256_sub_epi16(sum, _mm256_cmpgt_epi16(later, earlier.key));
    }
    return _mm256_add_epi16(sum, _mm256_sign_epi16(earlier.weight, _mm256_subs_epi16(later, earlier.key)));
}

INLINE __m256i add_byte_pairs(__m256i sum, keys earlier, __m256i later) {
    return _mm256_add_epi8(sum, _mm256_sign_epi8(earlier.weight, _mm256_subs_epi8(later, earlier.key)));
}

/* The pairs that end in one of the AT_ONCE curves from `first` on. With bytes, these curves are then packed
 * in twos at the front of the block. */
INLINE __m256i add_pairs_ending_at(__m256i sum, keys *block, size_t first, m2_tau_compared what) {
    const bool bytes = what == M2_TAU_BLOCK_BYTES;
    __m256i later[AT_ONCE];
    __m256i own[AT_ONCE];
#pragma GCC unroll 4
    for (size_t k = 0; k < AT_ONCE; k++) {
        later[k] = block[first + k].key;
        own[k] = _mm256_setzero_si256();
    }
    for (size_t i = 0; i < (bytes ? first / 2 : first); i += 2) {
#pragma GCC unroll 8
        for (size_t k = 0; k < 2 * AT_ONCE; k++) {
            const keys earlier = block[i + k / AT_ONCE];
            __m256i *to = &own[k % AT_ONCE];
            *to = bytes ? add_byte_pairs(*to, earlier, later[k % AT_ONCE])
                        : add_pair(*to, earlier, later[k % AT_ONCE], what);
        }
    }
#pragma GCC unroll 4
    for (size_t k = 0; k < AT_ONCE; k++) {
        own[k] = bytes ? _mm256_maddubs_epi16(_mm256_set1_epi8(1), own[k]) : own[k];
#pragma GCC unroll 4
        for (size_t i = 0; i < k; i++) {
            own[k] = add_pair(own[k], block[first + i], later[k], what);
        }
        sum = _mm256_add_epi16(sum, _mm256_sign_epi16(own[k], block[first + k].weight));
    }
    for (size_t k = 0; bytes && k < AT_ONCE; k += 2) {
        const __m256i odd_weight = _mm256_slli_epi16(block[first + k + 1].weight, 8);
        block[(first + k) / 2] =
            (keys){_mm256_blendv_epi8(later[k], later[k + 1], _mm256_set1_epi16(INT16_MIN)),
                   _mm256_or_si256(block[first + k].weight, odd_weight)};
    }
    return sum;
}

/* Every pair is counted, in loops whose shape does not depend on the data, and tied ones are taken back. */
INLINE void compare_as(m2_tau_key_run run, m2_tau_compared what, int32_t *score) {
    const __m256i zero = _mm256_setzero_si256();
    keys block[M2_TAU_BLOCK + AT_ONCE];
    __m256i tied = zero;
    __m256i present = zero;
    __m256i sum = zero;
    for (size_t j = 0; j < run.count; j++) {
        block[j] = load_keys(m2_tau_key_row(&run, j), what);
        present = _mm256_add_epi16(present, block[j].weight);
        for (size_t i = j; __builtin_expect(!m2_tau_is_marked(run.order[i]), 0); i--) {
            __m256i sign = add_pair(zero, block[i - 1], block[j].key, M2_TAU_KEYS);
            tied = _mm256_add_epi16(tied, _mm256_sign_epi16(sign, block[j].weight));
        }
    }
    for (size_t k = 0; k < AT_ONCE - 1; k++) {
        block[run.count + k] = (keys){_mm256_set1_epi16(M2_TAU_NO_SHORT_KEY), zero};
    }
    for (size_t first = 0; first < run.count; first += AT_ONCE) {
        sum = add_pairs_ending_at(sum, block, first, what);
    }
    if (what == M2_TAU_DISTINCT_KEYS) {
        __m256i pairs = _mm256_srli_epi16(
            _mm256_mullo_epi16(present, _mm256_sub_epi16(present, _mm256_set1_epi16(1))), 1);
        sum = _mm256_sub_epi16(_mm256_add_epi16(sum, sum), pairs);
    }
    sum = _mm256_sub_epi16(sum, tied);
    __m256i *wide = (__m256i *)score;
    wide[0] = _mm256_add_epi32(wide[0], _mm256_cvtepi16_epi32(_mm256_castsi256_si128(sum)));
    wide[1] = _mm256_add_epi32(wide[1], _mm256_cvtepi16_epi32(_mm256_extracti128_si256(sum, 1)));
}

M2_TARGET_AVX2 static void compare(const m2_tau_key_run *run, m2_tau_compared what, int32_t *score) {
    if (what == M2_TAU_DISTINCT_KEYS) {
        compare_as(*run, M2_TAU_DISTINCT_KEYS, score);
    } else if (what == M2_TAU_BLOCK_BYTES) {
        compare_as(*run, M2_TAU_BLOCK_BYTES, score);
    } else {
        compare_as(*run, what, score);
    }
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

typedef int16_t words __attribute__((vector_size(32)));

INLINE words add_sign(words sum, words earlier, words later) {
    return sum + (words)_mm256_sign_epi16(_mm256_set1_epi16(1), (__m256i)(later - earlier));
}

/* The high byte looks up place - 8: as 0 if that is negative. */
INLINE words one_bit(words place) {
    const __m256i bits =
        _mm256_broadcastsi128_si256(_mm_setr_epi8(1, 2, 4, 8, 16, 32, 64, INT8_MIN, 0, 0, 0, 0, 0, 0, 0, 0));
    return (words)_mm256_shuffle_epi8(bits, (__m256i)((place | place << 8) - 0x0800));
}

INLINE words majority(words a, words b, words c) {
    return (a & (b ^ c)) | (b & c);
}

INLINE words where_equal(words a, words b, words value) {
    return (a == b) & value;
}

enum { SLICED_BLOCKS = 96 }; /* up to here, tallying by bits was measured to be the quicker */

#define TARGET M2_TARGET_AVX2
#include "tau/grid_shared.h"

const m2_tau_grid_kernels m2_tau_grid_avx2 = {LANES, compare, compare_long, fold, fold_wide, tally};
#endif
