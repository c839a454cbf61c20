/* The tree of counters behind m2_tau_by_tree. A key's digits choose one node on each tier. A node's counter
 * for digit d holds the sum of sign(d - digit) over the keys that went through it, so the counters on a key's
 * path add up to its concordant less discordant pairs with the keys so far. */
#ifndef M2_TAU_TREE_H
#define M2_TAU_TREE_H

#include "tau/job.h"

enum {
    M2_TAU_BRANCH_BITS = 4,
    M2_TAU_BRANCHES = 1 << M2_TAU_BRANCH_BITS,
    M2_TAU_MOST_TIERS = 7,
    M2_TAU_SPARE_KEYS = 16
};

typedef struct {
    /* Only the counters of a leaf with one tie can wrap, and its keys read only the one that stays 0. */
    int8_t *leaves;
    int32_t *tier[M2_TAU_MOST_TIERS]; /* from the leaves' parents up to the root */
    size_t tiers;
} m2_tau_tree;

/* Row d holds sign(lane - d). */
extern const int32_t m2_tau_node_signs[M2_TAU_BRANCHES][M2_TAU_BRANCHES];
extern const int8_t m2_tau_leaf_signs[M2_TAU_BLOCK][M2_TAU_BLOCK];

/* The score of a sequence of keys, in which a mark starts each tie of the walked column. keys[count] is
 * marked and the tree is zeroed. */
typedef int64_t m2_tau_tree_kernel(const m2_tau_tree *tree, const uint32_t *keys, size_t count);
m2_tau_tree_kernel m2_tau_tree_portable, m2_tau_tree_avx2, m2_tau_tree_avx512;

/* Writes the keys of `count` curves of an order to `sequence`, without the missing ones, whose marks pass to
 * the next. Returns the number written, and may overwrite M2_TAU_SPARE_KEYS more. */
typedef size_t m2_tau_gather_kernel(const uint32_t *keys, const uint32_t *order, size_t count,
                                    uint32_t *sequence);
m2_tau_gather_kernel m2_tau_gather_complete, m2_tau_gather_portable, m2_tau_gather_avx512;

/* The rest is the tree kernels' common loop. Each gives it the vector additions for its instruction set. */
typedef struct {
    void (*leaf)(int8_t *leaf, size_t digit);
    void (*node)(int32_t *node, size_t digit);
    /* Adds to `held`, a copy of the root that stays in registers, and stores it: every key passes the root,
     * and would otherwise wait for the last one's store. */
    void (*root)(void *held, int32_t *root, size_t digit);
} m2_tau_tree_adders;

M2_TAU_INLINE size_t m2_tau_tree_counter(size_t key, size_t tier) {
    return key >> (M2_TAU_BLOCK_BITS + tier * M2_TAU_BRANCH_BITS);
}

M2_TAU_INLINE int64_t m2_tau_tree_read(const m2_tau_tree *tree, size_t tiers, size_t key) {
    int32_t sum = (int32_t)tree->leaves[key];
#pragma GCC unroll 8
    for (size_t tier = 0; tier < tiers; tier++) {
        sum += tree->tier[tier][m2_tau_tree_counter(key, tier)];
    }
    return sum;
}

M2_TAU_INLINE void m2_tau_tree_add(m2_tau_tree_adders add, void *held, const m2_tau_tree *tree, size_t tiers,
                                   size_t key) {
    add.leaf(tree->leaves + key / M2_TAU_BLOCK * M2_TAU_BLOCK, key % M2_TAU_BLOCK);
#pragma GCC unroll 8
    for (size_t tier = 0; tier + 1 < tiers; tier++) {
        size_t counter = m2_tau_tree_counter(key, tier);
        add.node(tree->tier[tier] + counter / M2_TAU_BRANCHES * M2_TAU_BRANCHES, counter % M2_TAU_BRANCHES);
    }
    add.root(held, tree->tier[tiers - 1], m2_tau_tree_counter(key, tiers - 1));
}

/* A tie's keys are all read before any is added, so that its own pairs count 0. */
M2_TAU_INLINE int64_t m2_tau_tree_walk(m2_tau_tree_adders add, void *held, m2_tau_tree tree, size_t tiers,
                                       const uint32_t *keys, size_t count) {
    int64_t score = 0;
    for (const uint32_t *end = keys + count; keys < end;) {
        size_t first = m2_tau_unmarked(*keys++);
        score += m2_tau_tree_read(&tree, tiers, first);
        if (__builtin_expect(!m2_tau_is_marked(*keys), 0)) {
            for (const uint32_t *tied = keys; !m2_tau_is_marked(*tied); tied++) {
                score += m2_tau_tree_read(&tree, tiers, *tied);
            }
            for (; !m2_tau_is_marked(*keys); keys++) {
                m2_tau_tree_add(add, held, &tree, tiers, *keys);
            }
        }
        m2_tau_tree_add(add, held, &tree, tiers, first);
    }
    return score;
}

/* A constant number of tiers lets the compiler unroll them. */
M2_TAU_INLINE int64_t m2_tau_tree_score(m2_tau_tree_adders add, void *held, const m2_tau_tree *tree,
                                        const uint32_t *keys, size_t count) {
    switch (tree->tiers) {
    case 1:
        return m2_tau_tree_walk(add, held, *tree, 1, keys, count);
    case 2:
        return m2_tau_tree_walk(add, held, *tree, 2, keys, count);
    case 3:
        return m2_tau_tree_walk(add, held, *tree, 3, keys, count);
    case 4:
        return m2_tau_tree_walk(add, held, *tree, 4, keys, count);
    default:
        return m2_tau_tree_walk(add, held, *tree, tree->tiers, keys, count);
    }
}

#endif
