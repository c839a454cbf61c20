/* The kernels behind m2_tau_by_grid. Each lane is a column of the other panel. Lanes beyond those wanted
 * hold whatever follows in memory, and their results are never read. */
#ifndef M2_TAU_GRID_H
#define M2_TAU_GRID_H

#include "tau/job.h"

enum {
    M2_TAU_KEY_LANES = 32,
    M2_TAU_BYTE_BLOCKS = UINT8_MAX,
    M2_TAU_LONGEST_TALLY = 56, /* its counts have six bits */
    M2_TAU_MISSING_ROW = M2_TAU_NO_SHORT_KEY / M2_TAU_BLOCK
};

/* What is compared. The second of each two gives the same score in about half the time. */
typedef enum {
    M2_TAU_KEYS,
    M2_TAU_DISTINCT_KEYS, /* no column has a tie, so a pair that does not rise falls */
    M2_TAU_BLOCKS,
    M2_TAU_BLOCK_BYTES /* no column has over M2_TAU_BYTE_BLOCKS, so a lane holds two curves */
} m2_tau_compared;

/* The bits of a key that count; all are set in a missing one. */
M2_TAU_INLINE int16_t m2_tau_compared_bits(m2_tau_compared what) {
    return what >= M2_TAU_BLOCKS ? M2_TAU_NO_SHORT_KEY - (M2_TAU_BLOCK - 1) : M2_TAU_NO_SHORT_KEY;
}

typedef struct {
    const int16_t *rows; /* at the first lane */
    size_t stride;
    const uint32_t *order; /* the curves to read, none of whose ties goes on past them */
    size_t count;
} m2_tau_key_run;

/* A table has a row of `lanes` counters for each block of the other panel's columns. */
typedef struct {
    size_t lanes;
    /* Adds the score of the pairs among up to M2_TAU_BLOCK curves. */
    void (*compare)(const m2_tau_key_run *run, m2_tau_compared what, int32_t *score);
    /* The same for up to M2_TAU_LONGEST_BLOCK. */
    void (*compare_long)(const m2_tau_key_run *run, m2_tau_compared what, int32_t *score);
    /* Adds the score between the curves in table `recent` and those in `earlier`, of which each lane has
     * `total`, and moves them there. The number of blocks is even. */
    void (*fold)(size_t blocks, int16_t *recent, int16_t *earlier, const int16_t *total, int32_t *score);
    /* m2_tau_fold, for counts beyond 16 bits. */
    void (*fold_wide)(size_t blocks, const int32_t *later, int32_t *earlier, int64_t *score);
    /* Counts up to M2_TAU_LONGEST_TALLY curves into the first `wanted` lanes of a table, perhaps into more,
     * and the missing ones into M2_TAU_MISSING_ROW. */
    void (*tally)(const m2_tau_key_run *run, size_t wanted, size_t blocks, int16_t *table);
} m2_tau_grid_kernels;

extern const m2_tau_grid_kernels m2_tau_grid_portable, m2_tau_grid_avx2, m2_tau_grid_avx512;

M2_TAU_INLINE const int16_t *m2_tau_key_row(const m2_tau_key_run *run, size_t place) {
    return run->rows + m2_tau_unmarked(run->order[place]) * run->stride;
}

/* Vectors find the counters, which leaves a load and an increment for each value. Neighbouring increments
 * are in different lanes, so none waits for another. */
M2_TAU_INLINE void m2_tau_tally_keys(size_t lanes, const m2_tau_key_run *run, size_t wanted, int16_t *table) {
    uint16_t offsets[M2_TAU_LONGEST_TALLY * M2_TAU_KEY_LANES]; /* in bytes */
    for (size_t i = 0; i < run->count; i++) {
        const int16_t *restrict row = m2_tau_key_row(run, i);
        uint16_t *restrict out = offsets + i * wanted;
#pragma GCC unroll 4
        for (uint16_t lane = 0; lane < (uint16_t)lanes; lane++) {
            uint16_t block = (uint16_t)row[lane] >> M2_TAU_BLOCK_BITS;
            out[lane] = (uint16_t)(block * (uint16_t)(2 * lanes) + (uint16_t)(2 * lane));
        }
    }
    const uint16_t *end = offsets + run->count * wanted;
#pragma GCC unroll 16
    for (const uint16_t *offset = offsets; offset < end; offset++) {
        int16_t *counter = (int16_t *)((char *)table + *offset);
        /* Keeps the address in one register: on Skylake an indexed store competes with the loads for a port.
         */
        __asm__("" : "+r"(counter));
        ++*counter;
    }
}

#endif
