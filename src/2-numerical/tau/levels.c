/* Any column against many columns with few levels at once, one in each vector lane. The walked column is
 * read in stretches; pairs between stretches follow from the stretches' counts of each level. */
#include "tau/levels.h"

#include <math.h>
#include <string.h>

typedef struct {
    m2_tau_level_sums sums;
    m2_tau_level_counts stretch;
    m2_tau_level_counts below; /* the sums' counts on reaching the skipped tie */
    m2_tau_level_counts whole; /* of every curve */
} workspace;

/* One vector of columns. */
typedef struct {
    const m2_tau_level_kernels *kernels;
    m2_tau_level_run run;
    m2_range times;
} lanes;

static const m2_tau_level_kernels *kernels_for(m2_instructions instructions, size_t columns) {
#if defined(__x86_64__)
    if (instructions != M2_PORTABLE) {
        return instructions == M2_AVX512 && columns > m2_tau_levels_avx2.lanes ? &m2_tau_levels_avx512
                                                                               : &m2_tau_levels_avx2;
    }
#endif
    (void)instructions;
    (void)columns;
    return &m2_tau_levels_portable;
}

static m2_tau_level_run run_over(const lanes *other, const uint32_t *order, size_t begin, size_t end) {
    m2_tau_level_run run = other->run;
    run.order = order + begin;
    run.count = end - begin;
    return run;
}

static void count_whole_columns(const m2_tau_panel *panel, m2_range times, m2_tau_level_counts *whole) {
    memset(whole, 0, sizeof *whole);
    for (size_t time = times.begin; time < times.end; time++) {
        const uint32_t *order = m2_tau_order(panel, time);
        size_t levels = 0;
        for (size_t k = 0; k < panel->column[time].blocks; k++) {
            m2_tau_block block = m2_tau_block_at(panel, time, k);
            int32_t step = block.flat ? (int32_t)(block.end - block.begin) : 1;
            for (size_t i = block.begin; i < block.end; i += (size_t)step) {
                levels += m2_tau_is_marked(order[i]);
                whole->at[levels - 1][time - times.begin] += step;
            }
        }
    }
}

static void add_stretch(const lanes *other, const uint32_t *order, m2_tau_block stretch, workspace *work) {
    m2_tau_level_run run = run_over(other, order, stretch.begin, stretch.end);
    if (stretch.flat) {
        other->kernels->tally(&run, &work->stretch);
    } else {
        other->kernels->walk(&run, &work->stretch, work->sums.score);
    }
    other->kernels->fold(run.levels, &work->stretch, &work->sums);
}

/* The most whole ties from `begin` on that can be walked, or else the one tie there. */
static m2_tau_block next_stretch(const uint32_t *order, size_t begin, size_t limit) {
    size_t end = m2_min(begin + M2_TAU_LONGEST_WALK, limit);
    while (!m2_tau_is_marked(order[end])) {
        end--;
    }
    if (end > begin) {
        return (m2_tau_block){begin, end, false};
    }
    for (end++; !m2_tau_is_marked(order[end]);) {
        end++;
    }
    return (m2_tau_block){begin, end, true};
}

static bool is_tallied(m2_tau_block block) {
    return block.flat && block.end - block.begin > M2_TAU_BLOCK / 2;
}

/* Adds these blocks of a column. All but long ties are walked together. */
static void add_blocks(const lanes *other, const m2_tau_panel *panel, size_t time, m2_range blocks,
                       workspace *work) {
    const uint32_t *order = m2_tau_order(panel, time);
    for (size_t k = blocks.begin; k < blocks.end;) {
        m2_tau_block rest = m2_tau_block_at(panel, time, k++);
        if (is_tallied(rest)) {
            add_stretch(other, order, rest, work);
            continue;
        }
        for (; k < blocks.end && !is_tallied(m2_tau_block_at(panel, time, k)); k++) {
            rest.end = m2_tau_block_at(panel, time, k).end;
        }
        while (rest.begin < rest.end) {
            const m2_tau_block stretch = next_stretch(order, rest.begin, rest.end);
            add_stretch(other, order, stretch, work);
            rest.begin = stretch.end;
        }
    }
}

/* The tie's counts are what the other curves leave. Curves above it pair with it in reverse, so it is folded
 * into the counts below it less those above. Afterwards the sums count every curve seen in both. */
static void add_skipped_tie(const lanes *other, const m2_tau_panel *panel, size_t time, size_t first_lane,
                            workspace *work) {
    const size_t count = m2_length(other->times);
    m2_tau_level_run missing =
        run_over(other, m2_tau_order(panel, time), panel->column[time].seen, panel->curves);
    other->kernels->tally(&missing, &work->stretch);
    for (size_t level = 0; level < missing.levels; level++) {
        for (size_t lane = 0; lane < count; lane++) {
            int32_t in_both = work->whole.at[level][first_lane + lane] - work->stretch.at[level][lane];
            int32_t walked = work->sums.counts.at[level][lane];
            work->stretch.at[level][lane] = in_both - walked;
            work->sums.counts.at[level][lane] = 2 * work->below.at[level][lane] - walked;
            work->below.at[level][lane] = in_both;
        }
    }
    other->kernels->fold(missing.levels, &work->stretch, &work->sums);
    memcpy(&work->sums.counts, &work->below, missing.levels * sizeof work->below.at[0]);
}

static void count_column(const m2_tau_job *job, size_t time, m2_range times, size_t first_lane,
                         workspace *work) {
    const m2_tau_panel *panel = job->walked.panel;
    const m2_tau_panel *few = job->other.panel;
    const m2_tau_column column = panel->column[time];
    const lanes other = {kernels_for(job->instructions, m2_length(times)),
                         {m2_tau_level_rows(few) + times.begin, few->level_stride, few->most_levels, NULL, 0},
                         times};
    const size_t count_bytes = few->most_levels * sizeof work->below.at[0];
    memset(&work->sums, 0, sizeof work->sums.score + count_bytes);
    add_blocks(&other, panel, time, (m2_range){0, column.skipped}, work);
    if (column.skipped < column.blocks) {
        memcpy(&work->below, &work->sums.counts, count_bytes);
        add_blocks(&other, panel, time, (m2_range){column.skipped + 1, column.blocks}, work);
        add_skipped_tie(&other, panel, time, first_lane, work);
    }
    int32_t seen[M2_TAU_LEVEL_LANES] = {0};
    for (size_t level = 0; level < few->most_levels; level++) {
        for (size_t lane = 0; lane < m2_length(times); lane++) {
            seen[lane] += work->sums.counts.at[level][lane];
        }
    }
    for (size_t lane = 0; lane < m2_length(times); lane++) {
        size_t cell = m2_tau_cell(job, time, times.begin + lane);
        job->score[cell] = work->sums.score[lane];
        job->seen[cell] = seen[lane];
    }
}

static void count(const m2_tau_job *job, void *scratch) {
    workspace *work = scratch;
    const m2_range all = job->other.times;
    const size_t width = kernels_for(job->instructions, m2_length(all))->lanes;
    for (size_t begin = all.begin; begin < all.end; begin += width) {
        const m2_range times = {begin, m2_min(begin + width, all.end)};
        if (m2_tau_skips(&job->walked)) {
            count_whole_columns(job->other.panel, times, &work->whole);
        }
        for (size_t s = job->walked.times.begin; s < job->walked.times.end; s++) {
            const m2_range wanted = m2_tau_wanted(job, s, times);
            if (m2_length(wanted) > 0) {
                count_column(job, s, wanted, wanted.begin - begin, work);
            }
        }
    }
}

static double cycles(const m2_tau_job *job) {
    const m2_tau_panel *walked = job->walked.panel;
    const size_t columns = m2_length(job->other.times);
    const double vectors = (double)m2_divide_up(columns, kernels_for(job->instructions, columns)->lanes);
    const double levels =
        (double)job->other.panel->most_levels * (job->instructions == M2_PORTABLE ? 2.5 : 1);
    const double stretches = 1 + fmin(walked->mean.blocks, walked->mean.visited / 96);
    const double a_vector = walked->mean.visited * (1.5 + levels) + walked->mean.uneven * (2 + levels) +
                            stretches * (60 + 40 * levels);
    return 4 + a_vector * vectors / (double)columns;
}

static bool applies(const m2_tau_job *job) {
    return job->other.panel->rows == M2_TAU_LEVEL_ROWS;
}

static size_t scratch_bytes(size_t curves) {
    (void)curves;
    return sizeof(workspace);
}

const m2_tau_method m2_tau_by_levels = {applies, cycles, scratch_bytes, count};
