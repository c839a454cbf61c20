#include "assembly/cells.h"

#include "base/grow.h"
#include "base/sizes.h"

#include <stdlib.h>

static double value_of(m2_cell cell) {
    double value = 0;
    cell ^= M2_NAN_BITS;
    memcpy(&value, &cell, sizeof value);
    return value;
}

static void *take(m2_cell_store *store, size_t bytes) {
    void *memory = store->bytes + bytes <= store->budget ? calloc(1, bytes) : NULL;
    store->bytes += memory ? bytes : 0;
    return memory;
}

static uint32_t grown(uint32_t have, size_t needed) {
    return needed <= have ? have : (uint32_t)m2_max(needed, have + have / 4);
}

bool m2_block_grow(m2_cell_store *store, m2_block *block, size_t times, size_t variables) {
    m2_block larger = {NULL, grown(block->times, times), grown(block->variables, variables)};
    larger.cell = take(store, (size_t)larger.times * larger.variables * sizeof(m2_cell));
    if (!larger.cell) {
        return false;
    }
    for (size_t t = 0; t < block->times; t++) {
        memcpy(larger.cell + t * larger.variables, block->cell + t * block->variables,
               block->variables * sizeof(m2_cell));
    }
    m2_block_free(store, block);
    *block = larger;
    return true;
}

bool m2_cell_start_sum(m2_cell_store *store, m2_cell *cell) {
    if (store->sums % M2_SUMS_A_PAGE == 0) {
        size_t page = store->sums / M2_SUMS_A_PAGE;
        if (page == store->page_capacity &&
            !m2_grow(&store->page, &store->page_capacity, page + 1, sizeof(m2_sum *))) {
            return false;
        }
        store->page[page] = take(store, M2_SUMS_A_PAGE * sizeof(m2_sum));
        if (!store->page[page]) {
            return false;
        }
    }
    double first = value_of(*cell);
    *cell = ++store->sums;
    m2_sum_add(m2_cell_sum(store, *cell), first);
    return true;
}

size_t m2_block_total(const m2_cell_store *store, const m2_block *block, size_t time, size_t variable,
                      long double *total) {
    bool inside = time < block->times && variable < block->variables;
    m2_cell cell = inside ? block->cell[time * block->variables + variable] : 0;
    if (cell == 0) {
        return 0;
    }
    if (cell >= M2_FIRST_VALUE_CELL) {
        *total = value_of(cell);
        return 1;
    }
    *total = m2_sum_total(m2_cell_sum(store, cell));
    return m2_cell_sum(store, cell)->terms;
}

void m2_block_free(m2_cell_store *store, m2_block *block) {
    store->bytes -= (size_t)block->times * block->variables * sizeof(m2_cell);
    free(block->cell);
    *block = (m2_block){0};
}

void m2_cell_store_free(m2_cell_store *store) {
    for (size_t page = 0; page < store->page_capacity; page++) {
        free(store->page[page]);
    }
    free(store->page);
    *store = (m2_cell_store){0};
}
