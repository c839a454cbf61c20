/* The level kernels at either vector width. The including file defines TARGET, INLINE, LANES, the vectors
 * `bytes` and `words`, and load_table, look_up, take_where_equal, even_lanes and widen. */
#ifndef M2_TAU_LEVELS_SHARED_H
#define M2_TAU_LEVELS_SHARED_H

INLINE bytes load_row(const m2_tau_level_run *run, size_t place) {
    bytes row;
    memcpy(&row, m2_tau_level_row(run, place), sizeof row);
    return row;
}

/* One shuffle and one addition count two levels, in the two halves of each byte. */
INLINE void tally_few(size_t levels, const m2_tau_level_run *run, m2_range places, bytes *counts) {
    const size_t pairs = (levels + 1) / 2;
    bytes halves[M2_TAU_FEW_LEVELS / 2] = {{0}};
#pragma GCC unroll 2
    for (size_t i = places.begin; i < places.end; i++) {
        const bytes row = load_row(run, i);
#pragma GCC unroll 8
        for (size_t pair = 0; pair < pairs; pair++) {
            halves[pair] += look_up(load_table(m2_tau_pair_ones(pair)), row);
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
            widen(recent[level], begin > 0, counts->at[level]);
        }
    }
}

/* One curve's lanes meet these for each level. */
typedef struct {
    bytes level;
    bytes signs;   /* for a shuffle */
    bytes balance; /* the curves so far below the level less those above it */
} level_state;

typedef struct {
    bytes seen;
    words even, odd; /* the scores of alternate lanes */
} walk_sums;

INLINE void add_curve(size_t levels, bytes row, level_state *state, walk_sums *sums) {
#pragma GCC unroll 16
    for (size_t level = 0; level < levels; level++) {
        state[level].balance += look_up(state[level].signs, row);
    }
    sums->seen += look_up((bytes){0} + 1, row);
}

INLINE void score_curve(size_t levels, bytes row, const level_state *state, walk_sums *sums) {
    bytes own = {0};
#pragma GCC unroll 16
    for (size_t level = 0; level < levels; level++) {
        own = take_where_equal(own, row, state[level].level, state[level].balance);
    }
    sums->even += even_lanes(own);
    sums->odd += (words)own >> 8;
}

INLINE void walk_fixed(size_t levels, m2_tau_level_run run, m2_tau_level_counts *counts, int64_t *score) {
    level_state state[M2_TAU_FEW_LEVELS];
    walk_sums sums = {{0}, {0}, {0}};
#pragma GCC unroll 16
    for (size_t level = 0; level < levels; level++) {
        state[level] = (level_state){(bytes){0} + (uint8_t)level, load_table(m2_tau_level_signs(level)), {0}};
        /* Keeps GCC from making these constants anew for every curve. */
        __asm__("" : "+v"(state[level].level), "+v"(state[level].signs));
    }
    for (size_t i = 0; i < run.count;) {
        if (m2_tau_is_marked(run.order[i + 1])) {
            do {
                const bytes row = load_row(&run, i++);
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
        widen(count, false, counts->at[level]);
        between = state[level].balance + count;
    }
    const words both[] = {sums.even, sums.odd};
    m2_tau_add_alternate_lanes(LANES, both, score);
}

TARGET static void tally(const m2_tau_level_run *run, m2_tau_level_counts *counts) {
    M2_TAU_WITH_FIXED_LEVELS(tally_fixed, run->levels, *run, counts);
}

TARGET static void walk(const m2_tau_level_run *run, m2_tau_level_counts *counts, int64_t *score) {
    M2_TAU_WITH_FIXED_LEVELS(walk_fixed, run->levels, *run, counts, score);
}

TARGET static void fold(size_t levels, const m2_tau_level_counts *counts, m2_tau_level_sums *sums) {
    m2_tau_fold_levels(LANES, levels, counts, sums);
}

#endif
