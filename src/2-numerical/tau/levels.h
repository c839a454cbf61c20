/* The kernels behind m2_tau_by_levels. Each lane is a column of the panel with few levels. Lanes beyond
 * those wanted hold whatever follows in memory, and their results are never read. */
#ifndef M2_TAU_LEVELS_H
#define M2_TAU_LEVELS_H

#include "tau/job.h"

#include <string.h>

enum {
    M2_TAU_LEVEL_LANES = 64,
    M2_TAU_HALF_BYTE = 15,
    M2_TAU_LONGEST_WALK = INT8_MAX /* its sums are kept in bytes */
};

/* Curves at each level. */
typedef struct {
    _Alignas(64) int32_t at[M2_TAU_FEW_LEVELS][M2_TAU_LEVEL_LANES];
} m2_tau_level_counts;

/* What is known of the curves so far. */
typedef struct {
    _Alignas(64) int64_t score[M2_TAU_LEVEL_LANES];
    m2_tau_level_counts counts;
} m2_tau_level_sums;

typedef struct {
    const uint8_t *rows; /* at the first lane */
    size_t stride, levels;
    const uint32_t *order; /* the curves to read, none of whose ties goes on past them */
    size_t count;
} m2_tau_level_run;

typedef struct {
    size_t lanes;
    /* Sets the counts of any number of curves. */
    void (*tally)(const m2_tau_level_run *run, m2_tau_level_counts *counts);
    /* Sets the counts of up to M2_TAU_LONGEST_WALK curves and adds the score of the pairs among them. */
    void (*walk)(const m2_tau_level_run *run, m2_tau_level_counts *counts, int64_t *score);
    /* Adds curves that come after all so far, and the score of their pairs with those. */
    void (*fold)(size_t levels, const m2_tau_level_counts *counts, m2_tau_level_sums *sums);
} m2_tau_level_kernels;

extern const m2_tau_level_kernels m2_tau_levels_portable, m2_tau_levels_avx2, m2_tau_levels_avx512;

M2_TAU_INLINE void m2_tau_fold_levels(size_t lanes, size_t levels, const m2_tau_level_counts *counts,
                                      m2_tau_level_sums *sums) {
    m2_tau_fold(lanes, M2_TAU_LEVEL_LANES, levels, (const int32_t *)counts, (int32_t *)&sums->counts,
                sums->score);
}

M2_TAU_INLINE const uint8_t *m2_tau_level_row(const m2_tau_level_run *run, size_t place) {
    return run->rows + m2_tau_unmarked(run->order[place]) * run->stride;
}

/* The vector kernels keep a register for each level, so they are compiled for a few numbers of levels, and
 * the others are rounded up. */
#define M2_TAU_WITH_FIXED_LEVELS(kernel, levels, ...)                                                        \
    ((levels) <= 2    ? kernel(2, __VA_ARGS__)                                                               \
     : (levels) == 3  ? kernel(3, __VA_ARGS__)                                                               \
     : (levels) == 4  ? kernel(4, __VA_ARGS__)                                                               \
     : (levels) == 5  ? kernel(5, __VA_ARGS__)                                                               \
     : (levels) <= 7  ? kernel(7, __VA_ARGS__)                                                               \
     : (levels) <= 11 ? kernel(11, __VA_ARGS__)                                                              \
                      : kernel(M2_TAU_FEW_LEVELS, __VA_ARGS__))

/* Tables of 16 bytes that a shuffle looks values up in. This one has sign(level - value). */
M2_TAU_INLINE const void *m2_tau_level_signs(size_t level) {
    static const int8_t signs[] = {1,  1,  1,  1,  1,  1,  1,  1,  1,  1,  1,  1,  1,  1,  1, 0,
                                   -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1};
    return signs + M2_TAU_FEW_LEVELS - 1 - level;
}

/* A one in the low half of the byte for level 2 * pair, and in the high half for the next. */
M2_TAU_INLINE const void *m2_tau_pair_ones(size_t pair) {
    static const uint8_t ones[2 * M2_TAU_FEW_LEVELS] = {[M2_TAU_FEW_LEVELS] = 0x01, 0x10};
    return ones + M2_TAU_FEW_LEVELS - 2 * pair;
}

/* `vectors` has the 16-bit sums of the even lanes, then those of the odd ones. */
M2_TAU_INLINE void m2_tau_add_alternate_lanes(size_t lanes, const void *vectors, int64_t *score) {
    int16_t sums[M2_TAU_LEVEL_LANES];
    int16_t in_order[M2_TAU_LEVEL_LANES];
    memcpy(sums, vectors, lanes * sizeof *sums);
    for (size_t k = 0; k < lanes / 2; k++) {
        in_order[2 * k] = sums[k];
        in_order[2 * k + 1] = sums[lanes / 2 + k];
    }
    for (size_t lane = 0; lane < lanes; lane++) {
        score[lane] += in_order[lane];
    }
}

#endif
