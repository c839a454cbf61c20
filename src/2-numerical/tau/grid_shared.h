/* The grid kernels that are one source at either width. The including file defines TARGET, INLINE, LANES, the
 * vector `words` of 16-bit lanes, SLICED_BLOCKS, and these, lane by lane:
 *
 *     add_sign(sum, earlier, later)   sum + sign(later - earlier)
 *     one_bit(place)                  1 << place, for a place up to 15
 *     majority(a, b, c)               the bits that two or three of them have
 *     where_equal(a, b, value)        the value where a == b, and else 0 */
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

typedef uint16_t bit_rows __attribute__((vector_size(sizeof(words))));

/* Bit r of plane p is bit p of the count in row r. */
enum { PLANES = 8, GROUP = 16, CHUNK = 8 };

/* Adds a and b to a plane, and gives the carry. */
INLINE bit_rows add_bits(bit_rows *plane, bit_rows a, bit_rows b) {
    const bit_rows carry = (bit_rows)majority((words)*plane, (words)a, (words)b);
    *plane ^= a ^ b;
    return carry;
}

INLINE void add_chunk(const words *group_of, const words *bit_of, words group, bit_rows *planes) {
    bit_rows carries[CHUNK];
#pragma GCC unroll 8
    for (size_t i = 0; i < CHUNK; i++) {
        carries[i] = (bit_rows)where_equal(group_of[i], group, bit_of[i]);
    }
#pragma GCC unroll 3
    for (size_t plane = 0, pairs = CHUNK / 2; plane < 3; plane++, pairs /= 2) {
#pragma GCC unroll 4
        for (size_t i = 0; i < pairs; i++) {
            carries[i] = add_bits(&planes[plane], carries[2 * i], carries[2 * i + 1]);
        }
    }
    planes[5] ^= planes[4] & planes[3] & carries[0];
    planes[4] ^= planes[3] & carries[0];
    planes[3] ^= carries[0];
}

/* Transposes each 8 x 8 square of bits, so that planes[r] has row r in its low bytes and row r + 8 in its
 * high ones, and adds those to the table. */
INLINE void add_planes(bit_rows *planes, bit_rows *rows) {
    static const uint16_t low_bits[] = {0x5555, 0x3333, 0x0f0f};
#pragma GCC unroll 3
    for (size_t stage = 0; stage < 3; stage++) {
        const size_t gap = 1U << stage;
#pragma GCC unroll 8
        for (size_t p = 0; p < PLANES; p++) {
            if (!(p & gap)) {
                const bit_rows low = planes[p];
                const bit_rows high = planes[p + gap];
                const uint16_t mask = low_bits[stage];
                planes[p] = (low & mask) | ((high << gap) & (uint16_t)~mask);
                planes[p + gap] = ((low >> gap) & mask) | (high & (uint16_t)~mask);
            }
        }
    }
#pragma GCC unroll 8
    for (size_t row = 0; row < PLANES; row++) {
        rows[row] += planes[row] & UINT8_MAX;
        rows[row + PLANES] += planes[row] >> PLANES;
    }
}

/* With few blocks, all lanes are counted at once, in a group of 16 rows at a time. A curve is one bit among
 * those rows, and the bits are summed as by an adding machine. */
INLINE void tally_by_bits(m2_tau_key_run run, size_t blocks, words *table) {
    words group_of[M2_TAU_LONGEST_TALLY + CHUNK];
    words bit_of[M2_TAU_LONGEST_TALLY + CHUNK];
    words missing = {0};
    for (size_t i = 0; i < run.count; i++) {
        words key;
        memcpy(&key, m2_tau_key_row(&run, i), sizeof key);
        group_of[i] = (key >> M2_TAU_BLOCK_BITS) & -GROUP;
        bit_of[i] = one_bit((key >> M2_TAU_BLOCK_BITS) & (GROUP - 1));
        missing -= key == M2_TAU_NO_SHORT_KEY;
    }
#pragma GCC unroll 8
    for (size_t i = 0; i < CHUNK - 1; i++) {
        group_of[run.count + i] = bit_of[run.count + i] = (words){0};
    }
    table[M2_TAU_MISSING_ROW] = (words)((bit_rows)table[M2_TAU_MISSING_ROW] + (bit_rows)missing);
    for (size_t first = 0; first < blocks; first += GROUP) {
        bit_rows planes[PLANES] = {{0}};
        for (size_t i = 0; i < run.count; i += CHUNK) {
            add_chunk(group_of + i, bit_of + i, (words){0} + (int16_t)first, planes);
        }
        add_planes(planes, (bit_rows *)table + first);
    }
}

TARGET static void tally(const m2_tau_key_run *run, size_t wanted, size_t blocks, int16_t *table) {
    if (blocks * LANES <= SLICED_BLOCKS * wanted) {
        tally_by_bits(*run, blocks, (words *)table);
    } else {
        m2_tau_tally_keys(LANES, run, wanted, table);
    }
}

#endif
