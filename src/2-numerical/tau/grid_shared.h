/* The grid kernels that are one source at every width. The including file defines TARGET, LANES, the vector
 * `words` of 16-bit lanes, and add_sign(sum, earlier, later), which adds sign(later - earlier). */
#ifndef M2_TAU_GRID_SHARED_H
#define M2_TAU_GRID_SHARED_H

#include <string.h>

/* A missing key is first taken for the highest, and then allowed for. Two sums hide the additions' latency.
 */
TARGET static void compare_long(const m2_tau_key_run *run, m2_tau_compared what, int32_t *score) {
    const int16_t bits = m2_tau_compared_bits(what);
    words block[M2_TAU_LONGEST_BLOCK];
    words missing = {0};
    words missing_before_tie = {0};
    for (size_t j = 0; j < run->count; j++) {
        memcpy(&block[j], m2_tau_key_row(run, j), sizeof(words));
        block[j] &= bits;
    }
    for (size_t first = 0, tie = 0; first < run->count; first += M2_TAU_BLOCK) {
        words total = {0};
        for (size_t j = first; j < m2_min(first + M2_TAU_BLOCK, run->count); j++) {
            const words later = block[j];
            if (m2_tau_is_marked(run->order[j])) {
                tie = j;
                missing_before_tie = missing;
            }
            words even = missing_before_tie;
            words odd = tie % 2 ? add_sign((words){0}, block[0], later) : (words){0};
            for (size_t i = tie % 2; i < tie; i += 2) {
                even = add_sign(even, block[i], later);
                odd = add_sign(odd, block[i + 1], later);
            }
            total += (even + odd) & (later != bits);
            missing -= later == bits;
        }
        for (size_t lane = 0; lane < LANES; lane++) {
            score[lane] += total[lane];
        }
    }
}

TARGET static void fold_wide(size_t blocks, const int32_t *later, int32_t *earlier, int64_t *score) {
    m2_tau_fold(LANES, LANES, blocks, later, earlier, score);
}

TARGET static void tally(const m2_tau_key_run *run, size_t wanted, int16_t *table) {
    m2_tau_tally_keys(LANES, run, wanted, table);
}

#endif
