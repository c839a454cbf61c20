/* 16-bit loops of fixed length, which compilers vectorise for any processor. */
#include "tau/grid.h"

enum { LANES = 16 };

/* Each key is held twice: where it is missing, one copy is above every key and the other below. */
static void compare(const m2_tau_key_run *run, m2_tau_compared what, int32_t *score) {
    const int16_t bits = m2_tau_compared_bits(what);
    int16_t high[M2_TAU_LONGEST_BLOCK][LANES];
    int16_t low[M2_TAU_LONGEST_BLOCK][LANES];
    for (size_t j = 0, untied = 0; j < run->count; j++) {
        int16_t sum[LANES] = {0};
        const int16_t *row = m2_tau_key_row(run, j);
#pragma GCC unroll 2
        for (size_t lane = 0; lane < LANES; lane++) {
            high[j][lane] = (int16_t)(row[lane] & bits);
            low[j][lane] = (int16_t)(high[j][lane] | -(high[j][lane] == bits));
        }
        untied = m2_tau_is_marked(run->order[j]) ? j : untied;
        for (size_t i = 0; i < untied; i++) {
#pragma GCC unroll 2
            for (size_t lane = 0; lane < LANES; lane++) {
                sum[lane] =
                    (int16_t)(sum[lane] + (low[j][lane] > high[i][lane]) - (low[i][lane] > high[j][lane]));
            }
        }
        for (size_t lane = 0; lane < LANES; lane++) {
            score[lane] += sum[lane];
        }
    }
}

static void fold(size_t blocks, int16_t *restrict recent, int16_t *restrict earlier, const int16_t *total,
                 int32_t *restrict score) {
    int16_t between[LANES]; /* earlier curves in the blocks passed less those in the rest */
    for (size_t lane = 0; lane < LANES; lane++) {
        between[lane] = (int16_t)-total[lane];
    }
    for (size_t row = 0; row < blocks * LANES; row += LANES) {
#pragma GCC unroll 2
        for (size_t lane = 0; lane < LANES; lane++) {
            int16_t balance = (int16_t)(between[lane] + earlier[row + lane]);
            between[lane] = (int16_t)(balance + earlier[row + lane]);
            score[lane] += recent[row + lane] * balance;
            earlier[row + lane] = (int16_t)(earlier[row + lane] + recent[row + lane]);
            recent[row + lane] = 0;
        }
    }
}

static void fold_wide(size_t blocks, const int32_t *later, int32_t *earlier, int64_t *score) {
    m2_tau_fold(LANES, LANES, blocks, later, earlier, score);
}

static void tally(const m2_tau_key_run *run, size_t wanted, size_t blocks, int16_t *table) {
    (void)blocks;
    m2_tau_tally_keys(LANES, run, wanted, table);
}

const m2_tau_grid_kernels m2_tau_grid_portable = {LANES, compare, compare, fold, fold_wide, tally};
