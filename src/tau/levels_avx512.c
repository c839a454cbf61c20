#include "tau/levels.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define INLINE M2_TARGET_AVX512 M2_TAU_INLINE

enum { LANES = 64 };

INLINE __m512i load_row(const m2_tau_level_run *run, size_t place) {
    return _mm512_loadu_si512(m2_tau_level_row(run, place));
}

INLINE __mmask64 is_level(__m512i row, size_t level) {
    return _mm512_cmpeq_epi8_mask(row, _mm512_set1_epi8((char)level));
}

/* Sets or adds to a level's counts. */
INLINE void widen(__m512i bytes, bool add, int32_t *counts) {
    const __m128i quarters[] = {_mm512_castsi512_si128(bytes), _mm512_extracti32x4_epi32(bytes, 1),
                                _mm512_extracti32x4_epi32(bytes, 2), _mm512_extracti32x4_epi32(bytes, 3)};
    __m512i *wide = (__m512i *)counts;
    for (size_t k = 0; k < M2_COUNT(quarters); k++) {
        wide[k] = _mm512_add_epi32(_mm512_cvtepu8_epi32(quarters[k]), add ? wide[k] : _mm512_setzero_si512());
    }
}

/* One shuffle and one addition count two levels, in the two halves of each byte. */
INLINE void tally_fixed(size_t levels, m2_tau_level_run run, m2_tau_level_counts *counts) {
    const size_t pairs = (levels + 1) / 2;
    const __m512i low_half = _mm512_set1_epi8(0x0f);
    size_t i = 0;
    do {
        const size_t begin = i;
        __m512i recent[M2_TAU_FEW_LEVELS];
#pragma GCC unroll 16
        for (size_t level = 0; level < 2 * pairs; level++) {
            recent[level] = _mm512_setzero_si512();
        }
        while (i < m2_min(begin + UINT8_MAX, run.count)) {
            __m512i halves[M2_TAU_FEW_LEVELS / 2];
#pragma GCC unroll 16
            for (size_t pair = 0; pair < pairs; pair++) {
                halves[pair] = _mm512_setzero_si512();
            }
            const size_t end = m2_min(i + M2_TAU_HALF_BYTE, run.count);
#pragma GCC unroll 5
            for (; i < end; i++) {
                __m512i row = load_row(&run, i);
#pragma GCC unroll 16
                for (size_t pair = 0; pair < pairs; pair++) {
                    __m512i ones = _mm512_broadcast_i32x4(_mm_loadu_si128(m2_tau_pair_ones(pair)));
                    halves[pair] = _mm512_add_epi8(halves[pair], _mm512_shuffle_epi8(ones, row));
                }
            }
#pragma GCC unroll 16
            for (size_t level = 0; level < levels; level++) {
                __m512i half = level % 2 ? _mm512_srli_epi16(halves[level / 2], 4) : halves[level / 2];
                recent[level] = _mm512_add_epi8(recent[level], _mm512_and_si512(half, low_half));
            }
        }
#pragma GCC unroll 16
        for (size_t level = 0; level < levels; level++) {
            widen(recent[level], begin > 0, counts->at[level]);
        }
    } while (i < run.count);
}

/* balance[level] is the curves below the level less those above it. */
INLINE void add_curve(size_t levels, __m512i row, __m512i *balance, __m512i *seen) {
#pragma GCC unroll 16
    for (size_t level = 0; level < levels; level++) {
        __m512i signs = _mm512_broadcast_i32x4(_mm_loadu_si128(m2_tau_level_signs(level)));
        balance[level] = _mm512_add_epi8(balance[level], _mm512_shuffle_epi8(signs, row));
    }
    *seen = _mm512_add_epi8(*seen, _mm512_shuffle_epi8(_mm512_set1_epi8(1), row));
}

/* `sums` has 16 bits for each even lane, then for each odd one. */
INLINE void score_curve(size_t levels, __m512i row, const __m512i *balance, __m512i *sums) {
    __m512i own = _mm512_setzero_si512();
#pragma GCC unroll 16
    for (size_t level = 0; level < levels; level++) {
        own = _mm512_mask_mov_epi8(own, is_level(row, level), balance[level]);
    }
    sums[0] = _mm512_add_epi16(sums[0], _mm512_maddubs_epi16(_mm512_set1_epi16(0x0001), own));
    sums[1] = _mm512_add_epi16(sums[1], _mm512_srai_epi16(own, 8));
}

INLINE void walk_fixed(size_t levels, m2_tau_level_run run, m2_tau_level_counts *counts, int64_t *score) {
    __m512i balance[M2_TAU_FEW_LEVELS];
    __m512i seen = _mm512_setzero_si512();
    __m512i sums[] = {seen, seen};
#pragma GCC unroll 16
    for (size_t level = 0; level < levels; level++) {
        balance[level] = seen;
    }
    for (size_t i = 0; i < run.count;) {
        for (; i < run.count && m2_tau_is_marked(run.order[i + 1]); i++) {
            const __m512i row = load_row(&run, i);
            score_curve(levels, row, balance, sums);
            add_curve(levels, row, balance, &seen);
        }
        /* A tie is scored before any of it is added, so that its own pairs count 0. */
        size_t end = i;
        for (bool tied = i < run.count; tied; tied = !m2_tau_is_marked(run.order[++end])) {
            score_curve(levels, load_row(&run, end), balance, sums);
        }
        for (; i < end; i++) {
            add_curve(levels, load_row(&run, i), balance, &seen);
        }
    }
    /* From one level to the next the balance grows by the counts of both. */
    __m512i between = _mm512_sub_epi8(_mm512_setzero_si512(), seen);
#pragma GCC unroll 16
    for (size_t level = 0; level < levels; level++) {
        __m512i count = _mm512_sub_epi8(balance[level], between);
        widen(count, false, counts->at[level]);
        between = _mm512_add_epi8(balance[level], count);
    }
    const __m512i both[] = {sums[0], sums[1]};
    m2_tau_add_alternate_lanes(LANES, both, score);
}

M2_TARGET_AVX512 static void tally(const m2_tau_level_run *run, m2_tau_level_counts *counts) {
    M2_TAU_WITH_FIXED_LEVELS(tally_fixed, run->levels, *run, counts);
}

M2_TARGET_AVX512 static void walk(const m2_tau_level_run *run, m2_tau_level_counts *counts, int64_t *score) {
    M2_TAU_WITH_FIXED_LEVELS(walk_fixed, run->levels, *run, counts, score);
}

M2_TARGET_AVX512 static void fold(size_t levels, const m2_tau_level_counts *counts, m2_tau_level_sums *sums) {
    m2_tau_fold_levels(LANES, levels, counts, sums);
}

const m2_tau_level_kernels m2_tau_levels_avx512 = {LANES, tally, walk, fold};
#endif
