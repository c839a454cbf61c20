/* Builds a panel: sorts each column, cuts it into blocks, and writes the rows of levels or keys. */
#include "tau/panel.h"

#include "tau/sort.h"

#include <string.h>

/* Rows are filled this many bytes at a time, through a buffer small enough to stay in cache. */
enum { STRIPE = 8 };
/* Curves from which longer blocks were measured to pay. */
enum { MANY = 12000 };

/* Pairs within blocks cost size x curves and the table of blocks (curves / size)^2; these sizes were measured
 * to balance them. The largest tie is hardly felt in either. */
static size_t block_size(const uint32_t *ends, const m2_tau_column *column) {
    if (column->seen < 1024) {
        return column->seen < 160 ? 8 : column->seen < 400 ? 16 : 24;
    }
    size_t largest = ends[0];
    for (size_t level = 1; column->seen > MANY && level < column->levels; level++) {
        largest = m2_max(largest, ends[level] - ends[level - 1]);
    }
    return column->seen - largest > MANY ? 56 : M2_TAU_BLOCK;
}

/* Any two neighbouring blocks hold more than half of block_size() curves, or M2_TAU_BLOCK. */
size_t m2_tau_most_blocks(size_t curves) {
    return m2_min(curves, curves / 8 + 128);
}

static size_t lay_out(const m2_tau_source *source, m2_tau_panel *panel) {
    const size_t times = source->times;
    const size_t curves = source->curve_count;
    panel->curves = curves;
    panel->times = times;
    panel->block_stride = m2_min(m2_tau_most_blocks(curves), source->code_limit) + 1;
    /* Where it costs little room, no load of a row of levels straddles two cache lines. */
    panel->level_stride = m2_tau_whole_lines(times) < 2 * times ? m2_tau_whole_lines(times) : times;
    panel->order_offset = m2_tau_whole_lines(sizeof *panel + times * sizeof(m2_tau_column));
    panel->block_offset = panel->order_offset + m2_tau_whole_lines(times * (curves + 1) * sizeof(uint32_t));
    panel->row_offset =
        panel->block_offset + m2_tau_whole_lines(times * panel->block_stride * sizeof(uint32_t));
    size_t key_bytes = source->code_limit > M2_TAU_FEW_LEVELS ? times * sizeof(int16_t) : 0;
    return panel->row_offset + m2_tau_whole_lines(curves * m2_max(panel->level_stride, key_bytes)) + 64;
}

size_t m2_tau_panel_bytes(const m2_tau_source *source) {
    m2_tau_panel header;
    return lay_out(source, &header);
}

size_t m2_tau_build_scratch_bytes(size_t curves) {
    size_t beside_one_column = m2_max(m2_tau_sort_scratch_bytes(curves), curves * STRIPE);
    return m2_tau_whole_lines((curves + 1) * sizeof(uint32_t)) + beside_one_column;
}

/* A tie of half a block or more becomes a flat block; smaller ones are packed together. */
static uint32_t cut_blocks(const uint32_t *ends, size_t levels, size_t size, uint32_t *starts) {
    uint32_t blocks = 0;
    uint32_t begin = 0;
    size_t room_until = 0;
    size_t level_limit = 0;
    for (size_t level = 0; level < levels; level++) {
        if (ends[level] - begin >= size / 2) {
            starts[blocks++] = begin | M2_TAU_MARK;
            room_until = 0;
        } else if (ends[level] > room_until || level == level_limit) {
            starts[blocks++] = begin;
            room_until = begin + size;
            level_limit = level + M2_TAU_BLOCK;
        }
        begin = ends[level];
    }
    starts[blocks] = begin;
    return blocks;
}

/* Chooses the block to skip and adds the column to the panel's summary. */
static void survey_column(m2_tau_panel *panel, size_t time) {
    m2_tau_column *column = &panel->column[time];
    const size_t missing = panel->curves - column->seen;
    size_t saved = 0;
    size_t uneven = 0;
    size_t block_pairs = 0;
    column->skipped = column->blocks;
    for (uint32_t k = 0; k < column->blocks; k++) {
        m2_tau_block block = m2_tau_block_at(panel, time, k);
        size_t size = block.end - block.begin;
        if (!block.flat) {
            uneven += size;
            block_pairs += size * (size - 1) / 2;
        } else if (size > missing + m2_max(saved, column->seen / 8 + M2_TAU_BLOCK)) {
            saved = size - missing;
            column->skipped = k;
        }
    }
    const double share = 1.0 / (double)panel->times;
    panel->mean.seen += share * column->seen;
    panel->mean.blocks += share * column->blocks;
    panel->mean.visited += share * (double)(column->seen - saved);
    panel->mean.uneven += share * (double)uneven;
    panel->mean.block_pairs += share * (double)block_pairs;
    panel->most_levels = m2_max(panel->most_levels, column->levels);
    panel->most_blocks = m2_max(panel->most_blocks, column->blocks);
}

static void build_column(const m2_tau_source *source, size_t time, m2_tau_panel *panel, uint32_t *ends,
                         void *scratch) {
    uint32_t *order = (uint32_t *)((char *)panel + panel->order_offset) + time * (panel->curves + 1);
    uint32_t *starts = (uint32_t *)((char *)panel + panel->block_offset) + time * panel->block_stride;
    const size_t levels = m2_tau_sort(source, time, order, ends, scratch);
    order[panel->curves] = M2_TAU_MARK;
    order[0] |= M2_TAU_MARK;
    for (size_t level = 0; level < levels; level++) {
        order[ends[level]] |= M2_TAU_MARK;
    }
    m2_tau_column *column = &panel->column[time];
    column->levels = (uint32_t)levels;
    column->seen = levels > 0 ? ends[levels - 1] : 0;
    /* Blocks grow until 16-bit keys can name them, if any size would do. */
    size_t size = block_size(ends, column);
    do {
        column->blocks = cut_blocks(ends, levels, size, starts);
        size += size / 2;
    } while (column->blocks > M2_TAU_SHORT_BLOCKS && size <= M2_TAU_LONGEST_BLOCK &&
             levels <= (size_t)M2_TAU_SHORT_BLOCKS * M2_TAU_BLOCK);
    survey_column(panel, time);
}

static void stripe_levels(const m2_tau_panel *panel, size_t time, uint8_t *restrict stripe) {
    const uint32_t *order = m2_tau_order(panel, time);
    const m2_tau_column column = panel->column[time];
    uint8_t level = UINT8_MAX;
    for (size_t k = 0; k < column.blocks; k++) {
        m2_tau_block block = m2_tau_block_at(panel, time, k);
        size_t marks_end = block.flat ? block.begin + 1 : block.end;
        for (size_t i = block.begin; i < marks_end; i++) {
            level = (uint8_t)(level + m2_tau_is_marked(order[i]));
            stripe[m2_tau_unmarked(order[i]) * STRIPE] = level;
        }
#pragma GCC unroll 4
        for (size_t i = marks_end; i < block.end; i++) {
            stripe[(size_t)order[i] * STRIPE] = level;
        }
    }
    for (size_t i = column.seen; i < panel->curves; i++) {
        stripe[m2_tau_unmarked(order[i]) * STRIPE] = M2_TAU_NO_LEVEL;
    }
}

static void stripe_keys(const m2_tau_panel *panel, size_t time, uint16_t *restrict stripe) {
    const size_t step = STRIPE / sizeof *stripe;
    const uint32_t *order = m2_tau_order(panel, time);
    const m2_tau_column column = panel->column[time];
    for (size_t k = 0; k < column.blocks; k++) {
        m2_tau_block block = m2_tau_block_at(panel, time, k);
        size_t key = k * M2_TAU_BLOCK - 1;
        for (size_t i = block.begin; i < block.end; i++) {
            key += m2_tau_is_marked(order[i]);
            stripe[m2_tau_unmarked(order[i]) * step] = (uint16_t)key;
        }
    }
    for (size_t i = column.seen; i < panel->curves; i++) {
        stripe[m2_tau_unmarked(order[i]) * step] = M2_TAU_NO_SHORT_KEY;
    }
}

/* Stripes go from right to left, so what a narrow last one spills into the next row is overwritten. */
static void fill_rows(m2_tau_panel *panel, uint8_t *stripe) {
    const size_t entry_bytes = panel->rows == M2_TAU_LEVEL_ROWS ? sizeof(uint8_t) : sizeof(int16_t);
    const size_t row_bytes =
        panel->rows == M2_TAU_LEVEL_ROWS ? panel->level_stride : panel->times * entry_bytes;
    const size_t curves = panel->curves;
    uint8_t *rows = (uint8_t *)panel + panel->row_offset;
    for (size_t time = panel->times; time-- > 0;) {
        size_t offset = time * entry_bytes;
        if (panel->rows == M2_TAU_LEVEL_ROWS) {
            stripe_levels(panel, time, stripe + offset % STRIPE);
        } else {
            stripe_keys(panel, time, (uint16_t *)(stripe + offset % STRIPE));
        }
        for (size_t curve = 0; offset % STRIPE == 0 && curve < curves; curve++) {
            memcpy(rows + curve * row_bytes + offset, stripe + curve * STRIPE, STRIPE);
        }
    }
}

void m2_tau_panel_build(const m2_tau_source *source, m2_tau_panel *panel, void *scratch) {
    uint32_t *one_column = scratch;
    uint8_t *rest = (uint8_t *)scratch + m2_tau_whole_lines((source->curve_count + 1) * sizeof(uint32_t));
    lay_out(source, panel);
    for (size_t time = 0; time < source->times; time++) {
        build_column(source, time, panel, one_column, rest);
    }
    if (panel->most_levels <= M2_TAU_FEW_LEVELS) {
        panel->rows = M2_TAU_LEVEL_ROWS;
    } else if (panel->most_blocks <= M2_TAU_SHORT_BLOCKS) {
        panel->rows = M2_TAU_KEY_ROWS;
    } else {
        panel->rows = M2_TAU_NO_ROWS;
        return;
    }
    /* Spare bytes of a stripe reach the rows, and must be the same on every build. */
    memset(rest, 0, source->curve_count * STRIPE);
    fill_rows(panel, rest);
}
