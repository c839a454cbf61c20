/* The tree's additions in each instruction set. */
#include "tau/tree.h"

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
