/* One cell at a time, for any panels: the other column's keys pass through a tree of counters in the walked
 * column's order. Only curves seen in both reach the tree. */
#include "tau/tree.h"

#include <string.h>

#define SIGN(lane, digit) (((lane) > (digit)) - ((lane) < (digit)))
#define SIGNS_4(lane, d) SIGN(lane, d), SIGN((lane) + 1, d), SIGN((lane) + 2, d), SIGN((lane) + 3, d)
#define SIGNS_16(lane, d)                                                                                    \
    SIGNS_4(lane, d), SIGNS_4((lane) + 4, d), SIGNS_4((lane) + 8, d), SIGNS_4((lane) + 12, d)
#define NODE_ROW(d)                                                                                          \
    { SIGNS_16(0, d) }
#define LEAF_ROW(d)                                                                                          \
    { SIGNS_16(0, d), SIGNS_16(16, d) }
#define ROWS_4(row, d) row(d), row((d) + 1), row((d) + 2), row((d) + 3)
#define ROWS_16(row, d) ROWS_4(row, d), ROWS_4(row, (d) + 4), ROWS_4(row, (d) + 8), ROWS_4(row, (d) + 12)

_Alignas(64) const int32_t m2_tau_node_signs[M2_TAU_BRANCHES][M2_TAU_BRANCHES] = {ROWS_16(NODE_ROW, 0)};
_Alignas(64) const int8_t m2_tau_leaf_signs[M2_TAU_BLOCK][M2_TAU_BLOCK] = {ROWS_16(LEAF_ROW, 0),
                                                                           ROWS_16(LEAF_ROW, 16)};

/* One column of the other side, ready for any walked column. */
typedef struct {
    uint32_t *keys;         /* by curve */
    int32_t *centred_ranks; /* by curve: smaller less larger values; 0 where missing */
    uint32_t *sequence;     /* its keys in the walked order */
    size_t seen;
    m2_tau_gather_kernel *gather;
    m2_tau_tree tree;
    size_t tree_bytes;
} lookup;

static size_t array_bytes(size_t curves) {
    return m2_tau_whole_lines((curves + M2_TAU_SPARE_KEYS) * sizeof(uint32_t));
}

static size_t tiers_for(size_t blocks) {
    size_t tiers = 1;
    for (size_t reach = M2_TAU_BRANCHES; reach < blocks; reach *= M2_TAU_BRANCHES) {
        tiers++;
    }
    return tiers;
}

/* There are no more leaves than blocks can be, and each needs under two counters above it; every tier may be
 * padded by a line. */
static size_t scratch_bytes(size_t curves) {
    return 3 * array_bytes(curves) + m2_tau_most_blocks(curves) * (M2_TAU_BLOCK + 2 * sizeof(int32_t)) +
           (size_t)(M2_TAU_MOST_TIERS + 1) * 128;
}

static size_t plant_tree(size_t blocks, char *memory, m2_tau_tree *tree) {
    size_t bytes = m2_tau_whole_lines(blocks * M2_TAU_BLOCK);
    size_t nodes = m2_max(blocks, 1);
    tree->leaves = (int8_t *)memory;
    tree->tiers = tiers_for(blocks);
    for (size_t tier = 0; tier < tree->tiers; tier++) {
        nodes = m2_divide_up(nodes, M2_TAU_BRANCHES);
        tree->tier[tier] = (int32_t *)(memory + bytes);
        bytes += nodes * M2_TAU_BRANCHES * sizeof(int32_t);
    }
    return bytes;
}

/* A key is leaf * M2_TAU_BLOCK + the value's rank in the leaf. A leaf has one tie, or as many curves as its
 * bytes can count. Returns the number of leaves. */
static size_t find_keys(const m2_tau_panel *panel, size_t time, uint32_t *keys, int32_t *centred_ranks) {
    const uint32_t *order = m2_tau_order(panel, time);
    const size_t seen = panel->column[time].seen;
    uint32_t key = 0;
    size_t room_until = 0;
    for (size_t begin = 0, end = 1; end <= seen; end++) {
        if (m2_tau_is_marked(order[end])) {
            if (end > room_until || key % M2_TAU_BLOCK == 0) {
                key = (uint32_t)m2_divide_up(key, M2_TAU_BLOCK) * M2_TAU_BLOCK;
                room_until = begin + INT8_MAX;
            }
            const int32_t rank = (int32_t)begin - (int32_t)(seen - end);
            for (; begin < end; begin++) {
                keys[m2_tau_unmarked(order[begin])] = key;
                centred_ranks[m2_tau_unmarked(order[begin])] = rank;
            }
            key++;
        }
    }
    for (size_t i = seen; i < panel->curves; i++) {
        keys[m2_tau_unmarked(order[i])] = M2_TAU_NO_KEY;
        centred_ranks[m2_tau_unmarked(order[i])] = 0;
    }
    return m2_divide_up(key, M2_TAU_BLOCK);
}

static m2_tau_gather_kernel *gather_for(m2_instructions instructions, bool complete) {
#if defined(__x86_64__)
    if (instructions == M2_AVX512) {
        return m2_tau_gather_avx512;
    }
#endif
    (void)instructions;
    return complete ? m2_tau_gather_complete : m2_tau_gather_portable;
}

static lookup look_up(const m2_tau_job *job, size_t time, char *scratch) {
    const m2_tau_panel *panel = job->other.panel;
    const size_t bytes = array_bytes(panel->curves);
    lookup other = {.keys = (uint32_t *)scratch,
                    .centred_ranks = (int32_t *)(scratch + bytes),
                    .sequence = (uint32_t *)(scratch + 2 * bytes),
                    .seen = panel->column[time].seen,
                    .gather = gather_for(job->instructions, panel->column[time].seen == panel->curves)};
    const size_t leaves = find_keys(panel, time, other.keys, other.centred_ranks);
    other.tree_bytes = plant_tree(leaves, scratch + 3 * bytes, &other.tree);
    return other;
}

/* Adds the keys at these places of the order to the `count` in the sequence, and returns the new count. */
static size_t append(const lookup *other, const uint32_t *order, m2_range places, size_t count) {
    return count +
           other->gather(other->keys, order + places.begin, m2_length(places), other->sequence + count);
}

static int64_t rank_sum(const lookup *other, const uint32_t *order, m2_range places) {
    int64_t sum = 0;
    for (size_t i = places.begin; i < places.end; i++) {
        sum += other->centred_ranks[m2_tau_unmarked(order[i])];
    }
    return sum;
}

static m2_tau_tree_kernel *kernel_for(m2_instructions instructions) {
#if defined(__x86_64__)
    if (instructions != M2_PORTABLE) {
        return instructions == M2_AVX512 ? m2_tau_tree_avx512 : m2_tau_tree_avx2;
    }
#endif
    (void)instructions;
    return m2_tau_tree_portable;
}

/* With a skipped tie, a curve's pairs with it are its centred rank less its pairs with all other curves.
 * Those subtractions cancel into one walk: over the curves above the tie, the missing ones, then those below.
 */
static void count_cell(const m2_tau_job *job, size_t time, const lookup *other, size_t cell) {
    const m2_tau_panel *panel = job->walked.panel;
    const m2_tau_column column = panel->column[time];
    const uint32_t *order = m2_tau_order(panel, time);
    size_t count = 0;
    size_t seen = 0;
    int64_t score = 0;
    if (column.skipped == column.blocks) {
        count = append(other, order, (m2_range){0, column.seen}, 0);
        seen = count;
    } else {
        m2_tau_block tie = m2_tau_block_at(panel, time, column.skipped);
        m2_range below = {0, tie.begin};
        m2_range above = {tie.end, column.seen};
        size_t before_missing = append(other, order, above, 0);
        count = append(other, order, (m2_range){column.seen, panel->curves}, before_missing);
        seen = other->seen - (count - before_missing);
        count = append(other, order, below, count);
        score = rank_sum(other, order, above) - rank_sum(other, order, below);
    }
    other->sequence[count] = M2_TAU_MARK;
    memset(other->tree.leaves, 0, other->tree_bytes);
    job->score[cell] = score + kernel_for(job->instructions)(&other->tree, other->sequence, count);
    job->seen[cell] = (int64_t)seen;
}

static void count(const m2_tau_job *job, void *scratch) {
    const m2_tau_job swapped = m2_tau_swap_sides(*job);
    for (size_t t = job->other.times.begin; t < job->other.times.end; t++) {
        const lookup other = look_up(job, t, scratch);
        const m2_range wanted = m2_tau_wanted(&swapped, t, job->walked.times);
        for (size_t s = wanted.begin; s < wanted.end; s++) {
            count_cell(job, s, &other, m2_tau_cell(job, s, t));
        }
    }
}

static double cycles(const m2_tau_job *job) {
    static const double a_tier[] = {[M2_PORTABLE] = 6, [M2_AVX2] = 4, [M2_AVX512] = 3.5};
    const m2_tau_panel *other = job->other.panel;
    const double curves = (double)other->curves;
    const double gather = job->instructions == M2_AVX512 ? 1.2 : other->mean.seen + 0.5 < curves ? 4 : 2;
    const double path = a_tier[job->instructions] * (double)(1 + tiers_for(other->most_blocks));
    return 120 + 3 * curves / (double)m2_length(job->walked.times) +
           job->walked.panel->mean.visited * (gather + path * other->mean.seen / (curves + 1));
}

static bool applies(const m2_tau_job *job) {
    (void)job;
    return true;
}

const m2_tau_method m2_tau_by_tree = {applies, cycles, scratch_bytes, count};
