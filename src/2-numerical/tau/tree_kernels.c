/* The tree's gathers and additions in each instruction set. */
#include "tau/tree.h"

size_t m2_tau_gather_complete(const uint32_t *keys, const uint32_t *order, size_t count, uint32_t *sequence) {
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        sequence[i] = keys[m2_tau_unmarked(order[i])] | (order[i] & M2_TAU_MARK);
    }
    return count;
}

size_t m2_tau_gather_portable(const uint32_t *keys, const uint32_t *order, size_t count, uint32_t *sequence) {
    size_t written = 0;
    uint32_t mark = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        const uint32_t key = keys[m2_tau_unmarked(order[i])];
        mark = (mark | order[i]) & M2_TAU_MARK;
        sequence[written] = key | mark;
        mark &= key + 1; /* only a missing key carries into the mark's bit */
        written += key < M2_TAU_NO_KEY;
    }
    return written;
}

M2_TAU_INLINE void add_leaf(int8_t *restrict leaf, size_t digit) {
#pragma GCC unroll 1
    for (size_t lane = 0; lane < M2_TAU_BLOCK; lane++) {
        leaf[lane] = (int8_t)(leaf[lane] + m2_tau_leaf_signs[digit][lane]);
    }
}

M2_TAU_INLINE void add_node(int32_t *restrict node, size_t digit) {
#pragma GCC unroll 4
    for (size_t lane = 0; lane < M2_TAU_BRANCHES; lane++) {
        node[lane] += m2_tau_node_signs[digit][lane];
    }
}

M2_TAU_INLINE void add_root(void *held, int32_t *root, size_t digit) {
    (void)held;
    add_node(root, digit);
}

int64_t m2_tau_tree_portable(const m2_tau_tree *tree, const uint32_t *keys, size_t count) {
    return m2_tau_tree_score((m2_tau_tree_adders){add_leaf, add_node, add_root}, NULL, tree, keys, count);
}

#if defined(__x86_64__)
#include <immintrin.h>

M2_TARGET_AVX2 static inline void add_leaf_avx2(int8_t *leaf, size_t digit) {
    __m256i *counters = (__m256i *)leaf;
    *counters = _mm256_add_epi8(*counters, *(const __m256i *)m2_tau_leaf_signs[digit]);
}

M2_TARGET_AVX2 static inline void add_node_avx2(int32_t *node, size_t digit) {
    const __m256i *signs = (const __m256i *)m2_tau_node_signs[digit];
    __m256i *counters = (__m256i *)node;
    counters[0] = _mm256_add_epi32(counters[0], signs[0]);
    counters[1] = _mm256_add_epi32(counters[1], signs[1]);
}

M2_TARGET_AVX2 static inline void add_root_avx2(void *held, int32_t *root, size_t digit) {
    const __m256i *counters = held;
    add_node_avx2(held, digit);
    ((__m256i *)root)[0] = counters[0];
    ((__m256i *)root)[1] = counters[1];
}

M2_TARGET_AVX2 __attribute__((flatten)) int64_t m2_tau_tree_avx2(const m2_tau_tree *tree,
                                                                 const uint32_t *keys, size_t count) {
    __m256i held[2] = {_mm256_setzero_si256(), _mm256_setzero_si256()};
    return m2_tau_tree_score((m2_tau_tree_adders){add_leaf_avx2, add_node_avx2, add_root_avx2}, held, tree,
                             keys, count);
}

/* A mark on a missing curve is carried to the next present one by adding it to the mask of missing curves. */
M2_TARGET_AVX512 size_t m2_tau_gather_avx512(const uint32_t *keys, const uint32_t *order, size_t count,
                                             uint32_t *sequence) {
    const __m512i no_key = _mm512_set1_epi32(M2_TAU_NO_KEY);
    size_t written = 0;
    unsigned carry = 0;
    for (size_t i = 0; i < count; i += 16) {
        const __mmask16 inside = (__mmask16)_bzhi_u32(0xffff, (unsigned)m2_min(count - i, 16));
        const __m512i entries = _mm512_maskz_loadu_epi32(inside, order + i);
        __m512i found =
            _mm512_mask_i32gather_epi32(no_key, inside, _mm512_and_si512(entries, no_key), keys, 4);
        const unsigned missing = _mm512_cmpeq_epi32_mask(found, no_key);
        const unsigned marks = _mm512_movepi32_mask(entries) | carry;
        const unsigned carried = missing + (marks & missing);
        carry = carried >> 16U;
        found =
            _mm512_mask_or_epi32(found, (__mmask16)(marks | carried), found, _mm512_set1_epi32(INT32_MIN));
        _mm512_storeu_si512(sequence + written, _mm512_maskz_compress_epi32((__mmask16)~missing, found));
        written += 16 - (size_t)_mm_popcnt_u32(missing);
    }
    return written;
}

M2_TARGET_AVX512 static inline void add_node_avx512(int32_t *node, size_t digit) {
    __m512i *counters = (__m512i *)node;
    *counters = _mm512_add_epi32(*counters, *(const __m512i *)m2_tau_node_signs[digit]);
}

M2_TARGET_AVX512 static inline void add_root_avx512(void *held, int32_t *root, size_t digit) {
    add_node_avx512(held, digit);
    *(__m512i *)root = *(const __m512i *)held;
}

M2_TARGET_AVX512 __attribute__((flatten)) int64_t m2_tau_tree_avx512(const m2_tau_tree *tree,
                                                                     const uint32_t *keys, size_t count) {
    __m512i held = _mm512_setzero_si512();
    return m2_tau_tree_score((m2_tau_tree_adders){add_leaf_avx2, add_node_avx512, add_root_avx512}, &held,
                             tree, keys, count);
}
#endif
