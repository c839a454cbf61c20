/* Byte loops of fixed length, which compilers vectorise for any processor. */
#include "tau/levels.h"

enum { LANES = 16 };

static void tally(const m2_tau_level_run *run, m2_tau_level_counts *counts) {
    memset(counts, 0, run->levels * sizeof counts->at[0]);
    for (size_t level = 0; level < run->levels; level++) {
        for (size_t begin = 0; begin < run->count; begin += UINT8_MAX) {
            const size_t end = m2_min(begin + UINT8_MAX, run->count);
            uint8_t recent[LANES] = {0};
            for (size_t i = begin; i < end; i++) {
                const uint8_t *row = m2_tau_level_row(run, i);
#pragma GCC unroll 1
                for (size_t lane = 0; lane < LANES; lane++) {
                    recent[lane] = (uint8_t)(recent[lane] + (row[lane] == (uint8_t)level));
                }
            }
            for (size_t lane = 0; lane < LANES; lane++) {
                counts->at[level][lane] += recent[lane];
            }
        }
    }
}

/* For each level: the curves at it, and the curves below it less those above. */
typedef struct {
    int8_t count[M2_TAU_FEW_LEVELS][LANES], balance[M2_TAU_FEW_LEVELS][LANES];
} walk_state;

static void add_curve(const uint8_t *restrict row, size_t levels, walk_state *restrict state) {
    for (uint8_t level = 0; level < (uint8_t)levels; level++) {
#pragma GCC unroll 1
        for (size_t lane = 0; lane < LANES; lane++) {
            /* A missing value is high as an unsigned byte and low as a signed one. */
            int sign = (row[lane] < level) - ((int8_t)row[lane] > (int8_t)level);
            state->balance[level][lane] = (int8_t)(state->balance[level][lane] + sign);
            state->count[level][lane] = (int8_t)(state->count[level][lane] + (row[lane] == level));
        }
    }
}

static void score_curve(const uint8_t *row, size_t levels, const walk_state *state, int16_t *restrict score) {
    int8_t own[LANES] = {0};
    for (uint8_t level = 0; level < (uint8_t)levels; level++) {
#pragma GCC unroll 1
        for (size_t lane = 0; lane < LANES; lane++) {
            own[lane] = (int8_t)(own[lane] | (state->balance[level][lane] & -(row[lane] == level)));
        }
    }
#pragma GCC unroll 2
    for (size_t lane = 0; lane < LANES; lane++) {
        score[lane] = (int16_t)(score[lane] + own[lane]);
    }
}

static void walk(const m2_tau_level_run *run, m2_tau_level_counts *counts, int64_t *score) {
    walk_state state = {0};
    int16_t recent[LANES] = {0};
    for (size_t i = 0, added = 0; i < run->count; i++) {
        score_curve(m2_tau_level_row(run, i), run->levels, &state, recent);
        for (; m2_tau_is_marked(run->order[i + 1]) && added <= i; added++) {
            add_curve(m2_tau_level_row(run, added), run->levels, &state);
        }
    }
    for (size_t lane = 0; lane < LANES; lane++) {
        score[lane] += recent[lane];
        for (size_t level = 0; level < run->levels; level++) {
            counts->at[level][lane] = (uint8_t)state.count[level][lane];
        }
    }
}

static void fold(size_t levels, const m2_tau_level_counts *counts, m2_tau_level_sums *sums) {
    m2_tau_fold_levels(LANES, levels, counts, sums);
}

const m2_tau_level_kernels m2_tau_levels_portable = {LANES, tally, walk, fold};
