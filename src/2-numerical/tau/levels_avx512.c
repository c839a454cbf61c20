#include "tau/levels.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define INLINE M2_TARGET_AVX512 M2_TAU_INLINE

enum { LANES = 64 };

typedef uint8_t bytes __attribute__((vector_size(LANES)));
typedef int16_t words __attribute__((vector_size(LANES)));

INLINE __m512i load_row(const m2_tau_level_run *run, size_t place) {
    return _mm512_loadu_si512(m2_tau_level_row(run, place));
}

INLINE __m512i load_table(const void *table) {
    return _mm512_broadcast_i32x4(_mm_loadu_si128(table));
}

/* Sets or adds to a level's counts. */
INLINE void widen(__m512i narrow, bool add, int32_t *counts) {
    const __m128i quarters[] = {_mm512_castsi512_si128(narrow), _mm512_extracti32x4_epi32(narrow, 1),
                                _mm512_extracti32x4_epi32(narrow, 2), _mm512_extracti32x4_epi32(narrow, 3)};
    __m512i *wide = (__m512i *)counts;
    for (size_t k = 0; k < M2_COUNT(quarters); k++) {
        wide[k] = _mm512_add_epi32(_mm512_cvtepu8_epi32(quarters[k]), add ? wide[k] : _mm512_setzero_si512());
    }
}

/* One shuffle and one addition count two levels, in the two halves of each byte. */
INLINE void tally_few(size_t levels, const m2_tau_level_run *run, m2_range places, bytes *counts) {
    const size_t pairs = (levels + 1) / 2;
    bytes halves[M2_TAU_FEW_LEVELS / 2] = {{0}};
#pragma GCC unroll 2
    for (size_t i = places.begin; i < places.end; i++) {
        const __m512i row = load_row(run, i);
#pragma GCC unroll 8
        for (size_t pair = 0; pair < pairs; pair++) {
            halves[pair] += (bytes)_mm512_shuffle_epi8(load_table(m2_tau_pair_ones(pair)), row);
        }
    }
#pragma GCC unroll 16
    for (size_t level = 0; level < levels; level++) {
        counts[level] += (bytes)((words)halves[level / 2] >> (level % 2 ? 4 : 0)) & 0x0f;
    }
}

INLINE void tally_fixed(size_t levels, m2_tau_level_run run, m2_tau_level_counts *counts) {
    for (size_t begin = 0; begin == 0 || begin < run.count; begin += UINT8_MAX) {
        const size_t end = m2_min(begin + UINT8_MAX, run.count);
        bytes recent[M2_TAU_FEW_LEVELS];
#pragma GCC unroll 16
        for (size_t level = 0; level < levels; level++) {
            recent[level] = (bytes){0};
        }
        for (size_t i = begin; i < end; i += M2_TAU_HALF_BYTE) {
            tally_few(levels, &run, (m2_range){i, m2_min(i + M2_TAU_HALF_BYTE, end)}, recent);
        }
#pragma GCC unroll 16
        for (size_t level = 0; level < levels; level++) {
            widen((__m512i)recent[level], begin > 0, counts->at[level]);
        }
    }
}

/* One curve's lanes meet these for each level. */
typedef struct {
    __m512i level;
    __m512i signs; /* for a shuffle */
    bytes balance; /* the curves so far below the level less those above it */
} level_state;

typedef struct {
    bytes seen;
    words even, odd; /* the scores of alternate lanes */
} walk_sums;

INLINE void add_curve(size_t levels, __m512i row, level_state *state, walk_sums *sums) {
#pragma GCC unroll 16
    for (size_t level = 0; level < levels; level++) {
        state[level].balance += (bytes)_mm512_shuffle_epi8(state[level].signs, row);
    }
    sums->seen += (bytes)_mm512_shuffle_epi8(_mm512_set1_epi8(1), row);
}

INLINE void score_curve(size_t levels, __m512i row, const level_state *state, walk_sums *sums) {
    __m512i own = _mm512_setzero_si512();
#pragma GCC unroll 16
    for (size_t level = 0; level < levels; level++) {
        own = _mm512_mask_mov_epi8(own, _mm512_cmpeq_epi8_mask(row, state[level].level),
                                   (__m512i)state[level].balance);
    }
    sums->even += (words)_mm512_maddubs_epi16(_mm512_set1_epi16(0x0001), own);
    sums->odd += (words)own >> 8;
}

INLINE void walk_fixed(size_t levels, m2_tau_level_run run, m2_tau_level_counts *counts, int64_t *score) {
    level_state state[M2_TAU_FEW_LEVELS];
    walk_sums sums = {{0}, {0}, {0}};
#pragma GCC unroll 16
    for (size_t level = 0; level < levels; level++) {
        state[level] =
            (level_state){_mm512_set1_epi8((char)level), load_table(m2_tau_level_signs(level)), {0}};
        /* Keeps GCC from making these constants anew for every curve. */
        __asm__("" : "+v"(state[level].level), "+v"(state[level].signs));
    }
    for (size_t i = 0; i < run.count;) {
        if (m2_tau_is_marked(run.order[i + 1])) {
            do {
                const __m512i row = load_row(&run, i++);
                score_curve(levels, row, state, &sums);
                add_curve(levels, row, state, &sums);
            } while (i < run.count && m2_tau_is_marked(run.order[i + 1]));
            continue;
        }
        /* A tie is scored before any of it is added, so that its own pairs count 0. */
        size_t end = i;
        do {
            score_curve(levels, load_row(&run, end++), state, &sums);
        } while (!m2_tau_is_marked(run.order[end]));
        for (; i < end; i++) {
            add_curve(levels, load_row(&run, i), state, &sums);
        }
    }
    /* From one level to the next the balance grows by the counts of both. */
    bytes between = -sums.seen;
#pragma GCC unroll 16
    for (size_t level = 0; level < levels; level++) {
        const bytes count = state[level].balance - between;
        widen((__m512i)count, false, counts->at[level]);
        between = state[level].balance + count;
    }
    const words both[] = {sums.even, sums.odd};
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
