#include "tau/grid.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define INLINE M2_TARGET_AVX512 M2_TAU_INLINE

enum { LANES = 32, AT_ONCE = 4 };

/* Where a key is missing, `high` is above every key and `low` below, so it wins no comparison. */
typedef struct {
    __m512i high, low;
} keys;

typedef int16_t words __attribute__((vector_size(64)));
typedef int8_t bytes __attribute__((vector_size(64)));

typedef struct {
    words rising, falling;
} pair_counts;

typedef struct {
    bytes rising, falling;
} byte_pair_counts;

/* A block's number goes into both bytes of its lane, as a signed byte. */
INLINE keys load_keys(const int16_t *row, m2_tau_compared what, __mmask32 *missing) {
    __m512i key = _mm512_loadu_si512(row);
    *missing = _mm512_cmpeq_epi16_mask(key, _mm512_set1_epi16(M2_TAU_NO_SHORT_KEY));
    if (what == M2_TAU_BLOCK_BYTES) {
        const __m512i low_bytes = _mm512_set4_epi32(0x0e0e0c0c, 0x0a0a0808, 0x06060404, 0x02020000);
        key = _mm512_shuffle_epi8(_mm512_srli_epi16(key, M2_TAU_BLOCK_BITS), low_bytes);
        key = _mm512_xor_si512(key, _mm512_set1_epi8(INT8_MIN));
    } else if (what != M2_TAU_DISTINCT_KEYS) {
        key = _mm512_and_si512(key, _mm512_set1_epi16(m2_tau_compared_bits(what)));
    }
    return (keys){key, _mm512_mask_mov_epi16(key, *missing, _mm512_set1_epi8(INT8_MIN))};
}

/* Given the intrinsic for a masked addition, GCC 12 copies the sum to another register every time. */
INLINE words count_rise(words count, keys from, keys to) {
    const __mmask32 rises = _mm512_cmpgt_epi16_mask(to.low, from.high);
    __asm__("vpaddw %2, %0, %0%{%1%}" : "+v"(count) : "Yk"(rises), "v"(_mm512_set1_epi16(1)));
    return count;
}

INLINE bytes count_byte_rises(bytes count, keys from, keys to) {
    const __mmask64 rises = _mm512_cmpgt_epi8_mask(to.low, from.high);
    __asm__("vpaddb %2, %0, %0%{%1%}" : "+v"(count) : "Yk"(rises), "v"(_mm512_set1_epi8(1)));
    return count;
}

INLINE words add_bytes(bytes count) {
    return (words)_mm512_maddubs_epi16((__m512i)count, _mm512_set1_epi8(1));
}

/* With distinct keys both sums count rises, by turns, so that no addition waits for the one before. */
INLINE void count_pair(keys earlier, keys later, m2_tau_compared what, pair_counts *counts) {
    const words rising = count_rise(counts->rising, earlier, later);
    *counts = what == M2_TAU_DISTINCT_KEYS
                  ? (pair_counts){counts->falling, rising}
                  : (pair_counts){rising, count_rise(counts->falling, later, earlier)};
}

/* The pairs that end in one of the AT_ONCE curves from `first` on. With bytes, these curves are then packed
 * in twos at the front of the block, and neither byte of a count can pass 224. */
INLINE void count_pairs_ending_at(keys *block, size_t first, m2_tau_compared what, pair_counts *counts,
                                  byte_pair_counts *byte_counts) {
    keys later[AT_ONCE];
#pragma GCC unroll 4
    for (size_t k = 0; k < AT_ONCE; k++) {
        later[k] = block[first + k];
#pragma GCC unroll 4
        for (size_t i = 0; i < k; i++) {
            count_pair(later[i], later[k], what, counts);
        }
    }
    for (size_t i = 0; i < (what == M2_TAU_BLOCK_BYTES ? first / 2 : first); i += 2) {
#pragma GCC unroll 8
        for (size_t k = 0; k < 2 * AT_ONCE; k++) {
            const keys earlier = block[i + k / AT_ONCE];
            if (what == M2_TAU_BLOCK_BYTES) {
                byte_counts->rising = count_byte_rises(byte_counts->rising, earlier, later[k % AT_ONCE]);
                byte_counts->falling = count_byte_rises(byte_counts->falling, later[k % AT_ONCE], earlier);
            } else {
                count_pair(earlier, later[k % AT_ONCE], what, counts);
            }
        }
    }
    for (size_t k = 0; what == M2_TAU_BLOCK_BYTES && k < AT_ONCE; k += 2) {
        const __mmask64 odd = 0xaaaaaaaaaaaaaaaaU;
        block[(first + k) / 2] = (keys){_mm512_mask_mov_epi8(later[k].high, odd, later[k + 1].high),
                                        _mm512_mask_mov_epi8(later[k].low, odd, later[k + 1].low)};
    }
}

/* Every pair is counted, in loops whose shape does not depend on the data, and tied ones are taken back. */
INLINE void compare_as(m2_tau_key_run run, m2_tau_compared what, int32_t *score) {
    const __m512i one = _mm512_set1_epi16(1);
    keys block[M2_TAU_BLOCK + AT_ONCE];
    pair_counts tied = {{0}, {0}};
    pair_counts counts = tied;
    byte_pair_counts byte_counts = {{0}, {0}};
    __m512i present = _mm512_set1_epi16((int16_t)run.count);
    for (size_t j = 0; j < run.count; j++) {
        __mmask32 missing = 0;
        block[j] = load_keys(m2_tau_key_row(&run, j), what, &missing);
        present = _mm512_mask_sub_epi16(present, missing, present, one);
        for (size_t i = j; __builtin_expect(!m2_tau_is_marked(run.order[i]), 0); i--) {
            count_pair(block[i - 1], block[j], M2_TAU_KEYS, &tied);
        }
    }
    for (size_t k = 0; k < AT_ONCE - 1; k++) {
        block[run.count + k] = (keys){_mm512_set1_epi16(what == M2_TAU_BLOCK_BYTES ? 0x7f7f : INT16_MAX),
                                      _mm512_set1_epi8(INT8_MIN)};
    }
    for (size_t first = 0; first < run.count; first += AT_ONCE) {
        count_pairs_ending_at(block, first, what, &counts, &byte_counts);
    }
    words balance = counts.rising - counts.falling;
    if (what == M2_TAU_DISTINCT_KEYS) {
        balance = 2 * (counts.rising + counts.falling) - (((words)present * ((words)present - 1)) >> 1);
    } else if (what == M2_TAU_BLOCK_BYTES) {
        balance += add_bytes(byte_counts.rising) - add_bytes(byte_counts.falling);
    }
    const __m512i sum = (__m512i)(balance - (tied.rising - tied.falling));
    __m512i *wide = (__m512i *)score;
    wide[0] = _mm512_add_epi32(wide[0], _mm512_cvtepi16_epi32(_mm512_castsi512_si256(sum)));
    wide[1] = _mm512_add_epi32(wide[1], _mm512_cvtepi16_epi32(_mm512_extracti64x4_epi64(sum, 1)));
}

M2_TARGET_AVX512 static void compare(const m2_tau_key_run *run, m2_tau_compared what, int32_t *score) {
    if (what == M2_TAU_DISTINCT_KEYS) {
        compare_as(*run, M2_TAU_DISTINCT_KEYS, score);
    } else if (what == M2_TAU_BLOCK_BYTES) {
        compare_as(*run, M2_TAU_BLOCK_BYTES, score);
    } else {
        compare_as(*run, what, score);
    }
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

INLINE words add_sign(words sum, words earlier, words later) {
    const __m512i difference = _mm512_min_epi16((__m512i)(later - earlier), _mm512_set1_epi16(1));
    return sum + (words)_mm512_max_epi16(difference, _mm512_set1_epi16(-1));
}

INLINE words one_bit(words place) {
    return (words)_mm512_sllv_epi16(_mm512_set1_epi16(1), (__m512i)place);
}

INLINE words majority(words a, words b, words c) {
    return (words)_mm512_ternarylogic_epi32((__m512i)a, (__m512i)b, (__m512i)c, 0xe8);
}

INLINE words where_equal(words a, words b, words value) {
    return (words)_mm512_maskz_mov_epi16(_mm512_cmpeq_epi16_mask((__m512i)a, (__m512i)b), (__m512i)value);
}

enum { SLICED_BLOCKS = 192 }; /* up to here, tallying by bits was measured to be the quicker */

#define TARGET M2_TARGET_AVX512
#include "tau/grid_shared.h"

const m2_tau_grid_kernels m2_tau_grid_avx512 = {LANES, compare, compare_long, fold, fold_wide, tally};
#endif
