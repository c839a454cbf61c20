/* Many values on both sides. The blocks of two columns form a grid, and each pair of curves is in
 *   different blocks of both columns: these follow from the number of curves in each square of the grid;
 *   one block of the walked column: these are compared one by one;
 *   one block of the other column only: these are compared too, with the sides swapped.
 * Flat blocks need no comparisons, and all but the counting into squares runs on many columns at once. */
#include "tau/grid.h"

#include "base/vectors.h"

enum { TABLE = (M2_TAU_MISSING_ROW + 1) * M2_TAU_KEY_LANES };

/* Tables have a row for each block of the other side's columns. The kernels count in 16 bits, so a walk is
 * cut into legs of at most INT16_MAX curves, and each leg is then folded into wider counts. */
typedef struct {
    _Alignas(64) int32_t score[M2_TAU_KEY_LANES];
    _Alignas(64) int16_t total[M2_TAU_KEY_LANES]; /* curves in `earlier` */
    int16_t recent[TABLE], earlier[TABLE];
    size_t curves;
} leg_counts;

typedef struct {
    leg_counts leg;
    _Alignas(64) int64_t score[M2_TAU_KEY_LANES];
    int32_t later[TABLE], earlier[TABLE];
    int32_t below[TABLE];                    /* `earlier` on reaching the skipped tie */
    int32_t whole[TABLE + M2_TAU_KEY_LANES]; /* every curve; rows of M2_TAU_KEY_LANES */
} workspace;

/* One walked column against one vector of the other side's columns. */
typedef struct {
    const m2_tau_grid_kernels *kernels;
    const m2_tau_panel *walked, *other;
    size_t time;
    m2_range times;
    size_t table_rows;
    m2_tau_compared what;
} sweep;

static const m2_tau_grid_kernels *kernels_for(m2_instructions instructions, size_t columns) {
#if defined(__x86_64__)
    if (instructions != M2_PORTABLE) {
        return instructions == M2_AVX512 && columns > m2_tau_grid_avx2.lanes ? &m2_tau_grid_avx512
                                                                             : &m2_tau_grid_avx2;
    }
#endif
    (void)instructions;
    (void)columns;
    return &m2_tau_grid_portable;
}

static m2_tau_key_run run_over(const sweep *along, size_t begin, size_t end) {
    return (m2_tau_key_run){m2_tau_key_rows(along->other) + along->times.begin, along->other->times,
                            m2_tau_order(along->walked, along->time) + begin, end - begin};
}

static void compare_in_block(const sweep *along, m2_tau_block block, int32_t *score) {
    if (!block.flat) {
        m2_tau_key_run run = run_over(along, block.begin, block.end);
        (run.count > M2_TAU_BLOCK ? along->kernels->compare_long : along->kernels->compare)(&run, along->what,
                                                                                            score);
    }
}

static size_t table_size(const sweep *along) {
    return along->table_rows * along->kernels->lanes;
}

static void tally(const sweep *along, size_t begin, size_t end, int16_t *table) {
    for (size_t i = begin; i < end; i += M2_TAU_LONGEST_TALLY) {
        m2_tau_key_run run = run_over(along, i, m2_min(i + M2_TAU_LONGEST_TALLY, end));
        along->kernels->tally(&run, m2_length(along->times), along->table_rows, table);
    }
}

/* Counts any number of places into `later`. */
static void tally_wide(const sweep *along, size_t begin, size_t end, workspace *work) {
    const size_t size = table_size(along);
    memset(work->later, 0, size * sizeof(int32_t));
    for (size_t first = begin; first < end; first += INT16_MAX) {
        tally(along, first, m2_min(first + INT16_MAX, end), work->leg.recent);
        for (size_t i = 0; i < size; i++) {
            work->later[i] += work->leg.recent[i];
        }
        memset(work->leg.recent, 0, size * sizeof(int16_t));
    }
}

static void extend_leg(const sweep *along, m2_tau_block block, leg_counts *leg) {
    int16_t *missing = leg->recent + M2_TAU_MISSING_ROW * along->kernels->lanes;
    memset(missing, 0, M2_TAU_KEY_LANES * sizeof *missing);
    tally(along, block.begin, block.end, leg->recent);
    compare_in_block(along, block, leg->score);
    along->kernels->fold(along->table_rows, leg->recent, leg->earlier, leg->total, leg->score);
    for (size_t lane = 0; lane < M2_TAU_KEY_LANES; lane++) {
        leg->total[lane] = (int16_t)(leg->total[lane] + (int16_t)(block.end - block.begin) - missing[lane]);
    }
    leg->curves += block.end - block.begin;
}

static void end_leg(const sweep *along, workspace *work) {
    leg_counts *leg = &work->leg;
    const size_t size = table_size(along);
    if (leg->curves == 0) {
        return;
    }
    for (size_t i = 0; i < size; i++) {
        work->later[i] = leg->earlier[i];
    }
    along->kernels->fold_wide(along->table_rows, work->later, work->earlier, work->score);
    for (size_t lane = 0; lane < M2_TAU_KEY_LANES; lane++) {
        work->score[lane] += leg->score[lane];
        leg->score[lane] = leg->total[lane] = 0;
    }
    memset(leg->earlier, 0, size * sizeof(int16_t));
    leg->curves = 0;
}

static void add_blocks(const sweep *along, m2_range blocks, workspace *work) {
    for (size_t k = blocks.begin; k < blocks.end; k++) {
        const m2_tau_block block = m2_tau_block_at(along->walked, along->time, k);
        if (work->leg.curves + block.end - block.begin > INT16_MAX) {
            end_leg(along, work);
        }
        if (block.end - block.begin > INT16_MAX) {
            tally_wide(along, block.begin, block.end, work);
            along->kernels->fold_wide(along->table_rows, work->later, work->earlier, work->score);
        } else {
            extend_leg(along, block, &work->leg);
        }
    }
    end_leg(along, work);
}

static void count_whole_columns(const m2_tau_panel *panel, m2_range times, workspace *work) {
    memset(work->whole, 0, (panel->most_blocks + 2) * M2_TAU_KEY_LANES * sizeof(int32_t));
    for (size_t time = times.begin; time < times.end; time++) {
        for (size_t k = 0; k < panel->column[time].blocks; k++) {
            m2_tau_block block = m2_tau_block_at(panel, time, k);
            work->whole[k * M2_TAU_KEY_LANES + time - times.begin] = (int32_t)(block.end - block.begin);
        }
    }
}

/* Adds the blocks above the skipped tie, then the tie, whose counts are what the other curves leave. Curves
 * above it pair with it in reverse, so it is folded into the counts below it less those above. Afterwards
 * `below` counts every curve seen in both. */
static void add_from_skipped_tie(const sweep *along, size_t first_lane, workspace *work) {
    const m2_tau_column column = along->walked->column[along->time];
    const size_t lanes = along->kernels->lanes;
    memcpy(work->below, work->earlier, table_size(along) * sizeof(int32_t));
    add_blocks(along, (m2_range){column.skipped + 1, column.blocks}, work);
    tally_wide(along, column.seen, along->walked->curves, work);
    for (size_t row = 0; row < along->table_rows; row++) {
        const int32_t *whole = work->whole + row * M2_TAU_KEY_LANES + first_lane;
#pragma omp simd
        for (size_t lane = 0; lane < lanes; lane++) {
            const size_t at = row * lanes + lane;
            const int32_t in_both = whole[lane] - work->later[at];
            work->later[at] = in_both - work->earlier[at];
            work->earlier[at] = 2 * work->below[at] - work->earlier[at];
            work->below[at] = in_both;
        }
    }
    along->kernels->fold_wide(along->table_rows, work->later, work->earlier, work->score);
}

static void count_across_blocks(const m2_tau_job *job, const sweep *along, size_t first_lane,
                                workspace *work) {
    const m2_tau_column column = along->walked->column[along->time];
    const size_t lanes = along->kernels->lanes;
    const int32_t *in_both = work->earlier;
    int32_t seen[M2_TAU_KEY_LANES] = {0};
    memset(work->score, 0, sizeof work->score);
    memset(work->earlier, 0, table_size(along) * sizeof(int32_t));
    memset(work->leg.recent, 0, table_size(along) * sizeof(int16_t));
    add_blocks(along, (m2_range){0, column.skipped}, work);
    if (column.skipped < column.blocks) {
        add_from_skipped_tie(along, first_lane, work);
        in_both = work->below;
    }
    for (size_t row = 0; row < table_size(along); row += lanes) {
        for (size_t lane = 0; lane < lanes; lane++) {
            seen[lane] += in_both[row + lane];
        }
    }
    for (size_t lane = 0; lane < m2_length(along->times); lane++) {
        size_t cell = m2_tau_cell(job, along->time, along->times.begin + lane);
        job->score[cell] = work->score[lane];
        job->seen[cell] = seen[lane];
    }
}
M2_VARIANTS(count_across_blocks,
            (const m2_tau_job *job, const sweep *along, size_t first_lane, workspace *work),
            (job, along, first_lane, work));

static void add_within_blocks(const m2_tau_job *job, const sweep *along) {
    _Alignas(64) int32_t score[M2_TAU_KEY_LANES] = {0};
    for (size_t k = 0; k < along->walked->column[along->time].blocks; k++) {
        compare_in_block(along, m2_tau_block_at(along->walked, along->time, k), score);
    }
    for (size_t lane = 0; lane < m2_length(along->times); lane++) {
        job->score[m2_tau_cell(job, along->time, along->times.begin + lane)] += score[lane];
    }
}

static m2_tau_compared comparison(const m2_tau_panel *panel, m2_range times, bool swapped) {
    if (swapped) {
        return panel->most_blocks <= M2_TAU_BYTE_BLOCKS ? M2_TAU_BLOCK_BYTES : M2_TAU_BLOCKS;
    }
    for (size_t time = times.begin; time < times.end; time++) {
        if (panel->column[time].levels < panel->column[time].seen) {
            return M2_TAU_KEYS;
        }
    }
    return M2_TAU_DISTINCT_KEYS;
}

static void sweep_all(const m2_tau_job *job, bool swapped, workspace *work) {
    const m2_range all = job->other.times;
    const size_t width = kernels_for(job->instructions, m2_length(all))->lanes;
    sweep along = {.walked = job->walked.panel,
                   .other = job->other.panel,
                   .table_rows = 2 * m2_divide_up(job->other.panel->most_blocks, 2)};
    for (size_t begin = all.begin; begin < all.end; begin += width) {
        const m2_range times = {begin, m2_min(begin + width, all.end)};
        along.what = comparison(along.other, times, swapped);
        if (!swapped && m2_tau_skips(&job->walked)) {
            count_whole_columns(along.other, times, work);
        }
        for (along.time = job->walked.times.begin; along.time < job->walked.times.end; along.time++) {
            along.times = m2_tau_wanted(job, along.time, times);
            along.kernels = kernels_for(job->instructions, m2_length(along.times));
            if (m2_length(along.times) == 0) {
                continue;
            }
            if (swapped) {
                add_within_blocks(job, &along);
            } else {
                count_across_blocks_in[job->instructions](job, &along, along.times.begin - begin, work);
            }
        }
    }
}

static void count(const m2_tau_job *job, void *scratch) {
    const m2_tau_job swapped = m2_tau_swap_sides(*job);
    leg_counts *leg = &((workspace *)scratch)->leg;
    memset(leg->score, 0, sizeof leg->score);
    memset(leg->total, 0, sizeof leg->total);
    memset(leg->earlier, 0, (job->other.panel->most_blocks + 1) * M2_TAU_KEY_LANES * sizeof(int16_t));
    leg->curves = 0;
    sweep_all(job, false, scratch);
    sweep_all(&swapped, true, scratch);
}

/* For each cell, of work that takes one cycle on 16 lanes. */
static double lane_cycles(const m2_tau_job *job, const m2_tau_side *side) {
    const size_t columns = m2_length(side->times);
    return (job->instructions == M2_PORTABLE ? 3 : 1) * (double)m2_divide_up(columns, 16) / (double)columns;
}

static double cycles(const m2_tau_job *job) {
    const m2_tau_panel *walked = job->walked.panel;
    const m2_tau_panel *other = job->other.panel;
    const double squares = walked->mean.blocks * ((double)other->most_blocks + 30);
    return 10 + 1.5 * walked->mean.visited +
           lane_cycles(job, &job->other) * (2.8 * squares + walked->mean.block_pairs +
                                            5 * walked->mean.uneven + 2 * walked->mean.visited) +
           lane_cycles(job, &job->walked) * (0.7 * other->mean.block_pairs + 5 * other->mean.uneven);
}

static bool applies(const m2_tau_job *job) {
    return job->walked.panel->rows == M2_TAU_KEY_ROWS && job->other.panel->rows == M2_TAU_KEY_ROWS;
}

static size_t scratch_bytes(size_t curves) {
    (void)curves;
    return sizeof(workspace);
}

const m2_tau_method m2_tau_by_grid = {applies, cycles, scratch_bytes, count};
