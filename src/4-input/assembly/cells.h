/* Where values gather. A cell takes 8 bytes, and a sum besides only once two values meet in it that are
 * not both counts or levels. */
#ifndef M2_ASSEMBLY_CELLS_H
#define M2_ASSEMBLY_CELLS_H

#include "assembly/sum.h"

#include <stdbool.h>

/* A double's bits with a NaN's flipped, so 0 is empty. The other NaNs number the sums from 1 or, from
 * M2_FIRST_TALLY_CELL on, hold the total and the count of some small whole numbers. */
typedef uint64_t m2_cell;
#define M2_NAN_BITS 0x7ff8000000000000U
#define M2_FIRST_TALLY_CELL 0x4000000000000U
#define M2_FIRST_VALUE_CELL 0x8000000000000U

/* Fewer than 2^16 numbers below 2^18 total less than 2^34, and both fit in a tally's 50 bits. */
enum { M2_TALLY_COUNT_BITS = 16, M2_TALLY_MOST_COUNT = 0xffff, M2_TALLY_MOST_VALUE = 0x3ffff };
enum { M2_SUMS_A_PAGE = 4096 };

/* Start from {0} and set the budget. */
typedef struct {
    m2_sum **page;
    size_t sums, page_capacity;
    struct m2_slab *slab; /* where the next block goes */
    size_t bytes, budget; /* of sums and blocks */
} m2_cell_store;

/* A value for which its curve has no cell yet. */
typedef struct {
    uint32_t time, variable;
    double value;
} m2_loose_value;

/* One curve's cells, by time and then variable. Start from {0}. */
typedef struct {
    m2_cell *cell;
    struct m2_slab *slab;
    uint32_t times, variables;
    m2_loose_value *loose;
    size_t loose_count, loose_capacity;
} m2_block;

/* Makes room for at least so many. These give false if the budget or the memory is spent. */
bool m2_block_grow(m2_cell_store *store, m2_block *block, size_t times, size_t variables);
bool m2_block_keep_loose(m2_block *block, m2_loose_value value);
/* Makes room, and puts the loose values in their cells. */
bool m2_block_settle(m2_cell_store *store, m2_block *block, size_t times, size_t variables);
bool m2_cell_add_sum(m2_cell_store *store, m2_cell *cell, m2_sum sum);

/* The system gets the memory back as soon as the blocks made at about the same time are all freed. */
void m2_block_free(m2_cell_store *store, m2_block *block);
void m2_cell_store_free(m2_cell_store *store);

static inline m2_sum *m2_cell_sum(const m2_cell_store *store, m2_cell cell) {
    return &store->page[(cell - 1) / M2_SUMS_A_PAGE][(cell - 1) % M2_SUMS_A_PAGE];
}

/* What any cell holds, as a sum. */
m2_sum m2_cell_contents(const m2_cell_store *store, m2_cell cell);

static inline bool m2_is_tallied(double value, uint64_t *whole) {
    double shifted = value + 0x1p52; /* leaves a whole number in the low bits */
    memcpy(whole, &shifted, sizeof shifted);
    *whole &= M2_TALLY_MOST_VALUE;
    return value == (double)(int64_t)*whole;
}

bool m2_cell_add_second(m2_cell_store *store, m2_cell *cell, double value);

/* Also false past M2_MAX_TERMS values. */
static inline bool m2_cell_add(m2_cell_store *store, m2_cell *cell, double value) {
    m2_cell held = *cell;
    if (held - 1 < M2_FIRST_TALLY_CELL - 1) {
        m2_sum *sum = m2_cell_sum(store, held);
        m2_sum_add(sum, value);
        return sum->terms < M2_MAX_TERMS;
    }
    if (held == 0) {
        memcpy(&held, &value, sizeof value);
        *cell = held ^ M2_NAN_BITS;
        return true;
    }
    uint64_t whole = 0;
    if (held < M2_FIRST_VALUE_CELL && (uint16_t)held < M2_TALLY_MOST_COUNT && m2_is_tallied(value, &whole)) {
        *cell = held + (whole << M2_TALLY_COUNT_BITS) + 1;
        return true;
    }
    return m2_cell_add_second(store, cell, value);
}

static inline m2_cell m2_block_cell(const m2_block *block, size_t time, size_t variable) {
    bool inside = time < block->times && variable < block->variables;
    return inside ? block->cell[time * block->variables + variable] : 0;
}

/* Of a cell that holds just one. */
static inline double m2_cell_value(m2_cell cell) {
    double value = 0;
    cell ^= M2_NAN_BITS;
    memcpy(&value, &cell, sizeof value);
    return value;
}

#endif
