#include "assembly/cells.h"

#include "base/grow.h"
#include "base/sizes.h"

#include <stdlib.h>
#include <sys/mman.h>

/* Blocks are cut from mappings of their own, because malloc keeps what is freed: the cells would then stay
 * beside the values that they become. */
enum { SMALLEST_SLAB = 16 << 10, LARGEST_SLAB = 1 << 20 };

typedef struct m2_slab {
    size_t bytes, used, blocks;
} slab;

static bool charge(m2_cell_store *store, size_t bytes) {
    bool affordable = store->bytes + bytes <= store->budget;
    store->bytes += affordable ? bytes : 0;
    return affordable;
}

static bool find_slab(m2_cell_store *store, size_t bytes) {
    if (store->slab && store->slab->used + bytes <= store->slab->bytes) {
        return true;
    }
    size_t blocks = m2_max(1, m2_min(m2_max(SMALLEST_SLAB, store->bytes), LARGEST_SLAB) / bytes);
    size_t size = sizeof(slab) + blocks * bytes;
    slab *fresh = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
    if (fresh == MAP_FAILED) {
        return false;
    }
    *fresh = (slab){.bytes = size, .used = sizeof(slab)};
    store->slab = fresh;
    return true;
}

static void free_cells(m2_cell_store *store, const m2_block *block) {
    store->bytes -= (size_t)block->times * block->variables * sizeof(m2_cell);
    if (block->slab && --block->slab->blocks == 0) {
        store->slab = store->slab == block->slab ? NULL : store->slab;
        (void)munmap(block->slab, block->slab->bytes);
    }
}

static uint32_t grown(uint32_t have, size_t needed) {
    return needed <= have ? have : (uint32_t)m2_max(needed, have + have / 4);
}

bool m2_block_grow(m2_cell_store *store, m2_block *block, size_t times, size_t variables) {
    m2_block larger = *block;
    larger.times = grown(block->times, times);
    larger.variables = grown(block->variables, variables);
    size_t bytes = (size_t)larger.times * larger.variables * sizeof(m2_cell);
    if (bytes == 0 || !find_slab(store, bytes) || !charge(store, bytes)) {
        return false;
    }
    larger.slab = store->slab;
    larger.cell = (m2_cell *)larger.slab + larger.slab->used / sizeof(m2_cell);
    larger.slab->used += bytes;
    larger.slab->blocks++;
    for (size_t t = 0; t < block->times; t++) {
        memcpy(larger.cell + t * larger.variables, block->cell + t * block->variables,
               block->variables * sizeof(m2_cell));
    }
    free_cells(store, block);
    *block = larger;
    return true;
}

bool m2_block_keep_loose(m2_block *block, m2_loose_value value) {
    if (!M2_RESERVE(block->loose, block->loose_capacity, block->loose_count + 1)) {
        return false;
    }
    block->loose[block->loose_count++] = value;
    return true;
}

bool m2_block_settle(m2_cell_store *store, m2_block *block, size_t times, size_t variables) {
    bool room = (times <= block->times && variables <= block->variables) ||
                m2_block_grow(store, block, times, variables);
    for (size_t i = 0; room && i < block->loose_count; i++) {
        m2_loose_value loose = block->loose[i];
        room = m2_cell_add(store, &block->cell[(size_t)loose.time * block->variables + loose.variable],
                           loose.value);
    }
    free(block->loose);
    block->loose = NULL;
    block->loose_count = block->loose_capacity = 0;
    return room;
}

m2_sum m2_cell_contents(const m2_cell_store *store, m2_cell cell) {
    m2_sum sum = {{0}, 0, 0};
    if (cell >= M2_FIRST_VALUE_CELL) {
        m2_sum_add(&sum, m2_cell_value(cell));
    } else if (cell >= M2_FIRST_TALLY_CELL) {
        /* All its terms but 0 lie in the digit of 1, so this is the very sum that they would have made. */
        int64_t total = (int64_t)((cell - M2_FIRST_TALLY_CELL) >> M2_TALLY_COUNT_BITS);
        m2_sum_add(&sum, total > 0);
        sum.digit[2] *= total;
        sum.terms = (uint16_t)cell;
    } else if (cell) {
        sum = *m2_cell_sum(store, cell);
    }
    return sum;
}

static bool start_sum(m2_cell_store *store, m2_cell *cell) {
    if (store->sums % M2_SUMS_A_PAGE == 0) {
        size_t page = store->sums / M2_SUMS_A_PAGE;
        if ((page == store->page_capacity &&
             !m2_grow(&store->page, &store->page_capacity, page + 1, sizeof(m2_sum *))) ||
            !charge(store, M2_SUMS_A_PAGE * sizeof(m2_sum))) {
            return false;
        }
        store->page[page] = calloc(M2_SUMS_A_PAGE, sizeof(m2_sum));
        if (!store->page[page]) {
            return false;
        }
    }
    m2_sum contents = m2_cell_contents(store, *cell);
    *cell = ++store->sums;
    *m2_cell_sum(store, *cell) = contents;
    return true;
}

bool m2_cell_add_second(m2_cell_store *store, m2_cell *cell, double value) {
    uint64_t first = 0;
    uint64_t second = 0;
    if (*cell >= M2_FIRST_VALUE_CELL && m2_is_tallied(m2_cell_value(*cell), &first) &&
        m2_is_tallied(value, &second)) {
        *cell = M2_FIRST_TALLY_CELL + ((first + second) << M2_TALLY_COUNT_BITS) + 2;
        return true;
    }
    if (!start_sum(store, cell)) {
        return false;
    }
    m2_sum_add(m2_cell_sum(store, *cell), value);
    return true;
}

bool m2_cell_add_sum(m2_cell_store *store, m2_cell *cell, m2_sum sum) {
    if ((*cell == 0 || *cell >= M2_FIRST_TALLY_CELL) && !start_sum(store, cell)) {
        return false;
    }
    m2_sum_join(m2_cell_sum(store, *cell), sum);
    return m2_cell_sum(store, *cell)->terms < M2_MAX_TERMS;
}

void m2_block_free(m2_cell_store *store, m2_block *block) {
    free_cells(store, block);
    free(block->loose);
    *block = (m2_block){0};
}

void m2_cell_store_free(m2_cell_store *store) {
    for (size_t page = 0; page < store->page_capacity; page++) {
        free(store->page[page]);
    }
    free(store->page);
    if (store->slab) {
        (void)munmap(store->slab, store->slab->bytes);
    }
    *store = (m2_cell_store){0};
}
