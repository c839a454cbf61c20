#include "tau/levels.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define INLINE M2_TARGET_AVX2 M2_TAU_INLINE

enum { LANES = 32 };

INLINE __m256i load_row(const m2_tau_level_run *run, size_t place) {
    return _mm256_loadu_si256((const __m256i *)m2_tau_level_row(run, place));
}

INLINE __m256i is_level(__m256i row, size_t level) {
    return _mm256_cmpeq_epi8(row, _mm256_set1_epi8((char)level));
}

/* Sets or adds to a level's counts. */
INLINE void widen(__m256i bytes, bool add, int32_t *counts) {
    const __m128i low = _mm256_castsi256_si128(bytes);
    const __m128i high = _mm256_extracti128_si256(bytes, 1);
    const __m128i quarters[] = {low, _mm_srli_si128(low, 8), high, _mm_srli_si128(high, 8)};
    __m256i *wide = (__m256i *)counts;
    for (size_t k = 0; k < M2_COUNT(quarters); k++) {
        wide[k] = _mm256_add_epi32(_mm256_cvtepu8_epi32(quarters[k]), add ? wide[k] : _mm256_setzero_si256());
    }
}

/* One shuffle and one addition count two levels, in the two halves of each byte. */
INLINE void tally_fixed(size_t levels, m2_tau_level_run run, m2_tau_level_counts *counts) {
    const size_t pairs = (levels + 1) / 2;
    const __m256i low_half = _mm256_set1_epi8(0x0f);
    size_t i = 0;
    do {
        const size_t begin = i;
        __m256i recent[M2_TAU_FEW_LEVELS];
#pragma GCC unroll 16
        for (size_t level = 0; level < 2 * pairs; level++) {
            recent[level] = _mm256_setzero_si256();
        }
        while (i < m2_min(begin + UINT8_MAX, run.count)) {
            __m256i halves[M2_TAU_FEW_LEVELS / 2];
#pragma GCC unroll 16
            for (size_t pair = 0; pair < pairs; pair++) {
                halves[pair] = _mm256_setzero_si256();
            }
            const size_t end = m2_min(i + M2_TAU_HALF_BYTE, run.count);
#pragma GCC unroll 5
            for (; i < end; i++) {
                __m256i row = load_row(&run, i);
#pragma GCC unroll 16
                for (size_t pair = 0; pair < pairs; pair++) {
                    __m256i ones = _mm256_broadcastsi128_si256(_mm_loadu_si128(m2_tau_pair_ones(pair)));
                    halves[pair] = _mm256_add_epi8(halves[pair], _mm256_shuffle_epi8(ones, row));
                }
            }
#pragma GCC unroll 16
            for (size_t level = 0; level < levels; level++) {
                __m256i half = level % 2 ? _mm256_srli_epi16(halves[level / 2], 4) : halves[level / 2];
                recent[level] = _mm256_add_epi8(recent[level], _mm256_and_si256(half, low_half));
            }
        }
#pragma GCC unroll 16
        for (size_t level = 0; level < levels; level++) {
            widen(recent[level], begin > 0, counts->at[level]);
        }
    } while (i < run.count);
}

/* balance[level] is the curves below the level less those above it. */
INLINE void add_curve(size_t levels, __m256i row, __m256i *balance, __m256i *seen) {
#pragma GCC unroll 16
    for (size_t level = 0; level < levels; level++) {
        __m256i signs = _mm256_broadcastsi128_si256(_mm_loadu_si128(m2_tau_level_signs(level)));
        balance[level] = _mm256_add_epi8(balance[level], _mm256_shuffle_epi8(signs, row));
    }
    *seen = _mm256_add_epi8(*seen, _mm256_shuffle_epi8(_mm256_set1_epi8(1), row));
}

/* `sums` has 16 bits for each even lane, then for each odd one. */
INLINE void score_curve(size_t levels, __m256i row, const __m256i *balance, __m256i *sums) {
    __m256i own = _mm256_setzero_si256();
#pragma GCC unroll 16
    for (size_t level = 0; level < levels; level++) {
        own = _mm256_or_si256(own, _mm256_and_si256(is_level(row, level), balance[level]));
    }
    sums[0] = _mm256_add_epi16(sums[0], _mm256_maddubs_epi16(_mm256_set1_epi16(0x0001), own));
    sums[1] = _mm256_add_epi16(sums[1], _mm256_srai_epi16(own, 8));
}

INLINE void walk_fixed(size_t levels, m2_tau_level_run run, m2_tau_level_counts *counts, int64_t *score) {
    __m256i balance[M2_TAU_FEW_LEVELS];
    __m256i seen = _mm256_setzero_si256();
    __m256i sums[] = {seen, seen};
#pragma GCC unroll 16
    for (size_t level = 0; level < levels; level++) {
        balance[level] = seen;
    }
    for (size_t i = 0; i < run.count;) {
        for (; i < run.count && m2_tau_is_marked(run.order[i + 1]); i++) {
            const __m256i row = load_row(&run, i);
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
    __m256i between = _mm256_sub_epi8(_mm256_setzero_si256(), seen);
#pragma GCC unroll 16
    for (size_t level = 0; level < levels; level++) {
        __m256i count = _mm256_sub_epi8(balance[level], between);
        widen(count, false, counts->at[level]);
        between = _mm256_add_epi8(balance[level], count);
    }
    const __m256i both[] = {sums[0], sums[1]};
    m2_tau_add_alternate_lanes(LANES, both, score);
}

M2_TARGET_AVX2 static void tally(const m2_tau_level_run *run, m2_tau_level_counts *counts) {
    M2_TAU_WITH_FIXED_LEVELS(tally_fixed, run->levels, *run, counts);
}

M2_TARGET_AVX2 static void walk(const m2_tau_level_run *run, m2_tau_level_counts *counts, int64_t *score) {
    M2_TAU_WITH_FIXED_LEVELS(walk_fixed, run->levels, *run, counts, score);
}

M2_TARGET_AVX2 static void fold(size_t levels, const m2_tau_level_counts *counts, m2_tau_level_sums *sums) {
    m2_tau_fold_levels(LANES, levels, counts, sums);
}

const m2_tau_level_kernels m2_tau_levels_avx2 = {LANES, tally, walk, fold};
#endif
